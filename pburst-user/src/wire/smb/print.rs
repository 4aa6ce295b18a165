//! Commands for a printer's share.

use super::transaction::{Part, Sizes};
use crate::wire::layout;

pub mod status {
    pub const HELD: u8 = 1;
    pub const PRINTING: u8 = 2;
    pub const WAITING: u8 = 3;
    pub const BEING_WRITTEN: u8 = 4;
}

/// The category and the function of the one [`Ioctl`] that is served.
pub const QUERY_JOB: (u16, u16) = (0x53, 0x60);

layout! { little
    /// The first words of SMB_COM_IOCTL (MS-CIFS 2.2.4.35.1).
    struct Ioctl { handle: u16, category: u16, function: u16 }
    /// The words of its reply (MS-CIFS 2.2.4.35.2).
    struct IoctlReply { total: Sizes, parameters: Part, data: Part }
    /// The data that answers [`QUERY_JOB`].
    struct JobIdentity { number: u16, server: [u8; 16], queue: [u8; 14] }

    /// Its bytes are a title.
    struct OpenPrintFile { setup_len: u16, mode: u16 }
    struct WritePrintFile { handle: u16 }
    struct ClosePrintFile { handle: u16 }
    /// A negative count asks for the jobs before `from`.
    struct GetPrintQueue { most: i16, from: u16 }
    struct QueueListed { count: u16, next: u16 }
    struct QueuedJob { date: u16, time: u16, status: u8, number: u16, size: u32, reserved: u8, user: [u8; 16] }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn a_job_is_listed_in_28_bytes() {
        let job = QueuedJob { status: status::WAITING, number: 7, size: 9, ..Field::blank() };
        assert_bytes(&job, "00*4 03 0700 09000000 00 00*16");
    }
}
