//! A session's locks and semaphores.
//!
//! NetWare first *logs* what is to be locked, then locks one thing or the whole set. *Releasing*
//! unlocks a thing, and *clearing* also forgets it. Nothing here waits: a caller with time to
//! spare tries again.

use super::{Handle, Owner, Session};
use crate::store::host::FileId;
use crate::store::locks::Claim;
use crate::store::{Charge, Error, LockKind, Mode, Resource, Result, Span, Target, lock};
use std::sync::atomic::Ordering;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lockable {
    Record(Handle, Span),
    File(FileId),
    Logical(Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockClass {
    Records,
    Files,
    Logical,
}

pub(super) struct Logged {
    what: Lockable,
    owner: Owner,
    serial: u64,
    held: Option<LockKind>,
    _charge: Charge,
}

impl Logged {
    fn is_in(&self, class: LockClass, owner: Owner) -> bool {
        let own_class = match self.what {
            Lockable::Record(..) => LockClass::Records,
            Lockable::File(_) => LockClass::Files,
            Lockable::Logical(_) => LockClass::Logical,
        };
        (own_class, self.owner) == (class, owner)
    }
}

pub(super) struct HeldSemaphore {
    name: Vec<u8>,
    owner: Owner,
    taken: i8,
    _charge: Charge,
}

impl Session {
    pub fn whole_file(&mut self, target: &Target) -> Result<Lockable> {
        Ok(Lockable::File(self.describe(target)?.info.id))
    }

    /// Logs something, and with a `kind` locks it too. A failure leaves nothing new logged,
    /// because DOS never clears a lock that it did not get.
    pub fn log(&mut self, what: Lockable, kind: Option<LockKind>, owner: Owner) -> Result<()> {
        match what {
            Lockable::Record(handle, _) => drop(self.file(handle, Mode::empty())?),
            Lockable::Logical(_) => self.check_admitted()?,
            Lockable::File(_) => {}
        }
        // A record that is already locked is tried again, and so collides as it does in DOS.
        let may_repeat = kind.is_some() && matches!(what, Lockable::Record(..));
        let is_same =
            |logged: &Logged| logged.what == what && !(may_repeat && logged.held.is_some());
        if let Some(at) = self.logged.iter().position(is_same) {
            return kind.map_or(Ok(()), |kind| self.acquire(at, kind));
        }
        let charge = self.quota.charge(Resource::Locks, 1)?;
        let serial = self.store.next_serial();
        self.logged.push(Logged { what, owner, serial, held: None, _charge: charge });
        let locked = kind.map_or(Ok(()), |kind| self.acquire(self.logged.len() - 1, kind));
        locked.inspect_err(|_| drop(self.logged.pop()))
    }

    /// Locks all that is logged, or none of it.
    pub fn lock_set(&mut self, class: LockClass, kind: LockKind, owner: Owner) -> Result<()> {
        let wanted = self.select(|logged| logged.is_in(class, owner) && logged.held.is_none())?;
        for (done, &at) in wanted.iter().enumerate() {
            if let Err(error) = self.acquire(at, kind) {
                for &at in &wanted[..done] {
                    self.give_up(at);
                }
                return Err(error);
            }
        }
        Ok(())
    }

    /// Locks every range or none, as SMB asks.
    pub fn lock_all(
        &mut self,
        handle: Handle,
        spans: &[(Span, Owner)],
        kind: LockKind,
    ) -> Result<()> {
        let before = self.logged.len();
        let mut spans = spans.iter();
        let locked = spans.try_for_each(|&(span, owner)| {
            self.log(Lockable::Record(handle, span), Some(kind), owner)
        });
        if locked.is_err() {
            for at in before..self.logged.len() {
                self.give_up(at);
            }
            self.logged.truncate(before);
        }
        locked
    }

    pub fn unlock(&mut self, what: &Lockable, clear: bool) -> Result<()> {
        if let Lockable::Record(handle, _) = *what
            && !self.files.contains_key(&handle)
        {
            return Err(Error::BadHandle);
        }
        let at = *self.select(|logged| logged.what == *what)?.last().ok_or(Error::NotLocked)?;
        self.let_go(&[at], clear);
        Ok(())
    }

    pub fn unlock_set(&mut self, class: LockClass, owner: Owner, clear: bool) -> Result<()> {
        let chosen = self.select(|logged| logged.is_in(class, owner))?;
        self.let_go(&chosen, clear);
        Ok(())
    }

    pub(super) fn clear_records_of(&mut self, handle: Handle) {
        let chosen =
            self.positions(|logged| matches!(logged.what, Lockable::Record(of, _) if of == handle));
        self.let_go(&chosen, true);
    }

    pub(super) fn release_locks(&mut self, whose: impl Fn(Owner) -> bool) {
        self.let_go(&self.positions(|logged| whose(logged.owner)), true);
        self.release_names(whose);
    }

    /// Frees all but record locks, which touches no disk.
    pub(super) fn release_names(&mut self, whose: impl Fn(Owner) -> bool) {
        self.let_go(
            &self.positions(|logged| {
                whose(logged.owner) && !matches!(logged.what, Lockable::Record(..))
            }),
            true,
        );
        for (_, held) in self.semaphores.extract_if(.., |_, held| whose(held.owner)) {
            lock(&self.store.semaphores).close(&held.name, held.taken);
            self.store.note_release();
        }
    }

    fn positions(&self, wanted: impl Fn(&Logged) -> bool) -> Vec<usize> {
        (0..self.logged.len()).filter(|&at| wanted(&self.logged[at])).collect()
    }

    /// As `positions`, having entered the volume of the first record among them.
    fn select(&mut self, wanted: impl Fn(&Logged) -> bool) -> Result<Vec<usize>> {
        let chosen = self.positions(wanted);
        if let Some(&Lockable::Record(handle, _)) = chosen.first().map(|&at| &self.logged[at].what)
        {
            self.enter(&std::sync::Arc::clone(&self.files[&handle].file.place.volume))?;
        }
        Ok(chosen)
    }

    /// `chosen` is in ascending order.
    fn let_go(&mut self, chosen: &[usize], clear: bool) {
        for &at in chosen.iter().rev() {
            if self.give_up(at) {
                self.store.note_release();
            }
            if clear {
                self.logged.remove(at);
            }
        }
    }

    fn acquire(&mut self, at: usize, kind: LockKind) -> Result<()> {
        let logged = &mut self.logged[at];
        match logged.held {
            Some(held) if held == kind || held == LockKind::Exclusive => return Ok(()),
            Some(_) => return Err(Error::OwnLock),
            None => {}
        }
        match &logged.what {
            Lockable::Record(handle, span) => self.files[handle].file.lock(*span, kind)?,
            Lockable::Logical(name) => lock(&self.store.named).lock(name, self.serial, kind)?,
            Lockable::File(id) => {
                let claim = Claim { serial: logged.serial, session: self.serial, mode: None };
                lock(&self.store.opens).claim(*id, claim).map_err(|_| Error::Locked)?;
            }
        }
        logged.held = Some(kind);
        self.store.locks.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    /// Returns whether it was locked. Undoing half a set wakes nobody, or two waiters would keep
    /// waking each other.
    fn give_up(&mut self, at: usize) -> bool {
        let logged = &mut self.logged[at];
        if logged.held.take().is_none() {
            return false;
        }
        match &logged.what {
            Lockable::Record(handle, span) => self.files[handle].file.unlock(*span),
            Lockable::Logical(name) => lock(&self.store.named).unlock(name, self.serial),
            Lockable::File(id) => lock(&self.store.opens).release(*id, logged.serial),
        }
        self.store.locks.fetch_sub(1, Ordering::Relaxed);
        true
    }

    /// Names belong to no volume, so they need only a login, or guest access.
    fn check_admitted(&self) -> Result<()> {
        if self.user.is_some() || self.store.accounts().guests {
            Ok(())
        } else {
            Err(Error::MayNotRead)
        }
    }

    /// Returns the handle, and how many have the semaphore open.
    pub fn open_semaphore(&mut self, name: &[u8], initial: i8, owner: Owner) -> Result<(u32, u32)> {
        self.check_admitted()?;
        let charge = self.quota.charge(Resource::Locks, 1)?;
        let handle = self.store.next_serial() as u32;
        let opens = lock(&self.store.semaphores).open(name, initial).opens;
        self.semaphores
            .insert(handle, HeldSemaphore { name: name.into(), owner, taken: 0, _charge: charge });
        Ok((handle, opens))
    }

    /// Returns the value, and how many have the semaphore open.
    pub fn examine_semaphore(&self, handle: u32) -> Result<(i8, u32)> {
        let held = self.semaphores.get(&handle).ok_or(Error::BadHandle)?;
        lock(&self.store.semaphores)
            .get(&held.name)
            .map(|semaphore| (semaphore.value, semaphore.opens))
    }

    pub fn take_semaphore(&mut self, handle: u32) -> Result<()> {
        self.step_semaphore(handle, -1, Error::Locked)
    }

    pub fn signal_semaphore(&mut self, handle: u32) -> Result<()> {
        self.step_semaphore(handle, 1, Error::NotLocked).inspect(|()| self.store.note_release())
    }

    fn step_semaphore(&mut self, handle: u32, step: i8, out_of_range: Error) -> Result<()> {
        let held = self.semaphores.get_mut(&handle).ok_or(Error::BadHandle)?;
        let mut semaphores = lock(&self.store.semaphores);
        let value = &mut semaphores.get(&held.name)?.value;
        *value = value.checked_add(step).filter(|value| *value >= 0).ok_or(out_of_range)?;
        held.taken = held.taken.saturating_sub(step).max(0);
        Ok(())
    }

    pub fn close_semaphore(&mut self, handle: u32) -> Result<()> {
        let held = self.semaphores.remove(&handle).ok_or(Error::BadHandle)?;
        lock(&self.store.semaphores).close(&held.name, held.taken);
        self.store.note_release();
        Ok(())
    }
}
