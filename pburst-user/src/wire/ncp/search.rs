//! Calls that list a folder by its 8.3 names.

use super::file::{FileInfo, Ownership};
use crate::wire::{Counted, Rest, layout};

pub const START: u16 = 0xFFFF;
/// Tells a folder's record from a file's.
pub const FOLDER_STAMP: u16 = 0xD1D1;

layout! { big
    struct StartSearch { directory: u8, path: Counted }
    struct SearchStarted { volume: u8, search: u16, position: u16, rights: u8 }
    struct ContinueSearch { volume: u8, search: u16, position: u16, attributes: u8, pattern: Counted }
    struct FindFile { position: u16, directory: u8, attributes: u8, path: Counted }
    /// A `FileInfo` or a `FolderInfo` follows.
    struct Found { position: u16, search: u16, info: Rest }
    struct FolderInfo {
        name: [u8; 14],
        attributes: u8,
        rights: u8,
        date: u16,
        time: u16,
        owner: u32,
        reserved: u16,
        stamp: u16,
    }

    struct ScanFiles { position: u16, directory: u8, attributes: u8, path: Counted }
    struct ScannedFile { position: u16, info: FileInfo, ownership: Ownership }
    /// Asks for the first folder at or after a position, counted from 1.
    struct ScanFolders { directory: u8, position: u16, path: Counted }
    struct ScannedFolder { name: [u8; 16], date: u16, time: u16, owner: u32, rights: u8, reserved: u8, position: u16 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_search_begins_and_goes_on() {
        assert_bytes(
            &SearchStarted { volume: 1, search: 2, position: START, rights: 0x45 },
            "01 0002 ffff 45",
        );
        assert_bytes(
            &ContinueSearch {
                volume: 1,
                search: 2,
                position: 3,
                attributes: 6,
                pattern: "*".into(),
            },
            "01 0002 0003 06 01 2a",
        );
    }
}
