//! Open-file-description locks, with offsets of 64 bits. On a 32-bit processor the C library's
//! call stops at 2 GiB, and databases lock bytes beyond that.

use rustix::io::Errno;
use std::os::fd::{AsRawFd, BorrowedFd};

#[cfg(target_pointer_width = "64")]
use libc::SYS_fcntl as FCNTL;
#[cfg(target_pointer_width = "32")]
use libc::SYS_fcntl64 as FCNTL;

/// The kernel's `flock64`.
#[repr(C)]
pub struct RecordLock {
    kind: i16,
    whence: i16,
    start: i64,
    len: i64,
    pid: i32,
}

impl RecordLock {
    /// `kind` is `F_RDLCK`, `F_WRLCK` or `F_UNLCK`. A length of zero would mean "to the end".
    pub fn new(kind: i32, range: &std::ops::Range<u64>) -> Self {
        let (start, len) = (range.start.cast_signed(), (range.end - range.start).cast_signed());
        Self { kind: kind as i16, whence: libc::SEEK_SET as i16, start, len, pid: 0 }
    }

    /// Does not wait for another's lock.
    pub fn set(mut self, fd: BorrowedFd<'_>) -> Result<(), Errno> {
        self.call(fd, libc::F_OFD_SETLK)
    }

    /// Whether it could be set.
    pub fn test(mut self, fd: BorrowedFd<'_>) -> Result<bool, Errno> {
        self.call(fd, libc::F_OFD_GETLK).map(|()| i32::from(self.kind) == libc::F_UNLCK)
    }

    fn call(&mut self, fd: BorrowedFd<'_>, command: i32) -> Result<(), Errno> {
        // SAFETY: both commands read and write only one `flock64`, which is what `self` is.
        let result =
            unsafe { libc::syscall(FCNTL, fd.as_raw_fd(), command, std::ptr::from_mut(self)) };
        super::counted(result as i32).map(drop)
    }
}
