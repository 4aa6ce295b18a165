//! Semaphores: named counters, with a first-come queue of those who wait to take one.

use super::Waiter;
use crate::store::{Error, Result};
use std::collections::{BTreeMap, HashMap};

pub struct Semaphore {
    value: i8,
    pub opens: u32,
    /// By their tickets. As many of the first as the value allows have been woken.
    queue: BTreeMap<u64, Waiter>,
}

impl Semaphore {
    /// Below zero, it counts those who wait.
    pub fn value(&self) -> i8 {
        self.value.saturating_sub(self.queue.len().try_into().unwrap_or(i8::MAX))
    }

    /// Fails only having put the waiter in the queue.
    pub fn take(&mut self, waiter: &Waiter) -> Result<()> {
        let free = self.value.unsigned_abs().into();
        if self.queue.range(..waiter.ticket).take(free).count() == free {
            self.queue.insert(waiter.ticket, waiter.clone());
            return Err(Error::Locked);
        }
        self.queue.remove(&waiter.ticket);
        self.value -= 1;
        Ok(())
    }

    pub fn signal(&mut self) -> Result<()> {
        self.value = self.value.checked_add(1).ok_or(Error::NotLocked)?;
        self.give_turns();
        Ok(())
    }

    pub fn withdraw(&mut self, ticket: u64) {
        if self.queue.remove(&ticket).is_some() {
            self.give_turns();
        }
    }

    fn give_turns(&self) {
        self.queue.values().take(self.value.unsigned_abs().into()).for_each(Waiter::wake);
    }
}

#[derive(Default)]
pub struct Semaphores(HashMap<Vec<u8>, Semaphore>);

impl Semaphores {
    /// `initial` counts only for the first to open it. Returns how many have it open.
    pub fn open(&mut self, name: &[u8], initial: i8) -> u32 {
        let new = || Semaphore { value: initial.max(0), opens: 0, queue: BTreeMap::new() };
        let semaphore = self.0.entry(name.into()).or_insert_with(new);
        semaphore.opens += 1;
        semaphore.opens
    }

    pub fn get(&mut self, name: &[u8]) -> Result<&mut Semaphore> {
        self.0.get_mut(name).ok_or(Error::BadHandle)
    }

    /// Gives back what the closer had taken, so that a crashed station blocks nobody.
    pub fn close(&mut self, name: &[u8], taken: i8) {
        let Ok(semaphore) = self.get(name) else { return };
        semaphore.value = semaphore.value.saturating_add(taken);
        semaphore.give_turns();
        semaphore.opens -= 1;
        if semaphore.opens == 0 {
            self.0.remove(name);
        }
    }
}
