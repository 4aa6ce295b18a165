//! Commands about attributes, dates and disk space.

use crate::dos::{DosTime, Time};
use crate::wire::layout;

layout! { little
    struct Summary { attributes: u16, modified: u32, size: u32 }
    #[derive(Copy)]
    struct Stamp { date: u16, time: u16 }
    struct Dates { created: Stamp, accessed: Stamp, modified: Stamp }
    struct Standard { dates: Dates, size: u32, allocated: u32, attributes: u16 }

    struct QueryInformation {}
    struct InformationReply { summary: Summary, reserved: [u8; 10] }
    struct SetInformation { attributes: u16, modified: u32 }
    struct QueryInformation2 { handle: u16 }
    struct SetInformation2 { handle: u16, dates: Dates }
    struct QueryDisk {}
    struct Disk { clusters: u16, sectors_per_cluster: u16, sector: u16, free_clusters: u16, reserved: u16 }
}

impl From<Time> for Stamp {
    fn from(time: Time) -> Self {
        let DosTime { date, time } = time.to_dos();
        Self { date, time }
    }
}

impl Stamp {
    pub fn to_time(self) -> Option<Time> {
        DosTime { date: self.date, time: self.time }.to_time()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn a_date_comes_before_its_time() {
        let stamp = Stamp { date: 0x2021, time: 0x6000 };
        assert_bytes(
            &SetInformation2 { handle: 1, dates: Dates { modified: stamp, ..Field::blank() } },
            "0100 00*8 2120 0060",
        );
    }
}
