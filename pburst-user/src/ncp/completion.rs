//! The completion code for each error. Programs branch on the DOS errors that these become, so each
//! is chosen for what the client makes of it.

use crate::engine::ResultCode;
use crate::store::{Error, Resource};
use crate::wire::ncp::Completion;

impl ResultCode for Completion {
    const MALFORMED: Self = Self::MALFORMED;
    const UNKNOWN_CALL: Self = Self::UNKNOWN;

    fn of(error: Error) -> Self {
        match error {
            Error::NoVolume | Error::NoDisc => Self::NO_VOLUME,
            // Not "no more files", which would pass for the end of a listing.
            Error::NoFolder | Error::SearchLost => Self::BAD_PATH,
            Error::SameName => Self::NAME_EXISTS,
            // The code that is often listed for a wrong password, 0xDE, means that it has expired.
            Error::NotFound
            | Error::Exists
            | Error::NotLocked
            | Error::BadPassword
            | Error::NotBefore(_) => Self::FAILURE,
            Error::BadName => Self::BAD_NAME,
            Error::NotEmpty => Self::NOT_EMPTY,
            Error::CrossVolume => Self::CROSS_VOLUME,
            Error::BadHandle => Self::BAD_HANDLE,
            Error::MayNotRead => Self::MAY_NOT_READ,
            Error::MayNotWrite
            | Error::WrongMode
            | Error::ReadOnly
            | Error::Protected
            | Error::IsFolder => Self::MAY_NOT_WRITE,
            Error::InUse => Self::IN_USE,
            Error::Locked | Error::LockedOnHost => Self::RANGE_LOCKED,
            Error::OwnLock => Self::COLLISION,
            Error::NoQueue => Self::NO_QUEUE,
            Error::NoJob => Self::NO_JOB,
            Error::QueueFull => Self::QUEUE_FULL,
            Error::DiskFull => Self::DISK_FULL,
            Error::EmptyPassword => Self::PASSWORD_TOO_SHORT,
            Error::ClearTextRefused => Self::CLEAR_TEXT_REFUSED,
            Error::Limit(Resource::Handles) => Self::OUT_OF_HANDLES,
            Error::Limit(_) | Error::Busy => Self::OUT_OF_MEMORY,
            Error::Io(_) | Error::TooLarge | Error::TooManyEntries => Self::IO_ERROR,
        }
    }
}
