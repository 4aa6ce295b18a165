//! The one way to a host file: pinned beneath its volume, and known to be a file or a folder
//! before it is ever opened.

mod attributes;
mod built_in;
mod file_system;
mod permissions;
mod root;
mod space;

pub use built_in::BuiltIn;
pub use file_system::FileSystem;
pub use permissions::Permissions;
pub use root::Root;
pub use space::Space;

use super::{Error, Result};
use crate::dos::{Attributes, Time};
use rustix::fs::{self, AtFlags, FileType, Mode, OFlags, ResolveFlags, Statx, StatxFlags};
use rustix::io::Errno;
use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// `openat2` gives up when a rename races with it.
const RACE_RETRIES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId {
    device: (u32, u32),
    inode: u64,
}

impl FileId {
    pub fn of(status: &Statx) -> Self {
        Self { device: (status.stx_dev_major, status.stx_dev_minor), inode: status.stx_ino }
    }

    pub fn inode(self) -> u64 {
        self.inode
    }
}

/// Unlike a [`FileId`], it is not given to another file after this one's removal, where the file
/// system keeps births.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub id: FileId,
    birth: Option<(i64, u32)>,
}

impl Identity {
    pub fn is_unique(self) -> bool {
        self.birth.is_some()
    }
}

pub struct FolderEntry {
    pub name: OsString,
    pub inode: u64,
    pub is_folder: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub(super) id: FileId,
    pub size: u64,
    pub attributes: Attributes,
    pub created: Time,
    pub modified: Time,
    pub accessed: Time,
}

impl Info {
    pub fn is_folder(&self) -> bool {
        self.attributes.contains(Attributes::FOLDER)
    }

    /// A file too large for this shows as all ones, and cannot be opened.
    pub fn size32(&self) -> u32 {
        u32::try_from(self.size).unwrap_or(u32::MAX)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub attributes: Option<Attributes>,
    pub created: Option<Time>,
    pub modified: Option<Time>,
    pub accessed: Option<Time>,
}

/// An `O_PATH` descriptor. Making one has no effect even on a device or a FIFO, and whatever is
/// done through it reaches the same inode, however the path has been swapped meanwhile.
pub struct Pinned {
    fd: OwnedFd,
    pub status: Statx,
    /// Where it lies beneath the root, if the way to it led through a link.
    pub real_path: Option<PathBuf>,
}

impl Pinned {
    /// Follows no link.
    pub fn beneath(folder: BorrowedFd<'_>, path: &Path) -> Result<Self> {
        Self::open_at(folder, path).map_err(Error::reading)
    }

    fn open_at(folder: BorrowedFd<'_>, path: &Path) -> Result<Self, Errno> {
        let flags = OFlags::PATH | OFlags::CLOEXEC;
        let resolve = ResolveFlags::NO_SYMLINKS | ResolveFlags::BENEATH;
        let open = || fs::openat2(folder, path, flags, Mode::empty(), resolve);
        let mut attempts = std::iter::repeat_with(open).take(RACE_RETRIES);
        let opened = attempts.find(|result| !matches!(result, Err(Errno::AGAIN | Errno::INTR)));
        let fd = opened.unwrap_or(Err(Errno::AGAIN))?;
        let status = status(fd.as_fd())?;
        match kind(&status) {
            FileType::RegularFile | FileType::Directory => Ok(Self { fd, status, real_path: None }),
            _ => Err(Errno::NOENT),
        }
    }

    pub fn is_built_in(&self) -> bool {
        BuiltIn::with_id(FileId::of(&self.status)).is_some()
    }

    pub fn entries(&self) -> Result<Vec<FolderEntry>> {
        if self.is_built_in() {
            return Ok(Vec::new());
        }
        let opened = self.open(OFlags::RDONLY | OFlags::DIRECTORY).map_err(Error::reading)?;
        let mut entries = Vec::new();
        for entry in fs::Dir::new(opened)? {
            let entry = entry?;
            let name = OsStr::from_bytes(entry.file_name().to_bytes());
            if name != "." && name != ".." {
                let is_folder = entry.file_type() == FileType::Directory;
                entries.push(FolderEntry { name: name.into(), inode: entry.ino(), is_folder });
            }
        }
        Ok(entries)
    }

