//! Commands that open, close, remove and rename.

use super::info::Summary;
use crate::wire::layout;

/// The mode of a program that uses file control blocks.
pub const FCB_MODE: u16 = 0x00FF;
pub const WRITE_THROUGH: u16 = 0x4000;
/// What an open says that it has opened, if not a file.
pub const PRINTER_KIND: u16 = 3;

pub mod open_function {
    pub const OPEN: u16 = 0x01;
    pub const TRUNCATE: u16 = 0x02;
    pub const CREATE: u16 = 0x10;
}

layout! { little
    struct OpenFile { mode: u16, search: u16 }
    struct OpenReply { handle: u16, summary: Summary, mode: u16 }
    struct OpenAndX { flags: u16, mode: u16, search: u16, attributes: u16, created: u32, function: u16, reserved: [u8; 12] }
    struct OpenAndXReply { opened: OpenReply, kind: u16, pipe_state: u16, action: u16, reserved: [u8; 6] }
    struct Create { attributes: u16, created: u32 }
    struct CreateNew { file: Create }
    struct CreateTemporary { attributes: u16, created: u32 }
    struct Close { handle: u16, modified: u32 }
    struct Delete { search: u16 }
    struct Rename { search: u16 }
    struct MakeFolder {}
    struct RemoveFolder {}
    struct CheckFolder {}
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn an_open_and_its_reply() {
        assert_bytes(&OpenFile { mode: 0x42, search: 6 }, "4200 0600");
        let summary = Summary { attributes: 0x20, modified: 2, size: 3 };
        assert_bytes(
            &OpenReply { handle: 1, summary, mode: 0x42 },
            "0100 2000 02000000 03000000 4200",
        );
    }
}
