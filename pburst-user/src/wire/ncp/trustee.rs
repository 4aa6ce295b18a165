//! Calls that list trustees, who are those with rights in a folder, and their limits on space.

use super::long_paths::Path;
use crate::wire::{Counted, Little, layout};

layout! { big
    /// Sets are counted from 1.
    struct ScanFolderTrustees { directory: u8, set: u8, path: Counted }
    struct FolderTrustees { name: [u8; 16], date: u16, time: u16, owner: u32, ids: [u8; 20], rights: [u8; 5] }
    /// Sets are counted from 0.
    struct ScanTrustees { directory: u8, set: u8, path: Counted }
    struct Trustees { count: u8, ids: [u8; 80], rights: [u8; 40] }
    struct ScanTrusteePaths { volume: u8, position: u16, user: u32 }
    /// An empty path ends the list.
    struct TrusteePath { position: u16, user: u32, rights: u8, path: Counted }

    /// The reply to each of these two is a count, and then so many limits.
    struct ScanUserLimits { volume: u8, position: Little<u32> }
    struct GetFolderLimits { directory: u8 }
    struct GetUserLimit { volume: u8, user: u32 }
    /// In blocks of 4 KiB.
    struct UserLimit { limit: Little<u32>, in_use: Little<u32> }
    struct GetUserUsage { volume: u8, user: u32 }
    struct UserUsage { volume: u8, user: u32, folders: u16, files: u16, clusters: u16 }
}

layout! { little
    struct ScanTrusteeSet { space: u8, reserved: u8, search: u16, position: u32, path: Path }
    /// With the last position there is, no more follow.
    struct TrusteeSet { position: u32, count: u16 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn an_id_is_big_endian_and_a_limit_little() {
        assert_bytes(&GetUserLimit { volume: 1, user: 2 }, "01 00000002");
        assert_bytes(&UserLimit { limit: Little(2), in_use: Little(1) }, "02000000 01000000");
    }
}
