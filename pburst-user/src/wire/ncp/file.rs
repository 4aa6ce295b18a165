//! Calls about files, by their 8.3 names.

use crate::wire::{Counted, layout};

pub const WRITE_THROUGH: u8 = 0x40;

layout! { little
    #[derive(Copy)]
    struct FileHandle { invented: u16, number: u32 }
}

layout! { big
    struct FileInfo { name: [u8; 14], details: Details }
    struct Details {
        attributes: u8,
        execute_type: u8,
        size: u32,
        created_date: u16,
        accessed_date: u16,
        modified_date: u16,
        modified_time: u16,
    }
    /// What the longer calls add to the details.
    struct Ownership { owner: u32, archived_date: u16, archived_time: u16, reserved: [u8; 56] }
    struct OpenReply { handle: FileHandle, reserved: u16, info: FileInfo }

    struct OpenFile { directory: u8, search: u8, mode: u8, path: Counted }
    struct OpenFileOld { directory: u8, search: u8, path: Counted }
    struct CreateFile { directory: u8, attributes: u8, path: Counted }
    struct CreateNewFile { file: CreateFile }
    struct CloseFile { reserved: u8, handle: FileHandle }
    struct CommitFile { reserved: u8, handle: FileHandle }
    struct GetFileSize { reserved: u8, handle: FileHandle }
    struct ByteCount { bytes: u32 }
    struct SetFileTime { reserved: u8, handle: FileHandle, time: u16, date: u16 }
    struct CopyData { reserved: u8, from: FileHandle, to: FileHandle, from_offset: u32, to_offset: u32, count: u32 }
    struct EraseFile { directory: u8, search: u8, path: Counted }
    struct RenameFile { directory: u8, search: u8, path: Counted, new_directory: u8, new_path: Counted }
    struct SetAttributes { attributes: u8, directory: u8, search: u8, path: Counted }
    struct SetFileInfo { details: Details, ownership: Ownership, directory: u8, search: u8, path: Counted }
}

impl FileHandle {
    /// The first word is the one that Linux's client would invent.
    pub fn new(number: u32) -> Self {
        Self { invented: (number as u16).wrapping_add(1), number }
    }

    pub fn get(self) -> u16 {
        file_handle(self.number)
    }
}

/// Our own number for a file, from bytes 2 to 5 of its handle. Clients invent bytes 0 and 1.
pub fn file_handle(number: u32) -> u16 {
    // Zero is never issued.
    number.try_into().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn an_open_and_its_reply() {
        assert_bytes(
            &OpenFile { directory: 1, search: 6, mode: 3, path: "A".into() },
            "01 06 03 01 41",
        );
        let details = Details {
            attributes: 0x20,
            size: 0x0102,
            modified_date: 0x2021,
            modified_time: 0x6000,
            ..Field::blank()
        };
        let info = FileInfo { name: crate::text::padded(b"A", 0), details };
        assert_bytes(
            &OpenReply { handle: FileHandle::new(5), reserved: 0, info },
            "0600 05000000 0000 41 00*13 20 00 00000102 0000 0000 2021 6000",
        );
    }
}
