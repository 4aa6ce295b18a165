//! The SMB header with Direct IPX's own fields, and the blocks that follow it.

use super::Status;
use crate::wire::{Field, Reader, Terminated, Truncated, layout};
use bytes::{BufMut, BytesMut};

pub const MAGIC: [u8; 4] = *b"\xFFSMB";
pub const HEADER_LEN: usize = 32;
const REPLY: u8 = 0x80;
const CASELESS_CANONICAL_PATHS: u8 = 0x18;
pub const LONG_NAMES: u16 = 0x0001;

layout! { little
    #[derive(Copy)]
    struct Header {
        magic: [u8; 4],
        command: u8,
        error_class: u8,
        reserved: u8,
        error_code: u16,
        flags: u8,
        flags2: u16,
        process_high: u16,
        key: u32,
        connection: u16,
        /// Zero in a command that may safely run twice.
        sequence: u16,
        unused: u16,
        tree: u16,
        process: u16,
        user: u16,
        multiplex: u16,
    }
}

impl Header {
    pub fn request(command: u8) -> Self {
        Self { magic: MAGIC, command, ..Self::blank() }
    }

    pub fn is_reply(&self) -> bool {
        self.flags & REPLY != 0
    }

    pub fn status(&self) -> Status {
        Status(self.error_class, self.error_code)
    }

    #[must_use]
    pub fn reply(&self, Status(error_class, error_code): Status) -> Self {
        let (flags, flags2) =
            (REPLY | self.flags & CASELESS_CANONICAL_PATHS, self.flags2 & LONG_NAMES);
        Self { error_class, error_code, flags, flags2, ..*self }
    }

    pub fn with(&self, block: &Block) -> BytesMut {
        let mut message = self.to_bytes();
        block.put(&mut message);
        message
    }

    pub fn refusal(&self, status: Status) -> BytesMut {
        self.reply(status).with(&Block::EMPTY)
    }
}

/// After 65535 comes 1: zero is for unsequenced commands.
pub fn next_sequence(sequence: u16) -> u16 {
    sequence.checked_add(1).unwrap_or(1)
}

/// One command's parameter words and data bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub words: Vec<u8>,
    pub bytes: Vec<u8>,
}

impl Block {
    pub const EMPTY: Self = Self { words: Vec::new(), bytes: Vec::new() };

    pub fn new(words: &impl Field, bytes: &impl Field) -> Self {
        Self { words: words.to_bytes().into(), bytes: bytes.to_bytes().into() }
    }

    /// Its words and its bytes, where they lie.
    pub fn borrow<'a>(reader: &mut Reader<'a>) -> Result<(&'a [u8], &'a [u8]), Truncated> {
        let count: u8 = reader.get()?;
        let words = reader.take(usize::from(count) * 2)?;
        let count: u16 = reader.get()?;
        // Some clients count a byte or two that they do not send.
        Ok((words, reader.take(reader.0.len().min(count.into()))?))
    }

    /// Where the bytes of a block start, counted from the block.
    pub const fn bytes_at(words_len: usize) -> usize {
        1 + words_len + 2
    }

    pub fn len(&self) -> usize {
        Self::bytes_at(self.words.len()) + self.bytes.len()
    }
}

impl Field for Block {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        Self::borrow(reader).map(|(words, bytes)| Self { words: words.into(), bytes: bytes.into() })
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        out.put_u8((self.words.len() / 2) as u8);
        out.put_slice(&self.words);
        out.put_u16_le(self.bytes.len() as u16);
        out.put_slice(&self.bytes);
    }

    fn blank() -> Self {
        Self::EMPTY
    }
}

layout! { little
    /// A string as the core commands send it, after a byte that says that it is one.
    struct Text { format: u8, text: Terminated }
}

impl Text {
    pub fn new(text: &[u8]) -> Self {
        Self { format: 4, text: text.into() }
    }
}

/// The part of a message that an offset and a length in its words point at.
pub fn slice(message: &[u8], at: u16, len: u16) -> Result<&[u8], Truncated> {
    if len == 0 {
        return Ok(&[]);
    }
    Reader(message.get(at.into()..).ok_or(Truncated)?).take(len.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_header_has_the_fields_of_direct_ipx() {
        assert_bytes(
            &Header {
                connection: 0x0102,
                sequence: 3,
                tree: 4,
                process: 5,
                user: 6,
                multiplex: 7,
                ..Header::request(0x72)
            },
            "ff534d42 72 00*13 0201 0300 0000 0400 0500 0600 0700",
        );
    }

    #[test]
    fn a_block_counts_words_and_then_bytes() {
        assert_bytes(&Block::new(&0x0102_u16, b"ABC"), "01 0201 0300 414243");
    }
}
