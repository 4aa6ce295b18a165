//! A served folder: its root, who may use it, and how far its disk can be trusted to be quick.

use super::accounts::User;
use super::folder::{Cache, Folder};
use super::host::{self, FileId, Pinned};
use super::names::CodePage;
use super::numbers::Numbers;
use super::{Error, Result, Space, lock};
use rustix::fs::{self, Mode, OFlags};
use std::collections::BTreeSet;
use std::os::fd::{AsFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

/// File systems whose writes normally end in the page cache: ext4, XFS, Btrfs, F2FS, ZFS, tmpfs
/// and overlayfs.
const LOCAL: [u32; 7] =
    [0xEF53, 0x5846_5342, 0x9123_683E, 0xF2F5_2010, 0x2FC1_2FC1, 0x0102_1994, 0x794C_7630];

#[derive(Clone, Debug, Default)]
pub struct VolumeSettings {
    /// In upper case.
    pub name: String,
    pub path: PathBuf,
    pub code_page: CodePage,
    pub read: Grant,
    pub write: Grant,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grant {
    /// Even with no login.
    pub anyone: bool,
    pub users: BTreeSet<String>,
}

impl Grant {
    pub fn is_empty(&self) -> bool {
        !self.anyone && self.users.is_empty()
    }

    fn covers(&self, user: Option<&User>) -> bool {
        self.anyone || user.is_some_and(|user| self.users.contains(&user.name))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Right {
    None,
    Read,
    Write,
}

pub struct Volume {
    pub number: u8,
    pub name: String,
    pub code_page: CodePage,
    /// Not on a network or FUSE, where any call may take long.
    pub is_local: bool,
    root: OwnedFd,
    root_id: FileId,
    /// Who may read, and who may write. None once a reload has removed the volume.
    grants: Mutex<Option<[Grant; 2]>>,
    folders: Mutex<Cache>,
    pub(super) numbers: Mutex<Numbers>,
    /// Whether reads can be told not to wait.
    pub(super) has_nowait: AtomicBool,
    calls: AtomicU32,
}

impl Volume {
    /// How many of the pool's threads calls on one volume may occupy.
    pub const MAX_CALLS: u32 = 32;

    pub(super) fn open(number: u8, settings: &VolumeSettings) -> std::io::Result<Self> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let root = fs::open(&settings.path, flags, Mode::empty())?;
        Ok(Self {
            number,
            name: settings.name.clone(),
            code_page: settings.code_page,
            is_local: u32::try_from(fs::fstatfs(&root)?.f_type)
                .is_ok_and(|kind| LOCAL.contains(&kind)),
            root_id: FileId::of(&host::status(root.as_fd())?),
            root,
            grants: Mutex::default(),
            folders: Mutex::default(),
            numbers: Mutex::default(),
            has_nowait: AtomicBool::new(true),
            calls: AtomicU32::new(0),
        })
    }

    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        (&self.name, self.root_id, self.code_page) == (&other.name, other.root_id, other.code_page)
    }

    pub(super) fn grant(&self, settings: Option<&VolumeSettings>) {
        *lock(&self.grants) = settings.map(|volume| [volume.read.clone(), volume.write.clone()]);
    }

    /// `is_public` is for SYS:LOGIN, which anyone may read.
    pub(super) fn right(&self, user: Option<&User>, is_public: bool) -> Right {
        match &*lock(&self.grants) {
            Some([_, write]) if write.covers(user) => Right::Write,
            Some([read, _]) if is_public || read.covers(user) => Right::Read,
            _ => Right::None,
        }
    }

    pub(super) fn pin(&self, path: &Path) -> Result<Pinned> {
        Pinned::beneath(self.root.as_fd(), path)
    }

    pub(super) fn folder(&self, path: &Path) -> Result<Folder> {
        let pinned = self.pin(path).map_err(Error::of_folder)?;
        if !pinned.is_folder() {
            return Err(Error::NoFolder);
        }
        let is_writable = self.is_writable();
        Ok(lock(&self.folders).folder(pinned, self.code_page, is_writable))
    }

    /// Whether any client may write.
    pub fn is_writable(&self) -> bool {
        lock(&self.grants).as_ref().is_some_and(|[_, write]| !write.is_empty())
    }

    /// Whether this process can list the root as it now is.
    pub fn probe(&self) -> Result<()> {
        self.pin(".".as_ref())?.open(OFlags::RDONLY).map(drop).map_err(Error::reading)
    }

    pub(super) fn space(&self) -> Result<Space> {
        let disk = fs::fstatvfs(&self.root)?;
        let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
        Ok(Space { total: bytes(disk.f_blocks), free: bytes(disk.f_bavail) })
    }

    /// So that a volume that stalls cannot take every thread.
    pub(super) fn admit(self: &Arc<Self>) -> Result<Admission> {
        let admit = |calls| (calls < Self::MAX_CALLS).then_some(calls + 1);
        self.calls
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, admit)
            .map_err(|_| Error::Busy)?;
        Ok(Admission(Arc::clone(self)))
    }
}

pub(super) struct Admission(Arc<Volume>);

impl Drop for Admission {
    fn drop(&mut self) {
        self.0.calls.fetch_sub(1, Ordering::Relaxed);
    }
}

impl AsFd for Volume {
    fn as_fd(&self) -> std::os::fd::BorrowedFd<'_> {
        self.root.as_fd()
    }
}
