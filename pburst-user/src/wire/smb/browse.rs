//! The browser protocol (MS-BRWS), whose frames keep the lists of computers up to date.

use crate::wire::{Terminated, layout};

pub const BROWSE_SLOT: &[u8] = b"\\MAILSLOT\\BROWSE";

/// The first byte of a frame.
pub mod opcode {
    pub const HOST_ANNOUNCEMENT: u8 = 0x01;
    pub const ANNOUNCEMENT_REQUEST: u8 = 0x02;
    pub const ELECTION: u8 = 0x08;
    pub const BACKUP_LIST_REQUEST: u8 = 0x09;
    pub const BACKUP_LIST: u8 = 0x0A;
    pub const WORKGROUP_ANNOUNCEMENT: u8 = 0x0C;
    pub const MASTER_ANNOUNCEMENT: u8 = 0x0F;
}

layout! { little
    /// A server says that it is there (MS-BRWS 2.2.1). A master browser announces itself (2.2.10)
    /// and its workgroup (2.2.7) in the same form.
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
    /// Asks every server to announce itself (MS-BRWS 2.2.2).
    struct AnnouncementRequest { opcode: u8, reserved: u8, sender: Terminated }
    /// A client asks which servers it may get the list of computers from (MS-BRWS 2.2.4).
    struct BackupListRequest { opcode: u8, most: u8, token: u32 }
    /// The answer (MS-BRWS 2.2.5), as we give it: with one server.
    struct BackupList { opcode: u8, count: u8, token: u32, server: Terminated }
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

    #[test]
    fn the_requests_and_the_list_of_browsers() {
        let request = AnnouncementRequest { opcode: 2, reserved: 0, sender: "A".into() };
        assert_bytes(&request, "02 00 4100");
        assert_bytes(&BackupListRequest { opcode: 9, most: 2, token: 1 }, "09 02 01000000");
        let list = BackupList { opcode: 10, count: 1, token: 1, server: "A".into() };
        assert_bytes(&list, "0a 01 01000000 4100");
    }
}
