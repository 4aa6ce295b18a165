//! The status for each error.

use crate::engine::ResultCode;
use crate::store::{Error, Resource};
use crate::wire::smb::Status;

impl ResultCode for Status {
    const MALFORMED: Self = Self::ERROR;
    const UNKNOWN_CALL: Self = Self::UNKNOWN_COMMAND;

    /// Only the errors of logins and trees are of the server class, which the basic redirector
    /// takes for success when it opens or deletes.
    fn of(error: Error) -> Self {
        match error {
            Error::NoVolume | Error::NoQueue => Self::NO_SHARE,
            Error::NoDisc => Self::NOT_READY,
            Error::NoFolder | Error::BadName => Self::NO_PATH,
            Error::NotFound => Self::NO_FILE,
            Error::Exists | Error::SameName => Self::EXISTS,
            Error::CrossVolume => Self::OTHER_DEVICE,
            Error::BadHandle => Self::BAD_HANDLE,
            Error::MayNotRead
            | Error::ReadOnly
            | Error::Protected
            | Error::WrongMode
            | Error::IsFolder
            | Error::NotEmpty
            | Error::TooLarge => Self::DENIED,
            // Told plain "access denied", MS-DOS tries other names for a temporary file for ever.
            Error::MayNotWrite => Self::NETWORK_DENIED,
            Error::InUse => Self::SHARING,
            Error::Locked | Error::LockedOnHost | Error::OwnLock => Self::LOCKED,
            Error::NotLocked => Self::NOT_LOCKED,
            Error::NoJob => Self::JOB_CANCELLED,
            Error::QueueFull => Self::QUEUE_FULL,
            Error::DiskFull => Self::DISK_FULL,
            Error::BadPassword
            | Error::EmptyPassword
            | Error::ClearTextRefused
            | Error::NotBefore(_) => Self::BAD_PASSWORD,
            Error::Limit(Resource::Handles) => Self::OUT_OF_HANDLES,
            Error::Limit(_) | Error::Busy => Self::OUT_OF_MEMORY,
            // Not "no more files", which would pass for the end of a listing.
            Error::Io(_) | Error::SearchLost | Error::TooManyEntries => Self::IO_ERROR,
        }
    }
}
