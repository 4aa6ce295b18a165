//! A served folder. It lives on through reloads, so that what clients hold in it stays good.

use super::folder::Cache;
use super::host::{FileId, Root};
use super::node::Tree;
use super::promptness::Promptness;
use super::source::{Reconfine, Source};
use super::{Error, Grant, Patience, Result};
use crate::dos::CodePage;
use crate::os::lock;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

#[derive(Clone, Debug, Default)]
pub struct VolumeSettings {
    /// In upper case.
    pub name: String,
    pub path: PathBuf,
    pub code_page: CodePage,
    pub read: Grant,
    pub write: Grant,
    /// A user who may not write can still open for writing, and is refused only the writes.
    pub is_cd_rom: bool,
}

pub struct Volume {
    pub number: u8,
    pub name: String,
    /// None once a reload has removed the volume.
    settings: Mutex<Option<VolumeSettings>>,
    source: Mutex<Arc<Source>>,
    reconfine: Reconfine,
    pub(super) tree: Mutex<Tree>,
    pub(super) folders: Cache,
    calls: AtomicU32,
    promptness: Mutex<Promptness>,
}

impl Volume {
    /// How many of the pool's threads calls on one volume may occupy.
    pub const MAX_CALLS: u32 = 32;

    /// It serves nobody until it is [configured](Self::configure).
    pub(super) fn new(number: u8, name: String, source: Arc<Source>, reconfine: Reconfine) -> Self {
        Self {
            number,
            name,
            settings: Mutex::default(),
            source: Mutex::new(source),
            reconfine,
            tree: Mutex::default(),
            folders: Cache::default(),
            calls: AtomicU32::new(0),
            promptness: Mutex::default(),
        }
    }

    pub(super) fn configure(&self, settings: &VolumeSettings, source: &Arc<Source>) {
        let old = std::mem::replace(&mut *lock(&self.source), Arc::clone(source));
        source.succeed(&old);
        self.promptness().has_local_root = false;
        *self.settings() = Some(settings.clone());
    }

    pub(super) fn remove(&self) {
        *self.settings() = None;
        self.source().let_go();
    }

    pub(super) fn settings(&self) -> MutexGuard<'_, Option<VolumeSettings>> {
        lock(&self.settings)
    }

    pub(super) fn source(&self) -> Arc<Source> {
        Arc::clone(&lock(&self.source))
    }

    pub(super) fn is_served(&self) -> bool {
        self.settings().is_some()
    }

    pub fn code_page(&self) -> CodePage {
        self.settings().as_ref().map(|settings| settings.code_page).unwrap_or_default()
    }

    /// Whether any client may write.
    pub fn is_writable(&self) -> bool {
        self.settings().as_ref().is_some_and(|settings| !settings.write.is_empty())
    }

    pub(super) fn is_cd_rom(&self) -> bool {
        self.settings().as_ref().is_some_and(|settings| settings.is_cd_rom)
    }

    pub(super) fn root(&self) -> Result<Arc<Root>> {
        self.source().root(Some(&self.reconfine))
    }

    /// The folder as it now is, if this thread can list it.
    pub fn open_root(&self) -> Result<OwnedFd> {
        self.source().root(None)?.open_for_listing()
    }

    /// Whether a client has a file open in the folder, or below it.
    pub(super) fn has_open_files_in(&self, folder: FileId) -> bool {
        let root = self.source().last_id();
        lock(&self.tree).has_open_files_in(folder, root)
    }

    /// Does not wait.
    pub fn promptness(&self) -> MutexGuard<'_, Promptness> {
        lock(&self.promptness)
    }

    /// So that a volume that stalls cannot take every thread. With [`Patience::None`], only a
    /// local volume that has been quick admits the call.
    pub(super) fn admit(self: &Arc<Self>, patience: Patience) -> Result<Admission> {
        let admit = |calls| (calls < Self::MAX_CALLS).then_some(calls + 1);
        self.calls
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, admit)
            .map_err(|_| Error::Busy)?;
        let mut admission = Admission { volume: Arc::clone(self), root: None, tried_at: None };
        if patience == Patience::None {
            let (now, mut promptness) = (Instant::now(), self.promptness());
            let may_try = promptness.is_all_local() && promptness.begin_try(now);
            admission.tried_at = Some(may_try.then_some(now).ok_or(Error::Busy)?);
        }
        // Whatever needs it will meet the same error.
        admission.root = self.root().ok();
        self.promptness().has_local_root =
            admission.root.as_ref().is_some_and(|root| root.system.is_local());
        Ok(admission)
    }
}

pub(super) struct Admission {
    volume: Arc<Volume>,
    /// Kept, so that it is opened only once for a call.
    root: Option<Arc<Root>>,
    /// When the call began, if it runs on the engine's thread.
    tried_at: Option<Instant>,
}

impl Drop for Admission {
    fn drop(&mut self) {
        self.volume.calls.fetch_sub(1, Ordering::Relaxed);
        if let Some(began) = self.tried_at {
            let (now, mut promptness) = (Instant::now(), self.volume.promptness());
            promptness.end_try();
            promptness.note_time(now - began, now);
        }
    }
}
