//! The DOS tools, and a LOGIN folder for a volume that needs one. They exist only in memory, as
//! sealed files, so that they are opened, read and locked like any of the host's.

use super::{FileId, Pinned, status};
use crate::dos::tools::{DATE, LOGIN, TOOLS};
use crate::store::Result;
use rustix::fs::{self, FileType, MemfdFlags, Mode, SealFlags, Statx, Timespec, Timestamps};
use rustix::io::{Errno, fcntl_dupfd_cloexec};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::OnceLock;

/// The folder, and then the tools. Made when first needed.
static ALL: OnceLock<Vec<BuiltIn>> = OnceLock::new();

pub struct BuiltIn {
    pub name: &'static str,
    fd: OwnedFd,
    status: Statx,
}

impl BuiltIn {
    pub fn login_folder() -> Result<&'static [Self]> {
        Ok(&Self::all()?[..1])
    }

    pub fn tools() -> Result<&'static [Self]> {
        Ok(&Self::all()?[1..])
    }

    /// Does not wait.
    pub fn with_id(id: FileId) -> Option<&'static Self> {
        ALL.get()?.iter().find(|it| it.id() == id)
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.status)
    }

    pub fn pin(&self) -> Result<Pinned> {
        Ok(Pinned { fd: fcntl_dupfd_cloexec(&self.fd, 0)?, status: self.status, real_path: None })
    }

    /// Whether a file of the user's takes its place. DOS would run ours before a batch file.
    pub fn gives_way_to(&self, host: &str) -> bool {
        let host = host.to_ascii_uppercase();
        match self.name.strip_suffix("EXE") {
            Some(stem) => matches!(host.strip_prefix(stem), Some("COM" | "EXE" | "BAT")),
            None => host == self.name,
        }
    }

    fn all() -> Result<&'static [Self]> {
        if let Some(all) = ALL.get() {
            return Ok(all);
        }
        let files =
            TOOLS.into_iter().map(|(name, bytes)| Self::new(name, bytes, FileType::RegularFile));
        let all = [Self::new(LOGIN.1, &[], FileType::Directory)].into_iter().chain(files);
        let all = all.collect::<Result<_>>()?;
        Ok(ALL.get_or_init(|| all))
    }

    fn new(name: &'static str, bytes: &[u8], kind: FileType) -> Result<Self> {
        let fd = fs::memfd_create(name, MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?;
        if rustix::io::write(&fd, bytes)? < bytes.len() {
            return Err(Errno::NOSPC.into());
        }
        let (date, mode) = (Timespec { tv_sec: DATE.0, tv_nsec: 0 }, Mode::from(0o444));
        fs::futimens(&fd, &Timestamps { last_access: date, last_modification: date })?;
        fs::fchmod(&fd, mode)?;
        fs::fcntl_add_seals(&fd, SealFlags::WRITE | SealFlags::SHRINK | SealFlags::GROW)?;
        let mut status = status(fd.as_fd())?;
        status.stx_mode = (kind.as_raw_mode() | mode.as_raw_mode()) as u16;
        Ok(Self { name, fd, status })
    }
}
