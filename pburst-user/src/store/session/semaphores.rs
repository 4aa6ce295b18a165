//! The semaphores that a session has open.

use super::waiting::Queue;
use super::{Owner, Session};
use crate::os::lock;
use crate::store::{Charge, Error, Resource, Result};

pub(super) struct Held {
    name: Vec<u8>,
    owner: Owner,
    taken: i8,
    _charge: Charge,
}

impl Session {
    /// Returns the handle, and how many have the semaphore open.
    pub fn open_semaphore(&mut self, name: &[u8], initial: i8, owner: Owner) -> Result<(u32, u32)> {
        self.check_admitted()?;
        let charge = self.quota.charge(Resource::Locks, 1)?;
        let handle = self.store.next_serial() as u32;
        let opens = lock(&self.store.locks.semaphores).open(name, initial);
        self.semaphores
            .insert(handle, Held { name: name.into(), owner, taken: 0, _charge: charge });
        Ok((handle, opens))
    }

    /// Returns the value, and how many have the semaphore open.
    pub fn examine_semaphore(&self, handle: u32) -> Result<(i8, u32)> {
        let held = self.semaphores.get(&handle).ok_or(Error::BadHandle)?;
        let mut semaphores = lock(&self.store.locks.semaphores);
        semaphores.get(&held.name).map(|semaphore| (semaphore.value(), semaphore.opens))
    }

    pub fn take_semaphore(&mut self, handle: u32) -> Result<()> {
        let waiter = self.waiter();
        let held = self.semaphores.get_mut(&handle).ok_or(Error::BadHandle)?;
        let taken = lock(&self.store.locks.semaphores).get(&held.name)?.take(&waiter);
        if taken.is_ok() {
            held.taken = held.taken.saturating_add(1);
        } else {
            let queue = Queue::Semaphore(held.name.clone());
            self.wait_in(queue);
        }
        taken
    }

    pub fn signal_semaphore(&mut self, handle: u32) -> Result<()> {
        let held = self.semaphores.get_mut(&handle).ok_or(Error::BadHandle)?;
        lock(&self.store.locks.semaphores).get(&held.name)?.signal()?;
        held.taken = (held.taken - 1).max(0);
        Ok(())
    }

    pub fn close_semaphore(&mut self, handle: u32) -> Result<()> {
        let held = self.semaphores.remove(&handle).ok_or(Error::BadHandle)?;
        lock(&self.store.locks.semaphores).close(&held.name, held.taken);
        Ok(())
    }

    pub(super) fn close_semaphores(&mut self, whose: impl Fn(Owner) -> bool) {
        for (_, held) in self.semaphores.extract_if(.., |_, held| whose(held.owner)) {
            lock(&self.store.locks.semaphores).close(&held.name, held.taken);
        }
    }
}
