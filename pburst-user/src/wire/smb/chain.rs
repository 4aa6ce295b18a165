//! The link by which an AndX command leads to the next in its message.

use crate::wire::layout;

pub const NO_COMMAND: u8 = 0xFF;
pub const LINK_LEN: usize = 4;

layout! { little
    /// The first words of every AndX command.
    struct Link { command: u8, reserved: u8, offset: u16 }
}

impl Link {
    pub const END: Self = Self { command: NO_COMMAND, reserved: 0, offset: 0 };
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
