//! One open file's locks on the host.

use super::LockKind;
use crate::os::RecordLock;
use crate::store::{Error, Result};
use rustix::io::Errno;
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

#[derive(Clone)]
pub struct Descriptor {
    pub fd: Arc<OwnedFd>,
    pub is_writable: bool,
    /// As on CIFS: the file server itself stops all other descriptors, ours too, and a test for a
    /// lock finds even this one's own.
    pub is_enforcing: bool,
}

fn request(range: &Range<u64>, kind: Option<LockKind>) -> RecordLock {
    let kind = match kind {
        Some(LockKind::Shared) => libc::F_RDLCK,
        Some(LockKind::Exclusive) => libc::F_WRLCK,
        None => libc::F_UNLCK,
    };
    RecordLock::new(kind, range)
}

impl Descriptor {
    /// Whether no other descriptor's lock stands in the way.
    pub(super) fn permits(&self, range: &Range<u64>, kind: LockKind) -> bool {
        request(range, Some(kind)).test(self.fd.as_fd()).unwrap_or(true)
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
        match request(range, kind).set(self.fd.as_fd()) {
            Ok(()) => Ok(()),
            Err(Errno::AGAIN | Errno::ACCESS) => Err(Error::LockedOnHost),
            Err(errno @ (Errno::OPNOTSUPP | Errno::NOSYS | Errno::INVAL)) => {
                tracing::warn!(
                    "the file system has no locks ({errno}): only this gateway's clients see them"
                );
                Ok(())
            }
            Err(errno) => Err(Error::Io(errno)),
        }
    }
}
