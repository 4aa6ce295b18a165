//! Commands that read and write.

use super::chain::Link;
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

    /// These four are all that follows the header in the reply to a lone command, but for data read.
    struct ReadHead { word_count: u8, words: ReadReply, byte_count: u16, format: u8, len: u16 }
    struct ReadAndXHead { word_count: u8, link: Link, words: ReadAndXReply, byte_count: u16 }
    struct WriteDone { word_count: u8, count: u16, byte_count: u16 }
    struct WriteAndXDone { word_count: u8, link: Link, words: WriteAndXReply, byte_count: u16 }

    struct ReadMpx { handle: u16, offset: u32, most: u16, least: u16, reserved: [u8; 6] }
    /// All of a READ_MPX reply between the header and the data.
    struct MpxPiece { word_count: u8, offset: u32, total: u16, reserved: [u8; 6], len: u16, at: u16, byte_count: u16, pad: u8 }
    struct WriteMpx { handle: u16, total: u16, reserved: u16, offset: u32, timeout: u32, mode: u16, mask: u32, len: u16, at: u16 }

    struct Seek { handle: u16, from: u16, distance: i32 }
    struct Flush { handle: u16 }
}

impl ReadHead {
    pub const DATA_AT: usize = 48;

    pub fn new(count: u16) -> Self {
        let words = ReadReply { count, reserved: [0; 8] };
        Self { word_count: 5, words, byte_count: count + 3, format: DATA_BLOCK, len: count }
    }
}

impl ReadAndXHead {
    pub const DATA_AT: usize = 59;

    pub fn new(len: u16) -> Self {
        let words =
            ReadAndXReply { available: u16::MAX, len, at: Self::DATA_AT as u16, ..Field::blank() };
        Self { word_count: 12, link: Link::END, words, byte_count: len }
    }
}

impl WriteDone {
    pub fn new(count: u16) -> Self {
        Self { word_count: 1, count, byte_count: 0 }
    }
}

impl WriteAndXDone {
    pub fn new(count: u16) -> Self {
        let words = WriteAndXReply { count, available: u16::MAX, reserved: 0 };
        Self { word_count: 6, link: Link::END, words, byte_count: 0 }
    }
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
