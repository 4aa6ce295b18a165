//! The core command that lists a folder.

use super::header::Text;
use crate::wire::{Rest, layout};

pub const VOLUME_LABEL: u16 = 0x08;
pub const DEVICE: u16 = 0x40;
pub const VARIABLE_BLOCK: u8 = 5;

layout! { little
    struct SearchFolder { most: u16, search: u16 }
    struct SearchBytes { path: Text, format: u8, key_len: u16, key: Option<ResumeKey> }
    struct Listing { format: u8, len: u16, entries: Rest }
    #[derive(Copy)]
    struct ResumeKey {
        reserved: u8,
        /// MS-DOS copies this back into the program's own pattern.
        pattern: [u8; 11],
        /// FreeDOS takes this for the search attributes, and some values end its listing.
        zero: u8,
        position: u32,
        client: u32,
    }
    struct Found { key: ResumeKey, attributes: u8, time: u16, date: u16, size: u32, name: [u8; 13] }
    struct FindClose {}
    struct FindClose2 { search: u16 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn an_entry_has_43_bytes() {
        let key = ResumeKey { pattern: [b'?'; 11], position: 1, client: 2, ..Field::blank() };
        assert_bytes(
            &Found {
                key,
                attributes: 0x20,
                time: 3,
                date: 4,
                size: 5,
                name: crate::text::padded(b"A", 0),
            },
            "00 3f*11 00 01000000 02000000 20 0300 0400 05000000 41 00*12",
        );
    }
}
