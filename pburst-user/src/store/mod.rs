//! Volumes, DOS names, handles, sharing, locks and accounts: one copy for both protocols.
//!
//! Nearly everything here may wait for a disk, so it runs on the pool. A [`Session`] travels there
//! with each call. The few methods that the engine's thread may use say so.

mod access;
pub mod accounts;
mod dates;
mod error;
mod folder;
mod host;
mod locks;
pub mod names;
mod numbers;
mod open_file;
mod place;
mod quota;
mod searches;
mod session;
mod volume;

pub use access::{FileAccess, Patience};
pub use dates::{DosTime, Time};
pub use error::{Error, Result};
pub use host::{Attributes, Changes, Info, Space};
pub use locks::{LockKind, Mode, Span};
pub use open_file::OpenFile;
pub use place::{Entry, Filter, Place, Target};
pub use quota::{Charge, Limits, Quota, Resource};
pub use searches::Searches;
pub use session::{
    Handle, IfExists, LockClass, Lockable, Open, OpenAction, Opened, Owner, Session,
};
pub use volume::{Grant, Right, Volume, VolumeSettings};

use accounts::{Accounts, Throttle};
use locks::LockManager;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// NCP numbers volumes with a byte, and old clients look only this far.
pub const MAX_VOLUMES: usize = 32;

/// What a reload replaces.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub volumes: Vec<VolumeSettings>,
    pub accounts: Accounts,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot serve {} as volume {name}: {cause}: give a folder that this user can read", .path.display())]
pub struct VolumeError {
    name: String,
    path: std::path::PathBuf,
    cause: std::io::Error,
}

#[derive(Default)]
pub struct Store {
    /// By number. A volume keeps its number across reloads.
    volumes: Mutex<[Option<Arc<Volume>>; MAX_VOLUMES]>,
    accounts: Mutex<Arc<Accounts>>,
    throttle: Mutex<Throttle>,
    locks: LockManager,
    serial: AtomicU64,
    open_files: AtomicU64,
}

impl Store {
    pub fn new(settings: &Settings) -> Result<Arc<Self>, VolumeError> {
        let store = Self::default();
        store.reload(settings)?;
        Ok(Arc::new(store))
    }

    /// All or nothing. Handles stay open, under the new rights; a volume that has gone has none.
    pub fn reload(&self, settings: &Settings) -> Result<(), VolumeError> {
        let old = lock(&self.volumes).clone();
        let mut new = <[Option<Arc<Volume>>; MAX_VOLUMES]>::default();
        let number_of =
            |name: &str| old.iter().flatten().find(|v| v.name == name).map(|v| v.number);
        let mut wanted: Vec<_> = settings.volumes.iter().collect();
        // Clients expect SYS to be volume 0.
        wanted.sort_by_key(|volume| (number_of(&volume.name).is_none(), volume.name != "SYS"));
        for volume in &wanted {
            let vacant =
                (0..MAX_VOLUMES).filter(|&n| new[n].is_none()).min_by_key(|&n| old[n].is_some());
            let number = number_of(&volume.name).or(vacant.map(|n| n as u8));
            let number = number.expect("the configuration has at most MAX_VOLUMES");
            let opened = Volume::open(number, volume).map_err(|cause| VolumeError {
                name: volume.name.clone(),
                path: volume.path.clone(),
                cause,
            })?;
            let kept = old[usize::from(number)].clone().filter(|old| old.is_same_as(&opened));
            new[usize::from(number)] = Some(kept.unwrap_or_else(|| Arc::new(opened)));
        }
        for volume in old.iter().chain(&new).flatten() {
            let stays = new.iter().flatten().any(|kept| Arc::ptr_eq(kept, volume));
            volume.grant(wanted.iter().copied().find(|wanted| stays && wanted.name == volume.name));
        }
        *lock(&self.volumes) = new;
        *lock(&self.accounts) = Arc::new(settings.accounts.clone());
        Ok(())
    }

    pub fn volumes(&self) -> Vec<Arc<Volume>> {
        lock(&self.volumes).iter().flatten().cloned().collect()
    }

    pub fn volume(&self, number: u8) -> Result<Arc<Volume>> {
        lock(&self.volumes).get(usize::from(number)).cloned().flatten().ok_or(Error::NoVolume)
    }

    pub fn volume_named(&self, name: &[u8]) -> Result<Arc<Volume>> {
        let is_named = |volume: &Arc<Volume>| volume.name.as_bytes().eq_ignore_ascii_case(name);
        self.volumes().into_iter().find(is_named).ok_or(Error::NoVolume)
    }

    pub fn accounts(&self) -> Arc<Accounts> {
        Arc::clone(&lock(&self.accounts))
    }

    /// The tags of the sessions whose turn for a lock has come since the last time. Does not wait.
    pub fn take_woken(&self) -> Vec<u32> {
        self.locks.wakeups.take()
    }

    pub fn open_files(&self) -> u64 {
        self.open_files.load(Ordering::Relaxed)
    }

    pub fn locks(&self) -> u64 {
        self.locks.held.load(Ordering::Relaxed)
    }

    fn next_serial(&self) -> u64 {
        self.serial.fetch_add(1, Ordering::Relaxed)
    }
}

/// A panic in one call must not take every later call with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
