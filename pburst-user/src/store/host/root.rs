//! A volume's open root, and the paths and links beneath it.

use super::{FileId, FileSystem, Identity, Pinned, Space, status};
use crate::store::{Error, Result};
use rustix::fs::{self, Mode, OFlags, ResolveFlags, StatxAttributes};
use rustix::io::Errno;
use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;
/// How many entries a search for a moved folder reads before it gives up.
const SEEK_BUDGET: usize = 200_000;

pub struct Root {
    fd: OwnedFd,
    path: PathBuf,
    pub id: FileId,
    pub system: FileSystem,
    pub is_mount: bool,
    is_withdrawn: AtomicBool,
}

impl Root {
    /// The path must be absolute, and free of links.
    pub fn open(path: &Path) -> Result<Self, Errno> {
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::CLOEXEC;
        let fd = fs::openat2(fs::CWD, path, flags, Mode::empty(), ResolveFlags::NO_SYMLINKS)?;
        let status = status(fd.as_fd())?;
        Ok(Self {
            path: path.into(),
            id: FileId::of(&status),
            system: FileSystem::of(fd.as_fd())?,
            is_mount: status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT),
            is_withdrawn: AtomicBool::new(false),
            fd,
        })
    }

    /// Its volume is now another folder.
    pub fn withdraw(&self) {
        self.is_withdrawn.store(true, Ordering::Relaxed);
    }

    pub fn is_withdrawn(&self) -> bool {
        self.is_withdrawn.load(Ordering::Relaxed)
    }

    pub fn open_for_listing(&self) -> Result<OwnedFd> {
        self.pin(".".as_ref())?.open(OFlags::RDONLY).map_err(Error::reading)
    }

    /// With the folders above it. One that is there already is left as it is.
    pub fn make_folder(&self, path: &Path) -> Result<()> {
        let (Some(above), Some(name)) = (path.parent(), path.file_name()) else { return Ok(()) };
        self.make_folder(above)?;
        let above = Pinned::beneath(self.fd.as_fd(), &Path::new(".").join(above))?;
        match fs::mkdirat(&above, name, Mode::from(0o777)) {
            Err(Errno::EXIST) => Ok(()),
            made => Ok(made?),
        }
    }

    pub fn space(&self) -> Result<Space> {
        let disk = fs::fstatvfs(&self.fd)?;
        let bytes = |blocks: u64| blocks.saturating_mul(disk.f_frsize);
        Ok(Space { total: bytes(disk.f_blocks), free: bytes(disk.f_bavail) })
    }

    /// The file system of something beneath the root, where another may be mounted.
    pub fn system_of(&self, fd: BorrowedFd<'_>, id: FileId) -> Result<FileSystem> {
        Ok(if id.device == self.id.device { self.system } else { FileSystem::of(fd)? })
    }

    pub fn identity(&self, pinned: &Pinned) -> Identity {
        let birth = super::birth(&pinned.status).filter(|_| self.system.keeps_births());
        Identity { id: FileId::of(&pinned.status), birth }
    }

    /// Follows the links that end within the volume, however they are spelled.
    pub fn pin(&self, path: &Path) -> Result<Pinned> {
        match Pinned::open_at(self.fd.as_fd(), path) {
            // The kernel would neither follow an absolute link here, nor say where any has led.
            Err(Errno::LOOP) => {
                let real = self.without_links(path)?;
                let pinned = Pinned::beneath(self.fd.as_fd(), &real)?;
                Ok(Pinned { real_path: Some(real), ..pinned })
            }
            other => other.map_err(Error::reading),
        }
    }

    fn without_links(&self, path: &Path) -> Result<PathBuf> {
        let steps = |path: &Path| path.iter().rev().map(OsString::from).collect::<Vec<_>>();
        let (mut reached, mut ahead, mut links) = (self.path.clone(), steps(path), 0);
        while let Some(step) = ahead.pop() {
            if step == ".." {
                reached.pop();
            } else if step != "." {
                reached.push(step);
                // From our descriptor where we can: the user may have no way to the root's path.
                let target = match reached.strip_prefix(&self.path) {
                    Ok(inside) => fs::readlinkat(&self.fd, inside, []),
                    Err(_) => fs::readlink(&reached, []),
                };
                let Ok(target) = target else { continue };
                links += 1;
                if links > MOST_LINKS {
                    return Err(Error::NotFound);
                }
                reached.pop();
                ahead.extend(steps(OsStr::from_bytes(target.as_bytes()).as_ref()));
            }
        }
        let inside = reached.strip_prefix(&self.path).map_err(|_| Error::NotFound)?;
        Ok(Path::new(".").join(inside))
    }

    /// The path of something that the host has moved: in the folder `near`, or with `anywhere` in
    /// any folder, the shallowest first.
    pub fn seek(&self, wanted: Identity, near: PathBuf, anywhere: bool) -> Option<PathBuf> {
        let mut folders: VecDeque<_> = [(near, false)].into();
        folders.extend(anywhere.then(|| (".".into(), true)));
        let mut budget = SEEK_BUDGET;
        while let Some((folder, goes_deeper)) = folders.pop_front() {
            let entries = self.pin(&folder).and_then(|pinned| pinned.entries());
            for entry in entries.into_iter().flatten() {
                let path = || folder.join(&entry.name);
                if entry.inode == wanted.id.inode
                    && self.pin(&path()).is_ok_and(|found| self.identity(&found) == wanted)
                {
                    return Some(path());
                }
                folders.extend((goes_deeper && entry.is_folder).then(|| (path(), true)));
                budget = budget.checked_sub(1)?;
            }
        }
        None
    }
}
