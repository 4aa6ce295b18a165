//! The browser protocol (MS-BRWS), whose frames keep the lists of computers up to date.

use crate::wire::{Terminated, layout};

pub const BROWSE_SLOT: &[u8] = b"\\MAILSLOT\\BROWSE";

/// The first byte of a frame.
pub mod opcode {
    pub const HOST_ANNOUNCEMENT: u8 = 0x01;
    pub const ANNOUNCEMENT_REQUEST: u8 = 0x02;
}

layout! { little
    /// A server says that it is there (MS-BRWS 2.2.1).
    struct Announcement {
        opcode: u8,
        update_count: u8,
        period_ms: u32,
        name: [u8; 16],
        os_version: [u8; 2],
        server_type: u32,
        browser_version: [u8; 2],
        signature: u16,
        comment: Terminated,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn an_announcement() {
        let (period_ms, signature, comment) = (60_000, 0xAA55, "x".into());
        assert_bytes(
            &Announcement {
                opcode: opcode::HOST_ANNOUNCEMENT,
                period_ms,
                server_type: 0x2003,
                signature,
                comment,
                ..Field::blank()
            },
            "01 00 60ea0000 00*16 0000 03200000 0000 55aa 7800",
        );
    }
}
