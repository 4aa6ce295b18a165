//! DOS error classes and codes.

use crate::store::{Error, Resource};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub u8, pub u16);

const DOS: u8 = 1;
const SERVER: u8 = 2;
const HARDWARE: u8 = 3;

macro_rules! statuses {
    ($($name:ident = ($class:expr, $code:literal) $text:literal,)*) => {
        impl Status {
            $(pub const $name: Self = Self($class, $code);)*
        }

        impl fmt::Display for Status {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let text = match *self { $(Self::$name => $text,)* _ => "the server refused" };
                write!(f, "{text} (SMB error {}/{})", self.0, self.1)
            }
        }
    };
}

statuses! {
    SUCCESS = (0, 0) "success",
    BAD_FUNCTION = (DOS, 1) "the server does not know the function",
    NO_FILE = (DOS, 2) "no such file",
    NO_PATH = (DOS, 3) "no such folder",
    OUT_OF_HANDLES = (DOS, 4) "too many open files",
    DENIED = (DOS, 5) "access denied",
    BAD_HANDLE = (DOS, 6) "bad file handle",
    OUT_OF_MEMORY = (DOS, 8) "a limit on the server is reached",
    OTHER_DEVICE = (DOS, 17) "the names are on different volumes",
    NO_MORE_FILES = (DOS, 18) "no more files",
    SHARING = (DOS, 32) "the file is in use",
    LOCKED = (DOS, 33) "part of the file is locked",
    NETWORK_DENIED = (DOS, 65) "no right to write",
    EXISTS = (DOS, 80) "the name exists",
    UNKNOWN_LEVEL = (DOS, 124) "the server does not know the information level",
    NOT_LOCKED = (DOS, 158) "there is no such lock",
    NO_LOCK_CHANGE = (DOS, 174) "a lock cannot change its kind",
    ERROR = (SERVER, 1) "the request is malformed, or its reply too large",
    BAD_PASSWORD = (SERVER, 2) "wrong name or password",
    NO_ACCESS = (SERVER, 4) "no right to use the volume",
    BAD_TREE = (SERVER, 5) "bad tree connection",
    NO_SHARE = (SERVER, 6) "no such volume",
    INVALID_SESSION = (SERVER, 16) "the server does not know the connection",
    WORKING = (SERVER, 17) "still working",
    NOT_ME = (SERVER, 18) "the request names another server",
    UNKNOWN_COMMAND = (SERVER, 64) "the server does not know the command",
    NO_RESOURCE = (SERVER, 89) "the server has too many connections",
    BAD_USER = (SERVER, 91) "the server does not know the login",
    NOT_READY = (HARDWARE, 21) "the volume has no disc",
    IO_ERROR = (HARDWARE, 31) "I/O error on the server",
    DISK_FULL = (HARDWARE, 39) "the server's disk is full",
}

impl Status {
    /// Only the errors of logins and trees are of the server class, which the basic redirector
    /// takes for success when it opens or deletes.
    pub fn of(error: Error) -> Self {
        match error {
            Error::NoVolume => Self::NO_SHARE,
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
            Error::DiskFull => Self::DISK_FULL,
            Error::BadPassword | Error::ClearTextRefused | Error::NotBefore(_) => {
                Self::BAD_PASSWORD
            }
            Error::Limit(Resource::Handles) => Self::OUT_OF_HANDLES,
            Error::Limit(_) | Error::Busy => Self::OUT_OF_MEMORY,
            // Not "no more files", which would pass for the end of a listing.
            Error::Io(_) | Error::SearchLost | Error::TooManyEntries => Self::IO_ERROR,
        }
    }
}
