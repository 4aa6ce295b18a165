//! Requests as the real clients send them. The bytes are spelled out here, so that a mistake in the
//! gateway's own layouts cannot cancel itself.

mod call;
mod cursor;
mod line;
mod ncp;
mod ncp_calls;
mod smb;

pub use call::{Answer, Call, Code, Path, Start, number};
pub use cursor::{Cursor, Query};
pub use line::Line;
pub use ncp::Ncp;
pub use smb::Smb;

/// Hidden and system files are searched for too.
const ALL_FILES: u8 = 0x06;
const WITH_FOLDERS: u8 = 0x16;
const ARCHIVE: u8 = 0x20;
/// More than any file holds.
const READ_LEN: u16 = 64;
/// A lock covers both records.
const LOCK: (u32, u32) = (super::model::Tree::RECORDS[0], 8);
