//! NetWare 3's directory entries, which its utilities read and write whole.

use crate::dos::Time;
use crate::wire::{Counted, layout};

/// The position before the first entry of a folder.
pub const START: u32 = u32::MAX;
/// An inherited rights mask that holds nothing back. Clients set only the low nine bits.
pub const ALL_RIGHTS: u16 = 0xFFFF;
/// A limit on space that stands for none, in blocks of 4 KiB. In an entry, so does zero.
pub const NO_LIMIT: u32 = 0x4000_0000;

/// Which fields of an entry are to be changed, in 22/37 and 87/7.
pub mod modify {
    pub const NAME: u32 = 0x0001;
    pub const ATTRIBUTES: u32 = 0x0002;
    pub const CREATION_DATE: u32 = 0x0004;
    pub const CREATION_TIME: u32 = 0x0008;
    pub const DATE: u32 = 0x0100;
    pub const TIME: u32 = 0x0200;
    pub const ACCESS_DATE: u32 = 0x0800;
    pub const INHERITED_RIGHTS: u32 = 0x1000;
    pub const SPACE_LIMIT: u32 = 0x2000;
}

layout! { little
    struct Stamp { time: u16, date: u16, by: u32 }
    struct DirectoryEntry {
        folder: u32,
        attributes: u32,
        id_flags_and_name_space: [u8; 3],
        name_len: u8,
        name: [u8; 12],
        created: Stamp,
        archived: Stamp,
        modified: Stamp,
        /// A [`FileTail`] or a [`FolderTail`].
        tail: [u8; 80],
    }
    struct FileTail { size: u32, reserved: [u8; 44], inherited_rights: u16, accessed_date: u16 }
    struct FolderTail { reserved: [u8; 48], space_limit: u32, inherited_rights: u16 }

    struct ScanEntries { directory: u8, attributes: u8, position: u32, path: Counted }
    struct ScannedEntry { position: u32, entry: DirectoryEntry }
    struct ScanEntrySpace { scan: ScanEntries }
    /// Only a Macintosh's files have another fork.
    struct ScannedEntrySpace { scanned: ScannedEntry, other_fork: [u8; 8] }
    struct GetFolderEntry { directory: u8 }
    struct SetEntry { directory: u8, attributes: u8, position: u32, modify: u32, entry: DirectoryEntry }
    /// With no directory handle, the first component is a volume's name.
    struct MoveEntry { directory: u8, attributes: u8, from: Counted<Counted>, new_directory: u8, to: Counted<Counted> }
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
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn an_entry_to_be_set_has_128_bytes_after_its_mask() {
        let entry = DirectoryEntry { attributes: 0xA0, name_len: 1, ..Field::blank() };
        assert_bytes(
            &SetEntry { directory: 1, attributes: 6, position: 3, modify: 2, entry },
            "01 06 03000000 02000000 00*4 a0000000 000000 01 00*116",
        );
    }
}
