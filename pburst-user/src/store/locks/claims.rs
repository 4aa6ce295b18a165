//! Who has each file open or locked whole, and what that leaves for others.

use super::{LockKind, Program, Records, Waiter};
use crate::dos::Mode;
use crate::store::host::FileId;
use crate::store::{Error, Result};
use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, RwLock};
use std::time::{Duration, Instant};

/// How long an ended program's file must be quiet before another may take it. Novell's client
/// repeats a lost write every 0.7 s.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Open(Mode),
    /// An open that empties the file. Once granted, it is an open like any other.
    Overwrite(Mode),
    /// Erasing or renaming.
    Remove,
    Lock(LockKind),
}

#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub program: Program,
    pub usage: Use,
}

impl Claim {
    fn conflicts_with(self, held: Self) -> bool {
        let is_own = self.program == held.program;
        let is_same_station = self.program.session == held.program.session;
        let is_reopen = |ours: Mode, theirs: Mode| is_same_station && ours.may_reopen(theirs);
        match (self.usage, held.usage) {
            (Use::Open(ours), Use::Open(theirs) | Use::Overwrite(theirs)) => {
                !is_reopen(ours, theirs) && ours.conflicts_with(theirs)
            }
            (Use::Overwrite(ours), Use::Open(theirs) | Use::Overwrite(theirs)) => {
                // A program that names a share mode knows what its station's others are doing.
                let may_share = is_own || (is_same_station && !ours.contains(Mode::COMPATIBLE));
                !is_reopen(ours, theirs) && (!may_share || ours.conflicts_with(theirs))
            }
            (Use::Remove, Use::Open(theirs) | Use::Overwrite(theirs)) => {
                !(is_own && theirs.contains(Mode::COMPATIBLE))
            }
            (ours, theirs) => !is_own && ours.as_lock().conflicts_with(theirs.as_lock()),
        }
    }
}

impl Use {
    pub fn as_lock(self) -> LockKind {
        match self {
            Self::Lock(kind) => kind,
            Self::Open(mode) if !mode.contains(Mode::WRITE) => LockKind::Shared,
            _ => LockKind::Exclusive,
        }
    }
}

/// What the open file of an ended program shares with the manager.
#[derive(Default)]
pub struct Lease {
    pub writes: AtomicU64,
    /// Another has taken the file, and this open may no longer write.
    pub is_revoked: AtomicBool,
}

/// An open whose program has ended, but whose last writes may still be on their way.
struct Ended {
    lease: Arc<Lease>,
    /// The lease's count of writes, and when it was first seen to be that.
    quiet: (u64, Instant),
}

impl Ended {
    fn is_quiet(&mut self, now: Instant) -> bool {
        let writes = self.lease.writes.load(Ordering::Relaxed);
        if writes != self.quiet.0 {
            self.quiet = (writes, now);
        }
        now >= self.quiet.1 + GRACE
    }
}

struct Granted {
    serial: u64,
    claim: Claim,
    ended: Option<Ended>,
}

#[derive(Default)]
struct File {
    granted: Vec<Granted>,
    records: Arc<RwLock<Records>>,
    /// Those who wait to lock the whole file.
    waiters: Vec<Waiter>,
}

/// By inode, so that links and overlapping volumes cannot hide a conflict.
#[derive(Default)]
pub struct Claims(HashMap<FileId, File>);

impl Claims {
    /// Whether a claim could be granted. If only ended programs stand in its way, the answer is
    /// [`Error::Busy`] until they have closed the file or gone quiet, and then they lose it.
    pub fn clear_way(&mut self, id: FileId, claim: Claim, now: Instant) -> Result<()> {
        let Some(file) = self.0.get_mut(&id) else { return Ok(()) };
        let is_rival = |held: &Granted| claim.conflicts_with(held.claim);
        let mut outcome = Ok(());
        let mut leases = Vec::new();
        for rival in file.granted.iter_mut().filter(|held| is_rival(held)) {
            let ended = rival.ended.as_mut().ok_or(Error::InUse)?;
            // The same station cannot send its last writes while it waits for this answer.
            if rival.claim.program.session != claim.program.session && !ended.is_quiet(now) {
                outcome = Err(Error::Busy);
            }
            leases.push((rival.serial, Arc::clone(&ended.lease)));
        }
        if outcome.is_err() || leases.is_empty() {
            return outcome;
        }
        // A write that is under way holds this for reading.
        let records = Arc::clone(&file.records);
        let _no_writes = records.try_write().map_err(|_| Error::Busy)?;
        for (serial, lease) in leases {
            lease.is_revoked.store(true, Ordering::Relaxed);
            self.release(id, serial);
        }
        Ok(())
    }

    /// Returns the record locks that all opens of the file share.
    pub fn grant(
        &mut self,
        id: FileId,
        serial: u64,
        claim: Claim,
        now: Instant,
    ) -> Result<Arc<RwLock<Records>>> {
        self.clear_way(id, claim, now)?;
        let file = self.0.entry(id).or_default();
        file.granted.push(Granted { serial, claim, ended: None });
        Ok(Arc::clone(&file.records))
    }

    /// Has the waiter woken when next somebody lets go of the file.
    pub fn wake_on_release(&mut self, id: FileId, waiter: &Waiter) {
        if let Some(File { waiters, .. }) = self.0.get_mut(&id) {
            waiters.retain(|other| other.tag != waiter.tag);
            waiters.push(waiter.clone());
        }
    }

    pub fn release(&mut self, id: FileId, serial: u64) {
        let Some(file) = self.0.get_mut(&id) else { return };
        file.granted.retain(|held| held.serial != serial);
        file.waiters.drain(..).for_each(|waiter| waiter.wake());
        if file.granted.is_empty() {
            self.0.remove(&id);
        }
    }

    /// Notes that an open's program has ended.
    pub fn end(&mut self, id: FileId, serial: u64, lease: &Arc<Lease>, now: Instant) {
        let Some(file) = self.0.get_mut(&id) else { return };
        for held in file.granted.iter_mut().filter(|held| held.serial == serial) {
            let quiet = (lease.writes.load(Ordering::Relaxed), now);
            held.ended = Some(Ended { lease: Arc::clone(lease), quiet });
        }
        file.waiters.drain(..).for_each(|waiter| waiter.wake());
    }

    /// Whether an ended program's open can be taken to have nothing more to write.
    pub fn is_quiet(&mut self, id: FileId, serial: u64, now: Instant) -> bool {
        let mut granted = self.0.get_mut(&id).into_iter().flat_map(|file| &mut file.granted);
        let held = granted.find(|held| held.serial == serial);
        held.is_none_or(|held| held.ended.as_mut().is_some_and(|ended| ended.is_quiet(now)))
    }
}
