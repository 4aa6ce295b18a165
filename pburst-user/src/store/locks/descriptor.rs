//! One open file's locks on the host.

use super::LockKind;
use crate::store::{Error, Result};
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use std::ops::Range;
use std::os::fd::OwnedFd;
use std::sync::Arc;

#[derive(Clone)]
pub struct Descriptor {
    pub fd: Arc<OwnedFd>,
    pub is_writable: bool,
    /// As on CIFS: the file server itself stops all other descriptors, ours too, and a test for a
    /// lock finds even this one's own.
    pub is_enforcing: bool,
}

/// The range must not be empty: to the host a length of zero means "to the end".
fn request(range: &Range<u64>, kind: Option<LockKind>) -> libc::flock {
    let l_type = match kind {
        Some(LockKind::Shared) => libc::F_RDLCK,
        Some(LockKind::Exclusive) => libc::F_WRLCK,
        None => libc::F_UNLCK,
    };
    libc::flock {
        l_type: l_type as _,
        l_whence: libc::SEEK_SET as _,
        l_start: range.start.cast_signed(),
        l_len: (range.end - range.start).cast_signed(),
        l_pid: 0,
    }
}

impl Descriptor {
    /// Whether no other descriptor's lock stands in the way.
    pub(super) fn permits(&self, range: &Range<u64>, kind: LockKind) -> bool {
        let mut found = request(range, Some(kind));
        fcntl(&self.fd, FcntlArg::F_OFD_GETLK(&mut found)).is_err()
            || i32::from(found.l_type) == libc::F_UNLCK
    }

    /// The host gives no exclusive lock on a file opened for reading.
    pub(super) fn strongest(&self, wanted: LockKind) -> LockKind {
        if self.is_writable { wanted } else { LockKind::Shared }
    }

    pub(super) fn take(&self, range: &Range<u64>, wanted: LockKind) -> Result<()> {
        self.set(range, Some(self.strongest(wanted)))
    }

    /// Takes a lock, or with no `kind` drops one.
    pub(super) fn set(&self, range: &Range<u64>, kind: Option<LockKind>) -> Result<()> {
        match fcntl(&self.fd, FcntlArg::F_OFD_SETLK(&request(range, kind))) {
            Ok(_) => Ok(()),
            Err(Errno::EAGAIN | Errno::EACCES) => Err(Error::LockedOnHost),
            Err(errno @ (Errno::EOPNOTSUPP | Errno::ENOSYS | Errno::EINVAL)) => {
                tracing::warn!(
                    "the file system has no locks ({errno}): only this gateway's clients see them"
                );
                Ok(())
            }
            Err(errno) => Err(Error::Io(rustix::io::Errno::from_raw_os_error(errno as i32))),
        }
    }
}
