//! What can go wrong, in terms that each protocol turns into its own codes.

use super::Resource;
use rustix::io::Errno;
use std::time::Instant;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("no such volume")]
    NoVolume,
    #[error("the volume's folder is missing, or nothing is mounted there")]
    NoDisc,
    #[error("no such folder")]
    NoFolder,
    #[error("no such file")]
    NotFound,
    #[error("the name exists")]
    Exists,
    #[error("the new name is the old one")]
    SameName,
    #[error("it is a folder")]
    IsFolder,
    #[error("the name is not allowed")]
    BadName,
    #[error("the folder is not empty")]
    NotEmpty,
    #[error("the names are on different volumes")]
    CrossVolume,
    #[error("no such handle")]
    BadHandle,
    #[error("the handle was not opened for that")]
    WrongMode,
    #[error("the search has made way for newer ones, or its disc has been changed")]
    SearchLost,
    #[error("the folder has more entries than the search can number")]
    TooManyEntries,
    #[error("no right to read")]
    MayNotRead,
    #[error("no right to write")]
    MayNotWrite,
    #[error("the file is read-only")]
    ReadOnly,
    #[error("the file is hidden or a system file")]
    Protected,
    #[error("the file has 4 GiB or more")]
    TooLarge,
    #[error("the file is in use")]
    InUse,
    #[error("somebody else has a lock")]
    Locked,
    #[error("a program on the host has a lock")]
    LockedOnHost,
    #[error("the range overlaps a lock of the same handle")]
    OwnLock,
    #[error("there is no such lock")]
    NotLocked,
    #[error("the disk is full")]
    DiskFull,
    #[error("no such print queue")]
    NoQueue,
    #[error("no such print job")]
    NoJob,
    #[error("the print queue is full")]
    QueueFull,
    #[error("wrong name or password")]
    BadPassword,
    #[error("the new password is empty")]
    EmptyPassword,
    #[error("clear-text passwords are turned off")]
    ClearTextRefused,
    #[error("the limit on {0} is reached")]
    Limit(Resource),
    #[error("{0}")]
    Io(Errno),
    /// Nothing was done. What is in the way will pass, such as calls stuck in the volume: try
    /// again shortly.
    #[error("the volume is busy")]
    Busy,
    /// Nothing was done. Logins have been failing: try again then.
    #[error("too many failed logins")]
    NotBefore(Instant),
}

impl From<Errno> for Error {
    fn from(errno: Errno) -> Self {
        match errno {
            // A link that leaves the volume is treated as one that leads nowhere.
            Errno::NOENT | Errno::LOOP | Errno::XDEV => Self::NotFound,
            Errno::NOTDIR => Self::NoFolder,
            Errno::EXIST => Self::Exists,
            Errno::NOTEMPTY => Self::NotEmpty,
            Errno::NAMETOOLONG | Errno::ILSEQ => Self::BadName,
            Errno::ACCESS | Errno::PERM | Errno::ROFS => Self::MayNotWrite,
            Errno::ISDIR => Self::IsFolder,
            Errno::TXTBSY | Errno::BUSY => Self::InUse,
            Errno::NOSPC | Errno::DQUOT | Errno::FBIG => Self::DiskFull,
            Errno::MFILE | Errno::NFILE => Self::Limit(Resource::Handles),
            _ => Self::Io(errno),
        }
    }
}

impl Error {
    /// For a failure of the host on the way to reading.
    pub(super) fn reading(errno: Errno) -> Self {
        match errno.into() {
            Self::MayNotWrite => Self::MayNotRead,
            other => other,
        }
    }

    /// For a failure on the way to a folder.
    pub(super) fn of_folder(self) -> Self {
        if self == Self::NotFound { Self::NoFolder } else { self }
    }
}
