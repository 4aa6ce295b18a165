//! The link by which an AndX command leads to the next in its message.

use super::header::Block;
use super::is_and_x;
use crate::wire::layout;
use crate::wire::{Field, Named, Reader};

pub const NO_COMMAND: u8 = 0xFF;
pub const LINK_LEN: usize = 4;

layout! { little
    /// The first words of every AndX command.
    struct Link { command: u8, reserved: u8, offset: u16 }
}

impl Link {
    pub const END: Self = Self { command: NO_COMMAND, reserved: 0, offset: 0 };
}

/// The block of a command that no other follows.
pub fn alone<C: Named<Code = u8>>(command: &C, bytes: &impl Field) -> Block {
    let mut block = Block::new(command, bytes);
    if is_and_x(C::CODE) {
        block.words.splice(..0, Link::END.to_bytes());
    }
    block
}

/// The words, without a link, and the bytes of a command that no other follows.
pub fn last_block(command: u8, block: &[u8]) -> Option<(&[u8], &[u8])> {
    let (words, bytes) = Block::borrow(&mut Reader(block)).ok()?;
    let mut words = Reader(words);
    let is_last =
        !is_and_x(command) || words.get().is_ok_and(|link: Link| link.command == NO_COMMAND);
    is_last.then_some((words.0, bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn the_last_link_leads_nowhere() {
        assert_bytes(&Link::END, "ff 00 0000");
    }
}
