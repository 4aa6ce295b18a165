//! Open modes: a second open fails exactly when either asks for an access that the other denies.

use super::RecordLocks;
use crate::store::host::FileId;
use crate::store::{Error, Result};
use std::collections::HashMap;
use std::sync::{Arc, RwLock};

bitflags::bitflags! {
    /// The bits are NCP's.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Mode: u8 {
        const READ = 0x01;
        const WRITE = 0x02;
        const DENY_READ = 0x04;
        const DENY_WRITE = 0x08;
        /// The mode of programs that know nothing of sharing.
        const COMPATIBLE = 0x10;
        const READ_WRITE = 0x03;
        const DENY_ALL = 0x0C;
    }
}

impl Mode {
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
    pub(in crate::store) fn on_file(self, is_shareable: bool) -> Self {
        match (self.contains(Self::COMPATIBLE) && !is_shareable, self.contains(Self::WRITE)) {
            (false, _) => self,
            (true, false) => self | Self::DENY_WRITE,
            (true, true) => self | Self::DENY_ALL,
        }
    }

    fn denies(self, other: Self) -> bool {
        self.bits() >> 2 & other.bits() & Self::READ_WRITE.bits() != 0
    }
}

/// An open of a file, or a lock on the whole of it.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub serial: u64,
    pub session: u64,
    /// None for a lock, which excludes every other session.
    pub mode: Option<Mode>,
}

impl Claim {
    fn conflicts_with(&self, other: &Self) -> bool {
        let same_session = self.session == other.session;
        let (Some(ours), Some(theirs)) = (self.mode, other.mode) else { return !same_session };
        // DOS lets one machine reopen its own file in compatibility mode.
        let is_reopen = same_session && (ours & theirs).contains(Mode::COMPATIBLE);
        !is_reopen && (ours.denies(theirs) || theirs.denies(ours))
    }
}

#[derive(Default)]
struct Claimed {
    claims: Vec<Claim>,
    /// Opens that are in nobody's way, but must still meet the record locks.
    aside: Vec<u64>,
    records: Arc<RwLock<RecordLocks>>,
}

/// By inode, so that links and overlapping volumes cannot hide a conflict.
#[derive(Default)]
pub struct OpenTable(HashMap<FileId, Claimed>);

impl OpenTable {
    /// Returns the record locks that all opens of the file share.
    pub fn claim(&mut self, file: FileId, claim: Claim) -> Result<Arc<RwLock<RecordLocks>>> {
        let claimed = self.0.entry(file).or_default();
        if claimed.claims.iter().any(|other| other.conflicts_with(&claim)) {
            return Err(Error::InUse);
        }
        claimed.claims.push(claim);
        Ok(Arc::clone(&claimed.records))
    }

    pub fn release(&mut self, file: FileId, serial: u64) {
        let Some(claimed) = self.0.get_mut(&file) else { return };
        claimed.claims.retain(|claim| claim.serial != serial);
        claimed.aside.retain(|&other| other != serial);
        if claimed.claims.is_empty() && claimed.aside.is_empty() {
            self.0.remove(&file);
        }
    }

    pub fn set_aside(&mut self, file: FileId, serial: u64) {
        let Some(Claimed { claims, aside, .. }) = self.0.get_mut(&file) else { return };
        aside.extend(claims.extract_if(.., |claim| claim.serial == serial).map(|_| serial));
    }

    pub fn is_claimed(&self, file: FileId) -> bool {
        self.0.get(&file).is_some_and(|claimed| !claimed.claims.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conflict(first: u8, second: u8, is_shareable: bool, sessions: [u64; 2]) -> bool {
        let claim = |bits, session| Claim {
            serial: 0,
            session,
            mode: Some(Mode::from_bits_retain(bits).on_file(is_shareable)),
        };
        claim(first, sessions[0]).conflicts_with(&claim(second, sessions[1]))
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
                let found = [false, true].map(|flag| conflict(first, second, flag, [1, 2]));
                assert_eq!(found, [plain, shareable], "{first:#x} then {second:#x}");
            }
        }
    }

    #[test]
    fn a_station_may_reopen_its_own_file_only_in_compatibility_mode() {
        assert!(!conflict(0x13, 0x13, false, [1, 1]));
        assert!(conflict(0x0F, 0x01, false, [1, 1]));
    }
}
