//! What DOS means by a date, an attribute, a name, an open mode and a password: the values that the
//! wire formats, the store and the client all use.

mod attributes;
mod code_page;
mod dates;
pub mod lanman;
mod mode;
mod names;
pub mod netware;
pub mod tools;

pub use attributes::{Attributes, STORED_NAME, Stored};
pub use code_page::CodePage;
pub use dates::{DosTime, Time};
pub use mode::Mode;
pub use names::{NCP_ESCAPE, NCP_WILDCARDS, is_device, is_legal_long};

/// The user who needs no password.
pub const GUEST: &str = "GUEST";

/// The random bytes to which a client answers, to prove that it knows a password.
pub type Challenge = [u8; 8];
