//! Volumes, DOS names, handles, sharing, locks and accounts: one copy for both protocols.
//!
//! Nearly everything here may wait for a disk, so it runs on the pool. A [`Session`] travels there
//! with each call. The few methods that the engine's thread may use say so; for the rest, see
//! [`Session::hurry`].

mod access;
pub mod accounts;
pub mod browse_list;
mod entry;
mod error;
mod folder;
mod gap;
mod host;
mod locks;
pub mod names;
mod node;
mod open_file;
pub mod printing;
mod promptness;
mod quota;
mod rights;
mod rules;
mod searches;
pub mod services;
mod session;
mod source;
mod volume;

pub use access::{FileAccess, Patience};
pub use entry::{Entry, Filter, Target};
pub use error::{Error, Result};
pub use host::{Changes, Info, Space};
pub use locks::{LockKind, Span};
pub use node::Node;
pub use open_file::OpenFile;
pub use quota::{Charge, Limits, Quota, Resource};
pub use rights::{Grant, Rights};
pub use rules::{Place, Rule, Rules};
pub use searches::Searches;
pub use session::{
    Handle, IfExists, LockClass, Lockable, Open, OpenAction, Opened, Owner, Query, Session, Start,
};
pub use volume::{Volume, VolumeSettings};

use crate::os::lock;
use accounts::{Accounts, Throttle, User};
use locks::LockManager;
use printing::{Printing, Spool};
use source::{Reconfine, Source};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

/// NCP numbers volumes with a byte, and old clients look only this far.
pub const MAX_VOLUMES: usize = 32;

/// What a reload replaces.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub volumes: Vec<VolumeSettings>,
    pub accounts: Accounts,
    pub printing: Option<Printing>,
}

#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("cannot serve {} as volume {name}: {cause}: give a folder that this user can read", .path.display())]
    Volume { name: String, path: std::path::PathBuf, cause: std::io::Error },
    #[error("cannot spool print jobs in {}: {cause}: set `spool` to a folder for this gateway alone", .path.display())]
    Spool { path: std::path::PathBuf, cause: std::io::Error },
}

/// Given a user before and after a change.
type SavePassword = dyn Fn(User, User) -> Result<()> + Send + Sync;

#[derive(Default)]
pub struct Store {
    /// By number. A volume that a reload removes stays until its number is needed, so that the
    /// drives mapped to it work again if it comes back.
    volumes: Mutex<[Option<Arc<Volume>>; MAX_VOLUMES]>,
    reconfine: Reconfine,
    accounts: Mutex<Arc<Accounts>>,
    throttle: Mutex<Throttle>,
    save_password: OnceLock<Box<SavePassword>>,
    pub spool: Spool,
    locks: LockManager,
    serial: AtomicU64,
    open_files: AtomicU64,
}

impl Store {
    /// The volumes' folders are held open until [`Self::rest`].
    pub fn new(settings: &Settings) -> Result<Arc<Self>, FolderError> {
        let store = Self::default();
        store.reload(settings)?;
        Ok(Arc::new(store))
    }

    /// All or nothing. Handles stay open, under the new rights; a volume that has gone has none.
    pub fn reload(&self, settings: &Settings) -> Result<(), FolderError> {
        let open = |volume: &VolumeSettings| {
            let (name, path) = (volume.name.clone(), volume.path.clone());
            Source::open(&path).map(Arc::new).map_err(|cause| FolderError::Volume {
                name,
                path,
                cause,
            })
        };
        let mut wanted: Vec<_> = settings.volumes.iter().collect();
        // Clients expect SYS to be volume 0.
        wanted.sort_by_key(|volume| volume.name != "SYS");
        let sources = wanted.iter().copied().map(open).collect::<Result<Vec<_>, _>>()?;
        if let Some(printing) = &settings.printing {
            let path = printing.spool.clone();
            self.spool.open(printing).map_err(|cause| FolderError::Spool { path, cause })?;
        }
        self.spool.configure(settings.printing.as_ref().map_or(&[], |it| &it.queues));

        let mut all = lock(&self.volumes).clone();
        let is_wanted = |volume: &Arc<Volume>| wanted.iter().any(|it| it.name == volume.name);
        all.iter().flatten().filter(|volume| !is_wanted(volume)).for_each(|it| it.remove());
        for (settings, source) in wanted.iter().zip(sources) {
            let known = all.iter().flatten().find(|volume| volume.name == settings.name).cloned();
            let volume = known.unwrap_or_else(|| {
                let free = (0..MAX_VOLUMES).filter(|&n| !all[n].as_ref().is_some_and(is_wanted));
                let number = free.min_by_key(|&n| all[n].is_some());
                let number = number.expect("the configuration has at most MAX_VOLUMES");
                let (name, hook) = (settings.name.clone(), Arc::clone(&self.reconfine));
                let volume = Volume::new(number as u8, name, Arc::clone(&source), hook);
                Arc::clone(all[number].insert(Arc::new(volume)))
            });
            volume.configure(settings, &source);
        }
        *lock(&self.volumes) = all;
        *lock(&self.accounts) = Arc::new(settings.accounts.clone());
        Ok(())
    }

    /// Holds each volume's folder open only while it is in use, from now on. Returns those that
    /// must stay open, because this user has no way to them.
    pub fn rest(&self) -> Vec<Arc<Volume>> {
        self.volumes().into_iter().filter(|volume| !volume.source().rest()).collect()
    }

    /// `ask` is called when a confined thread finds another folder at a volume's path.
    pub fn on_new_folder(&self, ask: impl Fn() + Send + Sync + 'static) {
        self.reconfine.get_or_init(|| Box::new(ask));
    }

    /// Confined threads cannot reach the password file, so `save` has another thread write it and
    /// call [`Self::replace_user`].
    pub fn on_new_password(&self, save: impl Fn(User, User) -> Result<()> + Send + Sync + 'static) {
        self.save_password.get_or_init(|| Box::new(save));
    }

    pub fn replace_user(&self, user: User) {
        Arc::make_mut(&mut lock(&self.accounts)).users.insert(user.name.clone(), Arc::new(user));
    }

    pub fn volumes(&self) -> Vec<Arc<Volume>> {
        lock(&self.volumes).iter().flatten().filter(|volume| volume.is_served()).cloned().collect()
    }

    pub fn volume(&self, number: u8) -> Result<Arc<Volume>> {
        let volume = lock(&self.volumes).get(usize::from(number)).cloned().flatten();
        volume.filter(|volume| volume.is_served()).ok_or(Error::NoVolume)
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

#[cfg(test)]
mod tests;
