//! Calls about directory handles, rights and folders.

use crate::wire::{Counted, layout};

layout! { big
    struct SetHandle { handle: u8, directory: u8, path: Counted }
    struct GetPath { directory: u8 }
    struct AllocatePermanent { directory: u8, drive: u8, path: Counted }
    struct AllocateTemporary { directory: u8, drive: u8, path: Counted }
    struct Allocated { handle: u8, rights: u8 }
    struct FreeHandle { handle: u8 }
    struct GetRights { directory: u8, path: Counted }
    struct GetEffectiveRights { directory: u8, path: Counted }
    struct MakeFolder { directory: u8, rights: u8, path: Counted }
    struct RemoveFolder { directory: u8, reserved: u8, path: Counted }
    struct RenameFolder { directory: u8, path: Counted, new_name: Counted }
    struct SaveHandle { directory: u8 }
    /// The client keeps it, and looks only at the server's network and node.
    struct SavedHandle { server: [u8; 10], number: u32 }
    struct RestoreHandle { saved: SavedHandle }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_handle_is_allocated() {
        assert_bytes(
            &AllocatePermanent { directory: 1, drive: b'F', path: "A".into() },
            "01 46 01 41",
        );
        assert_bytes(&Allocated { handle: 2, rights: 0x45 }, "02 45");
    }
}
