//! Calls about volumes and their free space.

use crate::wire::{Counted, layout};

/// Every name space that NetWare 3 defines, by its number.
pub const NAME_SPACES: [&str; 5] = ["DOS", "MACINTOSH", "NFS", "FTAM", "OS2"];

layout! { big
    struct GetVolumeNumber { name: Counted }
    struct GetVolumeName { volume: u8 }
    struct GetVolumeInfo { volume: u8 }
    struct GetVolumeInfoByHandle { directory: u8 }
    struct VolumeInfo {
        sectors_per_cluster: u16,
        clusters: u16,
        free_clusters: u16,
        entries: u16,
        free_entries: u16,
        name: [u8; 16],
        is_removable: u16,
    }
}

layout! { little
    struct GetVolumeUsage { volume: u8 }
    struct VolumeUsage { blocks: Blocks, purgeable: [u8; 8], rest: UsageTail }
    struct GetFolderUsage { directory: u8 }
    struct FolderUsage { blocks: Blocks, rest: UsageTail }
    struct Blocks { total: u32, free: u32 }
    struct UsageTail { entries: u32, free_entries: u32, reserved: u32, sectors_per_block: u8, name: Counted }

    struct GetNameSpaces { volume: u8 }
    /// The last three are lists of numbers, which stand for entries of the first two.
    struct NameSpaceInfo {
        defined: Counted<Counted>,
        streams: Counted<DataStream>,
        loaded: Counted,
        on_volume: Counted,
        streams_on_volume: Counted,
    }
    struct DataStream { space: u8, name: Counted }
    struct GetVolumeDetails { volume: u8 }
    /// The length is that of all the fields between it and the name.
    struct VolumeDetails {
        len: u16,
        kind: u32,
        flags: u32,
        sector_size: u32,
        sectors_per_block: u32,
        blocks: Blocks,
        compression_and_more: [u8; 76],
        entries: u32,
        free_entries: u32,
        extents_and_more: [u8; 24],
        name: Counted,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn the_old_call_is_big_endian_and_the_new_little() {
        assert_bytes(
            &VolumeInfo {
                sectors_per_cluster: 64,
                clusters: 2,
                free_clusters: 1,
                ..Field::blank()
            },
            "0040 0002 0001 00*22",
        );
        assert_bytes(&Blocks { total: 2, free: 1 }, "02000000 01000000");
    }
}
