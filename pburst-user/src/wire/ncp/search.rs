//! Calls that list a folder by its 8.3 names.

use super::file::{FileInfo, Ownership};
use crate::dos::Time;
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

layout! { little
    struct ScanEntries { directory: u8, attributes: u8, position: u32, path: Counted }
    struct ScannedEntry { position: u32, entry: DirectoryEntry }
    struct GetFolderEntry { directory: u8 }
    struct DirectoryEntry {
        folder: u32,
        attributes: u32,
        id_flags_and_name_space: [u8; 3],
        name_len: u8,
        name: [u8; 12],
        created: Stamp,
        archived: Stamp,
        modified: Stamp,
        size: u32,
        reserved: [u8; 44],
        inherited_rights: u16,
        accessed_date: u16,
        more_reserved: [u8; 28],
    }
    struct Stamp { time: u16, date: u16, by: u32 }
}

impl From<Time> for Stamp {
    fn from(time: Time) -> Self {
        let dos = time.to_dos();
        Self { time: dos.time, date: dos.date, by: 0 }
    }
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
