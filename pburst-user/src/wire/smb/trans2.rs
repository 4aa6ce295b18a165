//! TRANS2's queries and changes, which carry long names.

use crate::wire::{Counted, Rest, Terminated, layout};

pub const FIND_FIRST: u16 = 0x01;
pub const FIND_NEXT: u16 = 0x02;
pub const QUERY_VOLUME: u16 = 0x03;
pub const QUERY_PATH: u16 = 0x05;
pub const SET_PATH: u16 = 0x06;
pub const QUERY_FILE: u16 = 0x07;
pub const SET_FILE: u16 = 0x08;
pub const MAKE_FOLDER: u16 = 0x0D;

pub mod level {
    pub const STANDARD: u16 = 0x0001;
    pub const WITH_EA_SIZE: u16 = 0x0002;
    pub const BASIC: u16 = 0x0101;
    pub const SIZES: u16 = 0x0102;
    pub const ALL: u16 = 0x0107;
    pub const SHORT_NAME: u16 = 0x0108;

    pub const VOLUME_SPACE: u16 = 0x0001;
    pub const VOLUME_LABEL: u16 = 0x0002;
    pub const VOLUME_ABILITIES: u16 = 0x0105;
}

layout! { little
    struct OnPath { level: u16, reserved: u32, path: Terminated }
    struct OnFile { handle: u16, level: u16 }
    struct NewFolder { reserved: u32, path: Terminated }
    struct Times { created: u64, accessed: u64, modified: u64, changed: u64 }
    struct Basic { times: Times, attributes: u32, reserved: u32 }
    struct Sizes { allocated: u64, size: u64, links: u32, is_deleted: u8, is_folder: u8, reserved: u16 }
    struct Name { len: u32, name: Rest }

    struct VolumeSpace { id: u32, sectors_per_cluster: u32, clusters: u32, free_clusters: u32, sector: u16 }
    struct VolumeLabel { serial: u32, label: Counted, nul: u8 }
    struct VolumeAbilities { flags: u32, longest_name: u32, system: Name }
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

impl From<Vec<u8>> for Name {
    fn from(name: Vec<u8>) -> Self {
        Self { len: name.len() as u32, name: Rest(name) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_path_is_asked_about_and_named() {
        assert_bytes(
            &OnPath { level: level::SHORT_NAME, reserved: 0, path: "A".into() },
            "0801 00000000 4100",
        );
        assert_bytes(&Name::from(utf16("A")), "02000000 4100");
    }
}
