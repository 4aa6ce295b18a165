//! A disk's size, in numbers that old programs can multiply.

#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub total: u64,
    pub free: u64,
}

impl Space {
    pub const SECTOR: u16 = 512;
    /// With 16-bit counts this stays just under 2 GiB, past which DOS programs see a negative size.
    pub const SECTORS_PER_CLUSTER: u8 = 64;

    /// The total and the free clusters, each at most `most`.
    fn clusters(self, most: u64) -> [u64; 2] {
        let cluster = u64::from(Self::SECTOR) * u64::from(Self::SECTORS_PER_CLUSTER);
        [self.total, self.free].map(|bytes| (bytes / cluster).min(most))
    }

    pub fn clusters16(self) -> [u16; 2] {
        self.clusters(u16::MAX.into()).map(|count| count as u16)
    }

    pub fn clusters32(self) -> [u32; 2] {
        self.clusters(i32::MAX as u64).map(|count| count as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn huge_disks_saturate_and_full_ones_look_full() {
        let huge = Space { total: 1 << 60, free: 1 << 47 };
        assert_eq!((huge.clusters16(), huge.clusters32()), ([0xFFFF; 2], [0x7FFF_FFFF; 2]));
        assert_eq!(Space { total: 1 << 60, free: 70_000 }.clusters16(), [0xFFFF, 2]);
    }
}
