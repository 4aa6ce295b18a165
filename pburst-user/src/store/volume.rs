//! A served folder. It lives on through reloads, so that what clients hold in it stays good.

use super::folder::Cache;
use super::host::{FileId, Root};
use super::node::Tree;
use super::promptness::Promptness;
use super::source::{Reconfine, Source};
use super::{Error, Grant, Patience, Place, Result, Rights, Rules};
use crate::dos::CodePage;
use crate::os::lock;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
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
    pub rules: Rules,
    /// The folders, from the root, that the gateway makes where they are missing.
    pub homes: Vec<PathBuf>,
    /// A user who may not write can still open for writing, and is refused only the writes.
    pub is_cd_rom: bool,
}

impl VolumeSettings {
    /// Whether any client may change anything.
    pub fn is_writable(&self) -> bool {
        let mut grants = self.rules.iter().flat_map(|rule| &rule.grants);
        !self.write.is_empty()
            || grants.any(|(grant, rights)| !grant.is_empty() && !Rights::READER.contains(*rights))
    }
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

    pub(super) fn is_spool(&self) -> bool {
        usize::from(self.number) == super::MAX_VOLUMES
    }

    pub(super) fn is_served(&self) -> bool {
        self.settings().is_some()
    }

    pub fn code_page(&self) -> CodePage {
        self.settings().as_ref().map(|settings| settings.code_page).unwrap_or_default()
    }

    pub fn is_writable(&self) -> bool {
        self.settings().as_ref().is_some_and(VolumeSettings::is_writable)
    }

    pub(super) fn has_rules(&self) -> bool {
        self.settings().as_ref().is_some_and(|settings| !settings.rules.is_empty())
    }

    /// Whether a folder with rights of its own is at this path, or beneath it.
    pub(super) fn has_rules_within(&self, real_path: &Path) -> bool {
        let place = Place::of(real_path);
        self.settings().as_ref().is_some_and(|it| it.rules.within(&place).next().is_some())
    }

    pub(super) fn is_cd_rom(&self) -> bool {
        self.settings().as_ref().is_some_and(|settings| settings.is_cd_rom)
    }

    pub(super) fn root(&self) -> Result<Arc<Root>> {
        self.source().root(Some(&self.reconfine))
    }

    /// Returns each home folder that is missing and cannot be made, and why.
    pub fn make_homes(&self) -> Vec<(PathBuf, Error)> {
        let homes = self.settings().as_ref().map(|it| it.homes.clone()).unwrap_or_default();
        let make = |home: &Path| self.source().root(None)?.make_folder(home);
        homes.into_iter().filter_map(|home| make(&home).err().map(|error| (home, error))).collect()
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