    pub fn is_folder(&self) -> bool {
        kind(&self.status) == FileType::Directory
    }

    pub fn open(&self, access: OFlags) -> Result<OwnedFd, Errno> {
        let path = path_of(self.as_fd());
        rustix::io::retry_on_intr(|| fs::open(&path, access | OFlags::CLOEXEC, Mode::empty()))
    }

    pub fn info(&self) -> Info {
        info_from(self.as_fd(), &self.status)
    }
}

impl AsFd for Pinned {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

/// For the calls that do not take an `O_PATH` descriptor.
pub fn path_of(fd: BorrowedFd<'_>) -> String {
    format!("/proc/thread-self/fd/{}", fd.as_raw_fd())
}

/// Its path on the host, for the log.
pub fn name_of(fd: BorrowedFd<'_>) -> String {
    let path = std::fs::read_link(path_of(fd)).unwrap_or_default();
    crate::text::printable(&path.to_string_lossy())
}

fn kind(status: &Statx) -> FileType {
    FileType::from_raw_mode(status.stx_mode.into())
}

pub fn status(fd: BorrowedFd<'_>) -> Result<Statx, Errno> {
    fs::statx(fd, "", AtFlags::EMPTY_PATH, StatxFlags::BASIC_STATS | StatxFlags::BTIME)
}

/// Asks the file server, where a network mount would answer from its cache.
pub fn fresh_status(fd: BorrowedFd<'_>) -> Result<Statx, Errno> {
    fs::statx(fd, "", AtFlags::EMPTY_PATH | AtFlags::STATX_FORCE_SYNC, StatxFlags::BASIC_STATS)
}

/// When the inode was made, where the file system says.
pub fn birth(status: &Statx) -> Option<(i64, u32)> {
    let is_known = status.stx_mask & StatxFlags::BTIME.bits() != 0;
    is_known.then_some((status.stx_btime.tv_sec, status.stx_btime.tv_nsec))
}

pub fn info(fd: BorrowedFd<'_>) -> Result<Info> {
    Ok(info_from(fd, &status(fd)?))
}

fn info_from(fd: BorrowedFd<'_>, status: &Statx) -> Info {
    let modified = Time(status.stx_mtime.tv_sec);
    let (attributes, created) = attributes::load(fd, status);
    // A copy keeps its date, and must not look younger than that.
    let born = || birth(status).map_or(modified, |(seconds, _)| Time(seconds).min(modified));
    Info {
        id: FileId::of(status),
        size: if attributes.contains(Attributes::FOLDER) { 0 } else { status.stx_size },
        attributes,
        created: created.unwrap_or_else(born),
        modified,
        accessed: Time(status.stx_atime.tv_sec),
    }
}

/// What the host cannot keep is logged, and is no error: COPY would delete a good copy.
pub fn change(fd: BorrowedFd<'_>, changes: Changes) -> Result<()> {
    let Changes { attributes, created, .. } = changes;
    if attributes.is_some() || created.is_some() {
        match attributes::save(fd, &status(fd)?, attributes, created) {
            Err(Errno::OPNOTSUPP) => tracing::warn!(
                "{} has not kept its attributes or its date of creation: its file system has no \
                 extended attributes for them",
                name_of(fd)
            ),
            other => other?,
        }
    }
    if changes.modified.or(changes.accessed).is_none() {
        return Ok(());
    }
    let stamp = |time: Option<Time>| match time {
        Some(Time(tv_sec)) => fs::Timespec { tv_sec, tv_nsec: 0 },
        None => fs::Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
    };
    let times = fs::Timestamps {
        last_access: stamp(changes.accessed),
        last_modification: stamp(changes.modified),
    };
    let is_kept =
        |now: Statx| changes.modified.is_none_or(|it| it.0.abs_diff(now.stx_mtime.tv_sec) <= 2);
    let reason = match fs::utimensat(fs::CWD, path_of(fd), &times, AtFlags::empty()) {
        Ok(()) if is_kept(status(fd)?) => return Ok(()),
        Ok(()) | Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL) => {
            "its file system cannot hold it"
        }
        Err(Errno::PERM | Errno::ACCESS) => "the host lets only the file's owner set it",
        Err(errno) => return Err(errno.into()),
    };
    tracing::warn!("{} has not kept its date: {reason}", name_of(fd));
    Ok(())
}
