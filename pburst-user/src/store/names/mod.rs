//! DOS names for host files. Nothing here touches a disk.
//!
//! Names are Unicode from the moment they leave the wire, so a double-byte character's second
//! byte is never mistaken for a backslash or a letter.

mod ledger;
mod listing;
mod order;
mod short;
mod wildcard;

pub use ledger::Ledger;
pub use listing::{Listing, Names};
pub use order::{Epoch, FIRST_SLOT, NARROW_SLOTS, Order, Width};
pub use short::{is_dos_name, looks_short};
pub use wildcard::{Pattern, STEM_STAR, has_wildcards, rename_by_template};

use crate::dos::CodePage;

/// Which of a file's two names a client means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

/// To DOS, `NAME.` is `NAME`, and so is a name with the spaces that fill a file control block.
pub(super) fn unpadded(name: &str, space: NameSpace) -> String {
    // In a pattern, a last dot asks for no extension.
    let padding: &[char] = if has_wildcards(name) { &[' '] } else { &['.', ' '] };
    match name.trim_end_matches(padding) {
        // It must not be taken for the folder itself.
        "" => name.into(),
        name if space == NameSpace::Long => name.into(),
        name => {
            name.split('.').map(|part| part.trim_end_matches(' ')).collect::<Vec<_>>().join(".")
        }
    }
}

/// Cuts a name that is too long for 8.3, as DOS does.
pub fn cut_to_dos(name: &str, page: CodePage) -> String {
    let within = |part: &str, mut room: usize| -> String {
        let width = |c: char| page.encode(&c.to_string()).map_or(1, |bytes| bytes.len());
        part.chars()
            .take_while(|&c| room.checked_sub(width(c)).map(|left| room = left).is_some())
            .collect()
    };
    match name.split_once('.') {
        _ if has_wildcards(name) || name.starts_with('.') || name.matches('.').count() > 1 => {
            name.into()
        }
        Some((stem, extension)) => format!("{}.{}", within(stem, 8), within(extension, 3)),
        None => within(name, 8),
    }
}

/// A name as it is, then in other mixtures of case.
pub(super) fn spellings(name: &str) -> impl Iterator<Item = String> {
    let letters = name.bytes().filter(u8::is_ascii_alphabetic).count();
    let flipped = move |mut bits: u32| {
        let flip = |letter: char| {
            let is_flipped = letter.is_ascii_alphabetic() && bits & 1 == 1;
            bits >>= u32::from(letter.is_ascii_alphabetic());
            if is_flipped { char::from(letter as u8 ^ 0x20) } else { letter }
        };
        name.chars().map(flip).collect()
    };
    [name.into(), name.to_ascii_lowercase()]
        .into_iter()
        .chain((1..1 << letters.min(11)).map(flipped))
}
