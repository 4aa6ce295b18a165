//! Open modes: a second open fails exactly when either asks for an access that the other denies.

bitflags::bitflags! {
    /// The lowest five bits are NCP's.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Mode: u8 {
        const READ = 0x01;
        const WRITE = 0x02;
        const DENY_READ = 0x04;
        const DENY_WRITE = 0x08;
        /// The mode of programs that know nothing of sharing.
        const COMPATIBLE = 0x10;
        /// With that: the open is for a file control block.
        const FCB = 0x20;
        /// With that too: the station may reopen only a file that it already has to itself, as on
        /// Windows NT's server. DOS lets it reopen any.
        const STRICT = 0x40;
        const READ_WRITE = 0x03;
        const DENY_ALL = 0x0C;
    }
}

impl Mode {
    /// From NCP's access byte.
    pub fn from_ncp(byte: u8) -> Self {
        Self::from_bits_retain(byte) & (Self::READ_WRITE | Self::DENY_ALL | Self::COMPATIBLE)
    }

    /// From the mode byte of DOS's own open call.
    pub fn from_dos(byte: u8) -> Self {
        let access = match byte & 0x07 {
            1 => Self::WRITE,
            2 | 7 => Self::READ_WRITE,
            _ => Self::READ,
        };
        access
            | match byte >> 4 & 0x07 {
                1 => Self::DENY_ALL,
                2 => Self::DENY_WRITE,
                3 => Self::DENY_READ,
                4 => Self::empty(),
                _ => Self::COMPATIBLE,
            }
    }

    /// Spells out what compatibility mode denies, as NetWare 3.12 does.
    pub fn on_file(self, is_shareable: bool) -> Self {
        match (self.contains(Self::COMPATIBLE) && !is_shareable, self.contains(Self::WRITE)) {
            (false, _) => self,
            (true, false) => self | Self::DENY_WRITE,
            (true, true) => self | Self::DENY_ALL,
        }
    }

    /// Whether a station that has the file open as `held` may open it again whatever that denies.
    pub fn may_reopen(self, held: Self) -> bool {
        (self & held).contains(Self::COMPATIBLE)
            && (!self.contains(Self::STRICT) || held.contains(Self::DENY_ALL))
    }

    pub fn conflicts_with(self, other: Self) -> bool {
        let denies = |one: Self, other: Self| one.bits() >> 2 & other.bits();
        (denies(self, other) | denies(other, self)) & Self::READ_WRITE.bits() != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conflict(first: u8, second: u8, is_shareable: bool) -> bool {
        let mode = |bits| Mode::from_bits_retain(bits).on_file(is_shareable);
        mode(first).conflicts_with(mode(second))
    }

    #[test]
    fn dos_modes_become_the_bytes_that_vlm_sends() {
        for (share, sent) in [(0x00, 0x10), (0x10, 0x0C), (0x20, 0x08), (0x30, 0x04), (0x40, 0x00)]
        {
            for access in 0..3 {
                assert_eq!(Mode::from_dos(share | access).bits(), sent | (access + 1));
            }
        }
    }

    #[test]
    fn two_stations_conflict_as_on_netware() {
        // The first mode, the second, and whether they conflict on a plain and a shareable file.
        let table = [
            (0x03, 0x03, false, false),
            (0x09, 0x09, false, false),
            (0x09, 0x02, true, true),
            (0x06, 0x02, false, false),
            (0x06, 0x01, true, true),
            (0x0D, 0x01, true, true),
            (0x11, 0x11, false, false),
            (0x11, 0x02, true, false),
            (0x12, 0x01, true, false),
            (0x13, 0x13, true, false),
            (0x13, 0x09, true, true),
        ];
        for (a, b, plain, shareable) in table {
            for (first, second) in [(a, b), (b, a)] {
                let found = [false, true].map(|flag| conflict(first, second, flag));
                assert_eq!(found, [plain, shareable], "{first:#x} then {second:#x}");
            }
        }
    }
}
