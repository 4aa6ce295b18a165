//! Commands that lock records.

use crate::wire::layout;

pub const SHARED: u8 = 0x01;
pub const CHANGE_KIND: u8 = 0x04;

layout! { little
    struct LockRange { handle: u16, len: u32, offset: u32 }
    struct UnlockRange { handle: u16, len: u32, offset: u32 }
    /// The ranges to unlock, then those to lock, are in the bytes.
    struct LockingAndX { handle: u16, kind: u8, oplock: u8, timeout_ms: u32, unlocks: u16, locks: u16 }
    struct Range { process: u16, offset: u32, len: u32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn the_two_forms_order_offset_and_length_differently() {
        assert_bytes(&LockRange { handle: 1, len: 2, offset: 3 }, "0100 02000000 03000000");
        assert_bytes(&Range { process: 1, offset: 3, len: 2 }, "0100 03000000 02000000");
    }
}
