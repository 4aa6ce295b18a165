//! Direct IPX's name service, and the heading of its datagrams.

use super::{Field, Terminated, layout};
use crate::text::padded;

pub const LONGEST_NAME: usize = 15;
/// The sixteenth byte of a name.
pub const SERVER: u8 = 0x20;
pub const WORKSTATION: u8 = 0x00;
/// With a workgroup's name, its master browser.
pub const MASTER_BROWSER: u8 = 0x1D;
pub const MESSAGE_SLOT: &[u8] = b"\\MAILSLOT\\MESSNGR";
/// The kinds of name.
pub const MACHINE: u8 = 1;
pub const WORKGROUP: u8 = 2;

pub mod operation {
    pub const CLAIM: u8 = 0xF1;
    pub const QUERY: u8 = 0xF3;
    pub const FOUND: u8 = 0xF4;
    pub const MAILSLOT: u8 = 0xFC;
}

pub type Name = [u8; 16];

pub fn name(text: &str, suffix: u8) -> Name {
    let mut name = padded(text.as_bytes(), b' ');
    name[LONGEST_NAME] = suffix;
    name
}

layout! { little
    struct Message { routers: [u8; 32], operation: u8, name_type: u8, id: u16, sought: Name, sender: Name }

    struct PopUp { from: Terminated, to: Terminated, text: Terminated }
}

impl Message {
    pub fn about(operation: u8, sought: Name, sender: Name) -> Self {
        Self { operation, name_type: MACHINE, sought, sender, ..Self::blank() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_query() {
        assert_bytes(
            &Message::about(operation::QUERY, name("A", SERVER), name("B", WORKSTATION)),
            "00*32 f3 01 0000 41 20*15 42 20*14 00",
        );
    }
}
