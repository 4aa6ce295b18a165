//! Calls that lock records, files and logical names. Time-outs are in ticks of 1/18 s.
//! One that comes last may be left out.

use super::file::FileHandle;
use crate::wire::{Counted, layout};

pub mod flag {
    /// Otherwise it is only logged.
    pub const LOCK: u8 = 0x01;
    pub const SHARED: u8 = 0x02;
}

layout! { big
    struct Record { handle: FileHandle, offset: u32, len: u32 }
    struct FilePath { directory: u8, path: Counted }
    struct LogicalName { name: Counted }

    struct LogRecord { flags: u8, record: Record, timeout: Option<u16> }
    struct LogFile { directory: u8, flags: u8, timeout: u16, path: Counted }
    struct LogLogicalRecord { flags: u8, timeout: u16, name: LogicalName }

    struct LockRecordSet { flags: u8, timeout: Option<u16> }
    struct LockFileSet { timeout: Option<u16> }
    struct LockLogicalSet { flags: u8, timeout: Option<u16> }

    struct ReleaseRecord { reserved: u8, what: Record }
    struct ClearRecord { reserved: u8, what: Record }
    struct ReleaseFile { what: FilePath }
    struct ClearFile { what: FilePath }
    struct ReleaseLogicalRecord { what: LogicalName }
    struct ClearLogicalRecord { what: LogicalName }

    struct ReleaseRecordSet {}
    struct ClearRecordSet {}
    struct ReleaseFileSet {}
    struct ClearFileSet {}
    struct ReleaseLogicalSet {}
    struct ClearLogicalSet {}
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_record_is_locked() {
        let record = Record { handle: FileHandle::new(5), offset: 0x0102, len: 3 };
        assert_bytes(
            &LogRecord { flags: flag::LOCK, record, timeout: Some(18) },
            "01 0600 05000000 00000102 00000003 0012",
        );
    }
}
