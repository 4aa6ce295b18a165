//! A session's locks.
//!
//! NetWare first *logs* what is to be locked, then locks one thing or the whole set. *Releasing*
//! unlocks a thing, and *clearing* also forgets it.

use super::waiting::Queue;
use super::{Handle, Owner, Session};
use crate::dos::Mode;
use crate::os::lock;
use crate::store::host::FileId;
use crate::store::locks::{Claim, Name, Use};
use crate::store::{Charge, Error, LockKind, Resource, Result, Span, Target};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lockable {
    Record(Handle, Span),
    Name(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockClass {
    Records,
    Files,
    Logical,
}

impl Lockable {
    pub fn logical(name: &[u8]) -> Self {
        Self::Name(Name::Logical(name.into()))
    }

    fn class(&self) -> LockClass {
        match self {
            Self::Record(..) => LockClass::Records,
            Self::Name(Name::File(..)) => LockClass::Files,
            Self::Name(Name::Logical(_)) => LockClass::Logical,
        }
    }
}

/// What is logged, by whom, and a serial number: shared locks on one record stack.
type Key = (Lockable, Owner, u64);
pub(super) type Log = BTreeMap<Key, Logged>;

pub(super) struct Logged {
    held: Option<LockKind>,
    /// For a file's name, the file that had it when it was logged.
    file: Option<FileId>,
    _charge: Charge,
}

impl Session {
    /// Logs something, and with a `kind` locks it too. A failure leaves nothing new logged,
    /// because DOS never clears a lock that it did not get.
    pub fn log(&mut self, what: Lockable, kind: Option<LockKind>, owner: Owner) -> Result<()> {
        match what {
            Lockable::Record(handle, _) => drop(self.file(handle, Mode::empty())?),
            Lockable::Name(_) => self.check_admitted()?,
        }
        self.add(what, None, kind, owner).map(drop)
    }

    /// As [`Self::log`], for a whole file. It need not exist: the lock then keeps its name free.
    pub fn log_file(
        &mut self,
        target: &Target,
        kind: Option<LockKind>,
        owner: Owner,
    ) -> Result<()> {
        let (name, file) = self.lockable_name(target)?;
        self.add(Lockable::Name(name), file, kind, owner).map(drop)
    }

    pub fn whole_file(&mut self, target: &Target) -> Result<Lockable> {
        Ok(Lockable::Name(self.lockable_name(target)?.0))
    }

    fn add(
        &mut self,
        what: Lockable,
        file: Option<FileId>,
        kind: Option<LockKind>,
        owner: Owner,
    ) -> Result<Key> {
        // A record that is already locked is tried again, and so collides as it does in DOS.
        let may_repeat = kind.is_some() && what.class() == LockClass::Records;
        let known = self.entries(&what, owner).find(|(_, it)| !(may_repeat && it.held.is_some()));
        if let Some(key) = known.map(|(key, _)| key.clone()) {
            return kind.map_or(Ok(()), |kind| self.acquire(&key, kind)).map(|()| key);
        }
        let logged = Logged { held: None, file, _charge: self.quota.charge(Resource::Locks, 1)? };
        let key = (what, owner, self.store.next_serial());
        self.logged.insert(key.clone(), logged);
        let locked = kind.map_or(Ok(()), |kind| self.acquire(&key, kind));
        locked.inspect_err(|_| drop(self.logged.remove(&key))).map(|()| key)
    }

    /// Locks all that is logged, or none of it.
    pub fn lock_set(&mut self, class: LockClass, kind: LockKind, owner: Owner) -> Result<()> {
        let mut wanted = self.set_of(class, owner)?;
        wanted.retain(|key| self.logged[key].held.is_none());
        for (done, key) in wanted.iter().enumerate() {
            self.acquire(key, kind).inspect_err(|_| self.let_go(&wanted[..done], false))?;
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
        self.file(handle, Mode::empty())?;
        let mut locked = Vec::new();
        for &(span, owner) in spans {
            let added = self.add(Lockable::Record(handle, span), None, Some(kind), owner);
            locked.push(added.inspect_err(|_| self.let_go(&locked, true))?);
        }
        Ok(())
    }

    pub fn unlock(&mut self, what: &Lockable, owner: Owner, clear: bool) -> Result<()> {
        self.enter_volume_of(what)?;
        let (key, _) = self.entries(what, owner).next().ok_or(Error::NotLocked)?;
        self.let_go(std::slice::from_ref(&key.clone()), clear);
        Ok(())
    }

    pub fn unlock_set(&mut self, class: LockClass, owner: Owner, clear: bool) -> Result<()> {
        let chosen = self.set_of(class, owner)?;
        self.let_go(&chosen, clear);
        Ok(())
    }

    /// Returns whether there were any.
    pub(super) fn clear_records_of(&mut self, handle: Handle) -> bool {
        let first = (Lockable::Record(handle, Span::new(0, 0)), Owner::default(), 0);
        let keys = self.logged.range(first..).map(|(key, _)| key);
        let of_handle =
            keys.take_while(|key| matches!(key.0, Lockable::Record(of, _) if of == handle));
        let chosen: Vec<_> = of_handle.cloned().collect();
        self.let_go(&chosen, true);
        !chosen.is_empty()
    }

    pub(super) fn release_locks(&mut self, whose: impl Fn(Owner) -> bool) {
        self.let_go(&self.keys(|_, owner| whose(owner)), true);
        self.close_semaphores(whose);
    }

    /// Frees all but record locks, which touches no disk.
    pub(super) fn release_names(&mut self, whose: impl Fn(Owner) -> bool) {
        self.let_go(&self.keys(|class, owner| whose(owner) && class != LockClass::Records), true);
        self.close_semaphores(whose);
    }

    fn entries(&self, what: &Lockable, owner: Owner) -> impl Iterator<Item = (&Key, &Logged)> {
        self.logged.range((what.clone(), owner, 0)..=(what.clone(), owner, u64::MAX))
    }

    fn keys(&self, wanted: impl Fn(LockClass, Owner) -> bool) -> Vec<Key> {
        self.logged
            .keys()
            .filter(|(what, owner, _)| wanted(what.class(), *owner))
            .cloned()
            .collect()
    }

    fn set_of(&mut self, class: LockClass, owner: Owner) -> Result<Vec<Key>> {
        let chosen = self.keys(|own_class, own| (own_class, own) == (class, owner));
        chosen.first().map_or(Ok(()), |(what, ..)| self.enter_volume_of(what))?;
        Ok(chosen)
    }

    fn enter_volume_of(&mut self, what: &Lockable) -> Result<()> {
        let Lockable::Record(handle, _) = what else { return Ok(()) };
        let file = Arc::clone(&self.files.get(handle).ok_or(Error::BadHandle)?.file);
        self.enter(&file.node.volume)
    }

    fn acquire(&mut self, key @ (what, owner, serial): &Key, kind: LockKind) -> Result<()> {
        let Logged { held, file, .. } = self.logged[key];
        match held {
            Some(held) if held == kind || held == LockKind::Exclusive => return Ok(()),
            Some(_) => return Err(Error::OwnLock),
            None => {}
        }
        let (program, waiter) = (self.program(*owner), self.waiter());
        let locks = &self.store.locks;
        let locked = match what {
            Lockable::Record(handle, span) => {
                self.files[handle].file.lock(program, *span, kind, &waiter)
            }
            Lockable::Name(name) => {
                let named = lock(&locks.names).lock(name, program, kind, &waiter);
                let claim = |id| {
                    let (mut claims, usage) = (lock(&locks.claims), Use::Lock(kind));
                    match claims.grant(id, *serial, Claim { program, usage }, self.now) {
                        Err(Error::InUse) => {
                            claims.wake_on_release(id, &waiter);
                            Err(Error::Locked)
                        }
                        other => other.map(drop),
                    }
                };
                let undo = |_: &Error| lock(&locks.names).unlock(name, program, kind);
                named.and_then(|()| file.map_or(Ok(()), claim).inspect_err(undo))
            }
        };
        locked.inspect_err(|_| self.wait_in(Queue::Lock(what.clone())))?;
        self.logged.entry(key.clone()).and_modify(|logged| logged.held = Some(kind));
        self.store.locks.held.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    fn let_go(&mut self, chosen: &[Key], clear: bool) {
        for key @ (what, owner, serial) in chosen {
            let program = self.program(*owner);
            let (Some(logged), locks) = (self.logged.get_mut(key), &self.store.locks) else {
                continue;
            };
            if let Some(kind) = logged.held.take() {
                if let Some(id) = logged.file {
                    lock(&locks.claims).release(id, *serial);
                }
                match what {
                    Lockable::Record(handle, span) => {
                        self.files[handle].file.unlock(program, *span, kind);
                    }
                    Lockable::Name(name) => lock(&locks.names).unlock(name, program, kind),
                }
                locks.held.fetch_sub(1, Ordering::Relaxed);
            }
            if clear {
                self.logged.remove(key);
            }
        }
    }

    /// Names belong to no volume, so they need only a login, or guest access.
    pub fn check_admitted(&self) -> Result<()> {
        if self.user.is_some() || self.store.accounts().guests {
            Ok(())
        } else {
            Err(Error::MayNotRead)
        }
    }
}
