//! Calls about print queues and their jobs. Most have an old form, and a wide one from NetWare 3.11.

use super::file::FileHandle;
use crate::wire::{Little, Rest, layout};

/// For a server's ID, or each byte of a time: any will do.
pub const ANY: u8 = 0xFF;

pub mod flag {
    /// Print it even if its connection ends before it is finished.
    pub const AUTO_START: u8 = 0x08;
    pub const OPEN: u8 = 0x20;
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
        service: [u8; 6],
    }
    /// A job's number has four bytes here. Ours are the old two, and zeros.
    struct WideJobHead {
        is_in_use: u16,
        links: [u8; 8],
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
        service: [u8; 12],
    }
    /// After the copies come the wishes for tabs, forms and banners.
    struct JobDetails { title: [u8; 50], version: u8, tab_size: u8, copies: u16, rest: [u8; 148] }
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
    struct QueueStatus { queue: u32, flags: u8, jobs: u8, servers: u8 }
    struct GetQueueStatusWide { queue: u32 }
    struct WideQueueStatus { queue: u32, flags: Little<u32>, jobs: Little<u32>, servers: Little<u32> }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn the_two_forms_of_an_entry_have_256_and_280_bytes() {
        let details = JobDetails { copies: 2, ..Field::blank() };
        let head =
            JobHead { number: 7, flags: flag::OPEN, handle: FileHandle::new(5), ..Field::blank() };
        let entry = JobEntry { head, details: details.clone() };
        assert_bytes(&entry, "00*22 0007 0000 00 20 00*14 060005000000 00*6 00*52 0002 00*148");
        let head =
            WideJobHead { number: 7, flags: Little(0x20), handle: Little(5), ..Field::blank() };
        let entry = WideJobEntry { head, details };
        assert_bytes(&entry, "00*38 00070000 00*4 2000 00*14 05000000 00*12 00*52 0002 00*148");
    }
}
