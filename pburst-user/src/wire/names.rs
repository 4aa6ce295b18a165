//! Direct IPX's name service, and the announcement that puts a server in a browse list.

use super::{Field, Terminated, layout};
use crate::text::padded;

pub const LONGEST_NAME: usize = 15;
/// The sixteenth byte of a name.
pub const SERVER: u8 = 0x20;
pub const WORKSTATION: u8 = 0x00;
pub const MESSAGE_SLOT: &[u8] = b"\\MAILSLOT\\MESSNGR";
pub const BROWSE_SLOT: &[u8] = b"\\MAILSLOT\\BROWSE";
pub const HOST_ANNOUNCEMENT: u8 = 1;
pub const ANNOUNCEMENT_REQUEST: u8 = 2;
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

    struct Announcement {
        operation: u8,
        update_count: u8,
        next_in_ms: u32,
        name: [u8; 16],
        os_version: [u8; 2],
        server_type: u32,
        browser_version: [u8; 2],
        signature: u16,
        comment: Terminated,
    }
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

    #[test]
    fn an_announcement() {
        let (next_in_ms, signature, comment) = (60_000, 0xAA55, "x".into());
        assert_bytes(
            &Announcement {
                operation: 1,
                next_in_ms,
                server_type: 0x2003,
                signature,
                comment,
                ..Field::blank()
            },
            "01 00 60ea0000 00*16 0000 03200000 0000 55aa 7800",
        );
    }
}
