//! TRANS2's finds, which list a folder with long names.

use super::info::Standard;
use super::trans2::Times;
use crate::wire::{Counted, Rest, Terminated, layout};

pub mod level {
    pub const STANDARD: u16 = 0x0001;
    pub const WITH_EA_SIZE: u16 = 0x0002;
    /// From here on, each record starts with the distance to the next.
    pub const DETAILS: u16 = 0x0101;
    pub const FULL_DETAILS: u16 = 0x0102;
    pub const NAME: u16 = 0x0103;
    pub const BOTH_NAMES: u16 = 0x0104;
}

pub mod flag {
    pub const CLOSE: u16 = 0x01;
    pub const CLOSE_AT_END: u16 = 0x02;
    pub const WITH_KEYS: u16 = 0x04;
    pub const CONTINUE: u16 = 0x08;
}

layout! { little
    struct FindFirst { search: u16, most: u16, flags: u16, level: u16, storage: u32, path: Terminated }
    struct FindNext { number: u16, most: u16, level: u16, key: u32, flags: u16, after: Terminated }
    struct Progress { count: u16, has_ended: u16, ea_error: u16, last_name_at: u16 }
    struct Started { number: u16, progress: Progress }
    struct StandardEntry { key: Option<u32>, info: Standard, ea_size: Option<u32>, name: Counted, nul: u8 }
    /// The lesser levels leave out some of the optional fields.
    struct LinkedEntry {
        next: u32,
        key: u32,
        details: Option<Details>,
        name_len: u32,
        ea_size: Option<u32>,
        short: Option<ShortName>,
        name: Rest,
    }
    struct Details { times: Times, size: u64, allocated: u64, attributes: u32 }
    struct ShortName { len: u16, name: [u8; 24] }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_find_and_its_progress() {
        assert_bytes(
            &FindFirst {
                search: 0x16,
                most: 2,
                flags: flag::CLOSE,
                level: level::BOTH_NAMES,
                storage: 0,
                path: "*".into(),
            },
            "1600 0200 0100 0401 00000000 2a00",
        );
        assert_bytes(
            &Progress { count: 2, has_ended: 1, ea_error: 0, last_name_at: 96 },
            "0200 0100 0000 6000",
        );
    }
}
