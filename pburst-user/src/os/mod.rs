//! What we need of the host and no crate offers safely. It knows nothing of the gateway.

#![expect(unsafe_code, reason = "these are system calls that no safe wrapper makes")]

mod descriptors;
mod mapping;
mod record_lock;
mod scheduling;

pub use descriptors::close_all_on_exec;
pub use mapping::Mapping;
pub use record_lock::RecordLock;
pub use scheduling::prefer_short_turns;

use rustix::io::Errno;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub fn counted(result: i32) -> Result<usize, Errno> {
    usize::try_from(result)
        .map_err(|_| Errno::from_io_error(&io::Error::last_os_error()).unwrap_or(Errno::IO))
}

/// A panic in one call must not take every later call with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The first two numbers of the running Linux.
pub fn kernel_version() -> (u32, u32) {
    let release = rustix::system::uname().release().to_string_lossy().into_owned();
    let mut numbers =
        release.split(|c: char| !c.is_ascii_digit()).map(|it| it.parse().unwrap_or(0));
    (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0))
}
