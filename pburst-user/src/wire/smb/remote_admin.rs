//! The Remote Administration Protocol (MS-RAP), which travels in transactions.
//!
//! A field whose name ends in `_at` is the offset of a string in the reply's data.

use crate::wire::{Terminated, layout};

pub const PIPE: &[u8] = b"\\PIPE\\LANMAN";

// The calls.
pub const LIST_SHARES: u16 = 0;
pub const SHARE_INFO: u16 = 1;
pub const SERVER_INFO: u16 = 13;
pub const WORKSTATION_INFO: u16 = 63;
pub const LIST_QUEUES: u16 = 69;
pub const QUEUE_INFO: u16 = 70;
pub const PAUSE_QUEUE: u16 = 74;
pub const RESUME_QUEUE: u16 = 75;
pub const LIST_JOBS: u16 = 76;
pub const JOB_INFO: u16 = 77;
pub const CANCEL_JOB: u16 = 81;
pub const PAUSE_JOB: u16 = 82;
pub const RESUME_JOB: u16 = 83;
pub const TIME_OF_DAY: u16 = 91;
pub const PURGE_QUEUE: u16 = 103;
pub const LIST_SERVERS: u16 = 104;
pub const SET_JOB_INFO: u16 = 147;
pub const LIST_SERVERS_FROM: u16 = 215;

// The statuses of their replies.
pub const DENIED: u16 = 5;
pub const NOT_SUPPORTED: u16 = 50;
pub const UNKNOWN_LEVEL: u16 = 124;
pub const MORE_DATA: u16 = 234;
pub const OTHER_WORKGROUP: u16 = 2107;
pub const NO_ROOM: u16 = 2123;
pub const NO_QUEUE: u16 = 2150;
pub const NO_JOB: u16 = 2151;
pub const JOB_IS_BUSY: u16 = 2164;
pub const NO_SHARE: u16 = 2310;

// The kinds of share.
pub const DISK: u16 = 0;
pub const PRINTER: u16 = 1;
pub const IPC: u16 = 3;

pub mod job_status {
    pub const WAITING: u16 = 0;
    pub const PAUSED: u16 = 1;
    pub const BEING_WRITTEN: u16 = 2;
    pub const PRINTING: u16 = 3;
}

/// What [`SetJob`] may ask to change.
pub mod job_field {
    pub const POSITION: u16 = 6;
    pub const COMMENT: u16 = 11;
    pub const DOCUMENT: u16 = 12;
}

layout! { little
    struct Formats { parameters: Terminated, data: Terminated }
    struct Wanted { level: u16, room: u16 }
    struct LevelRequest { function: u16, formats: Formats, wanted: Wanted }
    /// What follows [`Wanted`] in NetServerEnum2 (MS-RAP 2.5.5.2.1). Only NetServerEnum3 has `first`.
    struct ServerFilter { kinds: u32, workgroup: Terminated, first: Terminated }
    /// NetPrintJobSetInfo (MS-RAP 2.5.7.3.1). The new value is the transaction's data.
    struct SetJob { number: u16, level: u16, size_or_field: u16, field_after_size: Option<u16> }

    struct Outcome { status: u16, converter: u16 }
    struct Listed { status: u16, converter: u16, returned: u16, available: u16 }
    struct Described { status: u16, converter: u16, needed: u16 }

    /// NetShareInfo1 (MS-RAP 2.5.6). Level 0 is the name alone.
    struct Share { name: [u8; 13], pad: u8, kind: u16, remark_at: u32 }
    /// NetShareInfo2.
    struct WholeShare {
        share: Share,
        permissions: u16,
        most_uses: u16,
        uses: u16,
        path_at: u32,
        password: [u8; 9],
        pad: u8,
    }
    /// NetServerInfo1 (MS-RAP 2.5.5). Level 0 is the name alone.
    struct Server { name: [u8; 16], version: [u8; 2], kind: u32, comment_at: u32 }
    struct Workstation {
        name_at: u32,
        user_at: u32,
        workgroup_at: u32,
        version: [u8; 2],
        logon_domain_at: u32,
        other_domains_at: u32,
    }
    /// PrintQueue1 (MS-RAP 2.5.7), for levels 1 and 2.
    struct QueueRecord {
        name: [u8; 13],
        pad: u8,
        priority: u16,
        opens: u16,
        closes: u16,
        separator_at: u32,
        processor_at: u32,
        printers_at: u32,
        parameters_at: u32,
        comment_at: u32,
        status: u16,
        jobs: u16,
    }
    /// PrintQueue3, for levels 3 and 4.
    struct WholeQueue {
        name_at: u32,
        priority: u16,
        opens: u16,
        closes: u16,
        pad: u16,
        separator_at: u32,
        processor_at: u32,
        parameters_at: u32,
        comment_at: u32,
        status: u16,
        jobs: u16,
        printers_at: u32,
        driver_at: u32,
        driver_data_at: u32,
    }
    /// PrintJobInfo1. `submitted` counts seconds of local time.
    struct JobRecord {
        number: u16,
        user: [u8; 21],
        pad: u8,
        notify: [u8; 16],
        data_type: [u8; 10],
        parameters_at: u32,
        place: u16,
        status: u16,
        status_at: u32,
        submitted: u32,
        size: u32,
        comment_at: u32,
    }
    /// PrintJobInfo2.
    struct JobSummary {
        number: u16,
        priority: u16,
        user_at: u32,
        place: u16,
        status: u16,
        submitted: u32,
        size: u32,
        comment_at: u32,
        document_at: u32,
    }
    /// PrintJobInfo3.
    struct WholeJob {
        summary: JobSummary,
        notify_at: u32,
        data_type_at: u32,
        parameters_at: u32,
        status_at: u32,
        queue_at: u32,
        processor_at: u32,
        processor_parameters_at: u32,
        driver_at: u32,
        driver_data_at: u32,
        printer_at: u32,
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

impl SetJob {
    /// The specification puts the size of the value before this number, and Windows leaves it out.
    pub fn field(&self) -> u16 {
        self.field_after_size.unwrap_or(self.size_or_field)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn the_shares_are_asked_for_and_listed() {
        assert_bytes(&Formats { parameters: "W".into(), data: "B".into() }, "5700 4200");
        assert_bytes(
            &Share { name: crate::text::padded(b"A", 0), pad: 0, kind: IPC, remark_at: 20 },
            "41 00*12 00 0300 14000000",
        );
    }

    #[test]
    fn the_longest_records_of_a_share_and_a_queue() {
        let share = WholeShare { most_uses: 0xFFFF, path_at: 41, ..Field::blank() };
        assert_bytes(&share, "00*20 0000 ffff 0000 29000000 00*9 00");
        let queue = WholeQueue { name_at: 44, jobs: 2, driver_at: 50, ..Field::blank() };
        assert_bytes(&queue, "2c000000 00*8 00*16 0000 0200 00000000 32000000 00000000");
    }
}
