//! Calls about print queues and their jobs. Most have an old form, and a wide one from NetWare 3.11.
//!
//! The layouts are those of Novell's NCP documents, "Queue Management", 23/102 to 23/135.

use super::file::FileHandle;
use crate::wire::{Field, Little, Rest, layout};

/// For a server's ID, or each byte of a time: any will do.
pub const ANY: u8 = 0xFF;

pub mod flag {
    /// Print it even if its connection ends before it is finished.
    pub const AUTO_START: u16 = 0x08;
    pub const OPEN: u16 = 0x20;
    pub const USER_HOLD: u16 = 0x40;
    pub const OPERATOR_HOLD: u16 = 0x80;
}

layout! { big
    struct Parties { user: u32, server: u32, not_before: [u8; 6], created: [u8; 6] }
    struct JobHead {
        connection: u8,
        task: u8,
        parties: Parties,
        number: u16,
        form: u16,
        position: u8,
        flags: u8,
        file_name: [u8; 14],
        handle: FileHandle,
        /// The print server that is printing it, or zeros.
        server_connection: u8,
        server_task: u8,
        server: u32,
    }
    /// A job's number in the wide calls has four bytes. Ours are the old two, and zeros.
    struct WideNumber { number: u16, padding: u16 }
    struct WideJobHead {
        is_in_use: u16,
        /// The jobs before and after it in the queue, or zeros.
        previous: WideNumber,
        next: WideNumber,
        connection: Little<u32>,
        task: Little<u32>,
        parties: Parties,
        number: u16,
        padding: u16,
        form: u16,
        position: Little<u16>,
        flags: Little<u16>,
        file_name: [u8; 14],
        handle: Little<u32>,
        server_connection: Little<u32>,
        server_task: Little<u32>,
        server: u32,
    }
    /// All but the title is the "client record area", as print jobs use it.
    struct JobDetails {
        title: [u8; 50],
        version: u8,
        tab_size: u8,
        copies: u16,
        print_flags: u16,
        lines: u16,
        columns: u16,
        form_name: [u8; 16],
        reserved: [u8; 6],
        banner_name: [u8; 13],
        rest: [u8; 107],
    }
    struct JobEntry { head: JobHead, details: JobDetails }
    struct WideJobEntry { head: WideJobHead, details: JobDetails }

    struct CreateJob { queue: u32, entry: JobEntry }
    struct CreateJobWide { queue: u32, entry: WideJobEntry }
    struct ChangeJob { queue: u32, entry: JobEntry }
    struct ChangeJobWide { queue: u32, entry: WideJobEntry }
    struct JobNumber { queue: u32, number: u16 }
    struct StartJob { job: JobNumber }
    struct RemoveJob { job: JobNumber }
    struct ReadJob { job: JobNumber }
    struct ReadJobWide { job: JobNumber }
    struct GetJobSize { job: JobNumber }
    struct JobSize { job: JobNumber, size: u32 }
    struct GetJobSizeWide { job: JobNumber }
    struct WideJobSize { job: JobNumber, padding: u16, size: u32 }

    struct ListJobs { queue: u32 }
    struct JobList { count: u16, numbers: Rest }
    struct ListJobsWide { queue: u32, from: Little<u32> }
    struct WideJobList { total: Little<u32>, count: Little<u32>, numbers: Rest }
    struct GetQueueStatus { queue: u32 }
    /// It ends with the IDs of the attached servers and then their connections. We have one.
    struct QueueStatus { queue: u32, flags: u8, jobs: u8, servers: u8, server: u32, connection: u8 }
    struct GetQueueStatusWide { queue: u32 }
    struct WideQueueStatus {
        queue: u32,
        flags: Little<u32>,
        jobs: Little<u32>,
        servers: Little<u32>,
        server: u32,
        connection: Little<u32>,
    }
}

impl From<JobEntry> for WideJobEntry {
    fn from(JobEntry { head, details }: JobEntry) -> Self {
        let head = WideJobHead {
            is_in_use: u16::MAX,
            connection: Little(head.connection.into()),
            task: Little(head.task.into()),
            parties: head.parties,
            number: head.number,
            form: head.form,
            position: Little(head.position.into()),
            flags: Little(head.flags.into()),
            file_name: head.file_name,
            handle: Little(head.handle.number),
            server_connection: Little(head.server_connection.into()),
            server_task: Little(head.server_task.into()),
            server: head.server,
            ..Field::blank()
        };
        Self { head, details }
    }
}

impl From<WideJobHead> for JobHead {
    fn from(head: WideJobHead) -> Self {
        Self {
            connection: head.connection.0 as u8,
            task: head.task.0 as u8,
            parties: head.parties,
            number: head.number,
            form: head.form,
            position: head.position.0.try_into().unwrap_or(u8::MAX),
            flags: head.flags.0 as u8,
            file_name: head.file_name,
            handle: if head.handle.0 == 0 {
                Field::blank()
            } else {
                FileHandle::new(head.handle.0)
            },
            server_connection: head.server_connection.0 as u8,
            server_task: head.server_task.0 as u8,
            server: head.server,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn the_two_forms_of_an_entry_have_256_and_280_bytes() {
        let details = JobDetails { copies: 2, ..Field::blank() };
        let head = JobHead { number: 7, flags: 0x20, handle: FileHandle::new(5), ..Field::blank() };
        let entry = JobEntry { head, details: details.clone() };
        assert_bytes(&entry, "00*22 0007 0000 00 20 00*14 060005000000 00*6 00*52 0002 00*148");
        let head =
            WideJobHead { number: 7, flags: Little(0x20), handle: Little(5), ..Field::blank() };
        let entry = WideJobEntry { head, details };
        assert_bytes(&entry, "00*38 00070000 00*4 2000 00*14 05000000 00*12 00*52 0002 00*148");
    }
}
