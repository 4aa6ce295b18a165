//! Logical records and semaphores: names that programs agree on, with no file behind them.

use super::LockKind;
use crate::store::{Error, Result};
use std::collections::HashMap;

/// Each name's holders, by session.
#[derive(Default)]
pub struct NamedLocks(HashMap<Vec<u8>, Vec<(u64, LockKind)>>);

impl NamedLocks {
    pub fn lock(&mut self, name: &[u8], session: u64, kind: LockKind) -> Result<()> {
        let holders = self.0.entry(name.into()).or_default();
        if holders.iter().any(|(_, held)| held.conflicts_with(kind)) {
            return Err(Error::Locked);
        }
        holders.push((session, kind));
        Ok(())
    }

    pub fn unlock(&mut self, name: &[u8], session: u64) {
        let Some(holders) = self.0.get_mut(name) else { return };
        if let Some(at) = holders.iter().position(|(holder, _)| *holder == session) {
            holders.swap_remove(at);
        }
        if holders.is_empty() {
            self.0.remove(name);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Semaphore {
    pub value: i8,
    pub opens: u32,
}

#[derive(Default)]
pub struct Semaphores(HashMap<Vec<u8>, Semaphore>);

impl Semaphores {
    /// `initial` counts only for the first to open it.
    pub fn open(&mut self, name: &[u8], initial: i8) -> Semaphore {
        let semaphore = self.0.entry(name.into()).or_insert(Semaphore { value: initial, opens: 0 });
        semaphore.opens += 1;
        *semaphore
    }

    pub fn get(&mut self, name: &[u8]) -> Result<&mut Semaphore> {
        self.0.get_mut(name).ok_or(Error::BadHandle)
    }

    /// Gives back what the closer had taken, so that a crashed station blocks nobody.
    pub fn close(&mut self, name: &[u8], taken: i8) {
        let Ok(semaphore) = self.get(name) else { return };
        semaphore.value = semaphore.value.saturating_add(taken);
        semaphore.opens -= 1;
        if semaphore.opens == 0 {
            self.0.remove(name);
        }
    }
}
