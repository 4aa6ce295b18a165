//! Function 87's calls about files and folders, by their long names.

use super::entry::Stamp;
use super::long_paths::{Origin, Path};
use crate::wire::{Counted, Rest, layout};

pub const MAY_KEEP_NAME: u8 = 0x01;

pub mod wanted {
    pub const NAME: u32 = 0x0001;
    pub const NUMBERS: u32 = 0x0400;
    pub const ALL_BUT_NUMBERS: u32 = 0x0BFF;
}

pub mod open_mode {
    pub const OPEN: u8 = 0x01;
    pub const REPLACE: u8 = 0x02;
    pub const CREATE: u8 = 0x08;
}

layout! { little
    struct EntryInfo {
        blocks: u32,
        attributes: u32,
        flags: u16,
        size: u32,
        total_blocks: u32,
        streams: u16,
        created: Stamp,
        modified: Stamp,
        accessed_date: u16,
        archived: Stamp,
        inherited_rights: u16,
        base: u32,
        dos_base: u32,
        volume: u32,
        extended_attributes: [u8; 12],
        made_in_space: u32,
        name: Option<Counted>,
    }

    struct OpenOrCreate { space: u8, mode: u8, search: u16, wanted: u32, attributes: u32, access: u16, path: Path }
    struct OpenedEntry { handle: u32, action: u8, reserved: u8, info: EntryInfo }
    struct GetInfo { space: u8, wanted_space: u8, search: u16, wanted: u32, path: Path }
    struct GetRightsAndInfo { query: GetInfo }
    struct RightsAndInfo { rights: u16, info: EntryInfo }
    struct Delete { space: u8, reserved: u8, search: u16, path: Path }
    /// The components of both paths follow.
    struct Move { space: u8, flags: u8, search: u16, from: Origin, from_count: u8, to: Origin, to_count: u8, components: Rest }
    struct ModifyInfo {
        space: u8,
        reserved: u8,
        search: u16,
        modify: u32,
        attributes: u32,
        created_date: u16,
        created_time: u16,
        creator: u32,
        date: u16,
        time: u16,
        modifier_and_archived: [u8; 12],
        accessed_date: u16,
        granted_rights: u16,
        revoked_rights: u16,
        space_limit: u32,
        path: Path,
    }

    struct InitializeSearch { space: u8, reserved: u8, path: Path }
    struct Cursor { volume: u8, base: u32, position: u32 }
    struct SearchOne { query: Query, cursor: Cursor, pattern: Counted }
    struct SearchSet { query: Query, most: u16, cursor: Cursor, pattern: Counted }
    struct Query { space: u8, stream: u8, search: u16, wanted: u32 }
    struct FoundOne { cursor: Cursor, reserved: u8, info: EntryInfo }
    struct FoundSet { cursor: Cursor, has_more: u8, count: u16, infos: Rest }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn a_search_goes_on_from_its_cursor() {
        let query = Query { space: 4, stream: 0, search: 0x8006, wanted: wanted::NAME };
        let cursor = Cursor { volume: 1, base: 2, position: u32::MAX };
        assert_bytes(
            &SearchOne { query, cursor, pattern: "*".into() },
            "04 00 0680 01000000 01 02000000 ffffffff 01 2a",
        );
    }

    #[test]
    fn an_entry_has_its_name_after_76_bytes() {
        assert_bytes(
            &EntryInfo { attributes: 0x20, size: 0x0102, name: Some("A".into()), ..Field::blank() },
            "00*4 20000000 0000 02010000 00*62 01 41",
        );
    }
}
