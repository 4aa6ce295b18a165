//! DOS names for host files. Nothing here touches a disk.
//!
//! Names are Unicode from the moment they leave the wire, so a double-byte character's second
//! byte is never mistaken for a backslash or a letter.

mod code_page;
mod ledger;
mod listing;
mod short;
mod wildcard;

pub use code_page::CodePage;
pub use ledger::Ledger;
pub use listing::{FIRST_SLOT, Listing, Names};
pub use short::{NCP_ESCAPE, NCP_WILDCARDS, is_legal_long};
pub use wildcard::{Pattern, has_wildcards, rename_by_template};

/// Which of a file's two names a client means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameSpace {
    /// 8.3, in upper case.
    Short,
    /// As Windows 9x and OS/2 have them: the case is kept, and ignored.
    Long,
}

/// The names in a DOS path.
pub fn components(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    path.split(['\\', '/']).filter(|name| !name.is_empty())
}
