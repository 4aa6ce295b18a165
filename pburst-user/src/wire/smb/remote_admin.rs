//! The Remote Administration Protocol, which travels in transactions.

use crate::wire::{Terminated, layout};

pub const PIPE: &[u8] = b"\\PIPE\\LANMAN";
pub const LIST_SHARES: u16 = 0;
pub const SERVER_INFO: u16 = 13;
pub const WORKSTATION_INFO: u16 = 63;
pub const TIME_OF_DAY: u16 = 91;
pub const NOT_SUPPORTED: u16 = 50;
pub const UNKNOWN_LEVEL: u16 = 124;
pub const MORE_DATA: u16 = 234;
pub const NO_ROOM: u16 = 2123;
pub const DISK: u16 = 0;
pub const PRINTER: u16 = 1;
pub const IPC: u16 = 3;

layout! { little
    struct Formats { parameters: Terminated, data: Terminated }
    struct Wanted { level: u16, room: u16 }
    struct LevelRequest { function: u16, formats: Formats, wanted: Wanted }

    struct Outcome { status: u16, converter: u16 }
    struct Listed { status: u16, converter: u16, returned: u16, available: u16 }
    struct Described { status: u16, converter: u16, needed: u16 }

    struct Share { name: [u8; 13], pad: u8, kind: u16, remark_at: u32 }
    struct Server { name: [u8; 16], version: [u8; 2], kind: u32, comment_at: u32 }
    struct Workstation {
        name_at: u32,
        user_at: u32,
        workgroup_at: u32,
        version: [u8; 2],
        logon_domain_at: u32,
        other_domains_at: u32,
    }
    /// All but the first field are local time.
    struct TimeOfDay {
        since_1970: u32,
        milliseconds: u32,
        hour: i8,
        minute: i8,
        second: i8,
        hundredths: u8,
        minutes_west: i16,
        tick: u16,
        day: i8,
        month: i8,
        year: i16,
        weekday: i8,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn the_shares_are_asked_for_and_listed() {
        assert_bytes(&Formats { parameters: "W".into(), data: "B".into() }, "5700 4200");
        assert_bytes(
            &Share { name: crate::text::padded(b"A", 0), pad: 0, kind: IPC, remark_at: 20 },
            "41 00*12 00 0300 14000000",
        );
    }
}
