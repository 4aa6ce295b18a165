//! Knowing when a folder must be read again.

use super::watch::{Watch, Watcher};
use crate::store::Result;
use crate::store::host::{self, FileSystem};
use std::collections::HashSet;
use std::ffi::OsString;
use std::os::fd::BorrowedFd;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

/// A smaller folder is read again in about the time that a call takes anyway.
const LARGE: usize = 100;
/// Within this time of a change, a second one may leave the folder's timestamps the same.
const FINE_GRAIN: Duration = Duration::from_millis(20);
const COARSE_GRAIN: Duration = Duration::from_secs(2);
/// Until then a large or remote folder is read for at most one part in this many of the time.
const READING_SHARE: u32 = 20;

/// The folder's change and modification times.
type Stamp = [(i64, u32); 2];

pub enum Stale {
    Names(HashSet<OsString>),
    Everything,
}

#[derive(Default)]
pub struct Freshness {
    watch: Option<Watch>,
    /// None to have the folder read whatever its times are.
    stamp: Option<Stamp>,
    /// Until the folder has been read after this, its stamp proves nothing.
    unproven_until: Option<Instant>,
    not_before: Option<Instant>,
    has_no_watch: bool,
}

impl Freshness {
    /// Unless the answer is no names, the caller must catch up, or call [`Self::forget`].
    pub fn check(
        &mut self,
        folder: BorrowedFd<'_>,
        system: FileSystem,
        size: usize,
        watcher: &Arc<Watcher>,
    ) -> Result<Stale> {
        match self.watch.as_ref().map(Watch::take_changes) {
            Some(Some(names)) => return Ok(Stale::Names(names)),
            Some(None) => self.forget(),
            None => {}
        }
        if system.is_local() && size >= LARGE && !self.has_no_watch {
            let watch = watcher.watch(folder).inspect_err(|errno| {
                tracing::warn!(
                    "cannot watch a large folder ({errno}), so each change on the host has it read \
                     again: raise the fs.inotify limits"
                );
            });
            (self.has_no_watch, self.watch) = (watch.is_err(), watch.ok());
        }
        let now = Instant::now();
        let is_changed = self.restamp(folder, system).inspect_err(|_| self.forget())?;
        let is_cheap = self.watch.is_some() || (system.is_local() && size < LARGE);
        let is_due = self.unproven_until.is_some() && (is_cheap || self.not_before <= Some(now));
        if !is_changed && !is_due {
            return Ok(Stale::Names(HashSet::new()));
        }
        self.unproven_until.take_if(|at| *at <= now);
        Ok(Stale::Everything)
    }

    pub fn note_reading(&mut self, took: Duration) {
        self.not_before = Some(Instant::now() + took * READING_SHARE);
    }

    /// We have changed the folder, and know how. But the host may have too, just before.
    pub fn note_own_change(&mut self, folder: BorrowedFd<'_>, system: FileSystem) {
        if self.watch.is_none() && self.restamp(folder, system).is_err() {
            self.forget();
        }
        self.unproven_until.get_or_insert_with(Instant::now);
    }

    pub fn forget(&mut self) {
        (self.watch, self.stamp) = (None, None);
    }

    /// Returns whether the stamp has changed.
    fn restamp(&mut self, folder: BorrowedFd<'_>, system: FileSystem) -> Result<bool> {
        let status = host::fresh_status(folder)?;
        let stamp = [status.stx_ctime, status.stx_mtime].map(|time| (time.tv_sec, time.tv_nsec));
        if self.stamp.replace(stamp) == Some(stamp) {
            return Ok(false);
        }
        let (seconds, nanoseconds) = stamp[0];
        // A file server's clock is not ours, so there the change counts as just made.
        let wait = if system.is_local() {
            let changed = Duration::new(seconds.max(0).cast_unsigned(), nanoseconds);
            let age = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().saturating_sub(changed);
            if nanoseconds == 0 { COARSE_GRAIN } else { FINE_GRAIN }.checked_sub(age)
        } else {
            Some(COARSE_GRAIN)
        };
        self.unproven_until = wait.map(|wait| Instant::now() + wait);
        Ok(true)
    }
}
