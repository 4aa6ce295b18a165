//! Record locks on the host, where Samba, local programs and other gateways meet them.
//!
//! They are open-file-description locks: unlike POSIX locks, they survive the closing of another
//! descriptor for the same file.

use super::{LockKind, Span};
use crate::store::{Error, Result};
use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use std::os::fd::BorrowedFd;

fn request(span: Span, kind: Option<LockKind>) -> libc::flock {
    let l_type = match kind {
        Some(LockKind::Shared) => libc::F_RDLCK,
        Some(LockKind::Exclusive) => libc::F_WRLCK,
        None => libc::F_UNLCK,
    };
    libc::flock {
        l_type: l_type as _,
        l_whence: libc::SEEK_SET as _,
        l_start: span.start.cast_signed(),
        l_len: (span.end - span.start).cast_signed(),
        l_pid: 0,
    }
}

/// Whether no other descriptor's lock stands in the way.
pub fn permits(file: BorrowedFd<'_>, span: Span, kind: LockKind) -> bool {
    let mut found = request(span, Some(kind));
    // To the host a length of zero means "to the end".
    span.is_empty()
        || fcntl(file, FcntlArg::F_OFD_GETLK(&mut found)).is_err()
        || i32::from(found.l_type) == libc::F_UNLCK
}

/// Takes a lock, or with no `kind` drops one.
pub fn set(file: BorrowedFd<'_>, span: Span, kind: Option<LockKind>) -> Result<()> {
    if span.is_empty() {
        return Ok(());
    }
    match fcntl(file, FcntlArg::F_OFD_SETLK(&request(span, kind))) {
        Ok(_) => Ok(()),
        Err(Errno::EAGAIN | Errno::EACCES) => Err(Error::Locked),
        Err(errno @ (Errno::EOPNOTSUPP | Errno::ENOSYS | Errno::EINVAL)) => {
            tracing::warn!(
                "the file system has no locks ({errno}): only this gateway's clients see them"
            );
            Ok(())
        }
        Err(errno) => Err(Error::Io(rustix::io::Errno::from_raw_os_error(errno as i32))),
    }
}
