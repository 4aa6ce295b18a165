//! Commands that read and write.

use crate::wire::{Field, Rest, layout};

pub const DATA_BLOCK: u8 = 1;
pub const WRITE_THROUGH: u16 = 0x0001;
pub const ALL_FILES: u16 = 0xFFFF;

layout! { little
    struct Read { handle: u16, count: u16, offset: u32, remaining: u16 }
    struct ReadReply { count: u16, reserved: [u8; 8] }
    struct Data { format: u8, len: u16, data: Rest }
    struct ReadAndX { handle: u16, offset: u32, count: u16, reserved: [u8; 8] }
    struct ReadAndXReply { available: u16, reserved: u32, len: u16, at: u16, more_reserved: [u8; 10] }

    /// With no data, the offset becomes the file's size.
    struct Write { handle: u16, count: u16, offset: u32, remaining: u16 }
    struct WriteAndClose { handle: u16, count: u16, offset: u32, modified: u32 }
    struct WriteAndX { handle: u16, offset: u32, timeout: u32, mode: u16, remaining: u16, reserved: u16, len: u16, at: u16 }
    struct WriteAndXReply { count: u16, available: u16, reserved: u32 }

    struct ReadMpx { handle: u16, offset: u32, most: u16, least: u16, reserved: [u8; 6] }
    /// All of a READ_MPX reply between the header and the data.
    struct MpxPiece { word_count: u8, offset: u32, total: u16, reserved: [u8; 6], len: u16, at: u16, byte_count: u16, pad: u8 }
    struct WriteMpx { handle: u16, total: u16, reserved: u16, offset: u32, timeout: u32, mode: u16, mask: u32, len: u16, at: u16 }

    struct Seek { handle: u16, from: u16, distance: i32 }
    struct Flush { handle: u16 }
}

impl MpxPiece {
    pub const DATA_AT: usize = 52;

    pub fn new(offset: u32, total: u16, len: u16) -> Self {
        Self {
            word_count: 8,
            offset,
            total,
            len,
            at: Self::DATA_AT as u16,
            byte_count: len + 1,
            ..Self::blank()
        }
    }
}

impl Data {
    pub fn new(data: Vec<u8>) -> Self {
        Self { format: DATA_BLOCK, len: data.len() as u16, data: Rest(data) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_read_and_its_data() {
        assert_bytes(
            &Read { handle: 1, count: 2, offset: 3, remaining: 4 },
            "0100 0200 03000000 0400",
        );
        assert_bytes(&Data::new(b"AB".into()), "01 0200 4142");
    }

    #[test]
    fn a_piece_of_a_multiplexed_read() {
        assert_bytes(&MpxPiece::new(1, 0x0800, 2), "08 01000000 0008 00*6 0200 3400 0300 00");
    }
}
