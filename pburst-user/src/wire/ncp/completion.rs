//! Completion codes: the byte with which a reply says how its call went.

use crate::wire::codes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Completion(pub u8);

codes! { Completion;
    SUCCESS = (0x00) "success",
    DISK_FULL = (0x01) "the server's disk is full",
    MALFORMED = (0x7E) "the request is malformed",
    IN_USE = (0x80) "the file is in use",
    OUT_OF_HANDLES = (0x81) "too many open files",
    MAY_NOT_OPEN = (0x82) "no right to open the file, or it has 4 GiB or more",
    IO_ERROR = (0x83) "I/O error on the server",
    MAY_NOT_CREATE = (0x84) "no right to create files there",
    MAY_NOT_REPLACE = (0x85) "the name exists",
    BAD_NAME = (0x87) "the name is not allowed",
    BAD_HANDLE = (0x88) "bad file handle",
    MAY_NOT_DELETE = (0x8A) "no right to delete",
    MAY_NOT_RENAME = (0x8B) "no right to rename",
    MAY_NOT_MODIFY = (0x8C) "no right to modify",
    ALL_READ_ONLY = (0x90) "the file is read-only",
    NAME_EXISTS = (0x92) "the name exists",
    MAY_NOT_READ = (0x93) "no right to read",
    MAY_NOT_WRITE = (0x94) "no right to write",
    OUT_OF_MEMORY = (0x96) "a limit on the server is reached",
    NO_VOLUME = (0x98) "no such volume",
    CROSS_VOLUME = (0x9A) "the names are on different volumes",
    BAD_DIRECTORY_HANDLE = (0x9B) "bad directory handle",
    BAD_PATH = (0x9C) "no such folder",
    OUT_OF_DIRECTORY_HANDLES = (0x9D) "too many directory handles",
    NOT_EMPTY = (0xA0) "the folder is not empty",
    RANGE_LOCKED = (0xA2) "part of the file is locked",
    NO_NAME_SPACE = (0xBF) "the volume has no long names",
    NO_ACCOUNTING_RIGHTS = (0xC0) "no right to charge accounts",
    NO_CONSOLE_RIGHTS = (0xC6) "no console rights",
    NO_EXTENDED_ATTRIBUTE = (0xC9) "no such extended attribute",
    NO_QUEUE = (0xD1) "no such print queue",
    NO_QUEUE_RIGHTS = (0xD3) "no right to use the print queue",
    QUEUE_FULL = (0xD4) "the print queue is full",
    NO_JOB = (0xD5) "no such print job",
    CLEAR_TEXT_REFUSED = (0xD6) "clear-text passwords are refused",
    PASSWORD_TOO_SHORT = (0xD8) "the new password is empty",
    CONNECTION_LIMIT = (0xD9) "the server has too many connections",
    PASSWORD_EXPIRED = (0xDE) "the password is wrong, or has expired",
    NOT_A_MEMBER = (0xEA) "not a member",
    NO_SEGMENT = (0xEC) "no such property segment",
    MAY_NOT_RENAME_OBJECT = (0xF3) "no right to rename the object",
    MAY_NOT_DELETE_OBJECT = (0xF4) "no right to delete the object",
    MAY_NOT_CREATE_OBJECT = (0xF5) "no right to create objects",
    MAY_NOT_DELETE_PROPERTY = (0xF6) "no right to delete the property",
    MAY_NOT_CREATE_PROPERTY = (0xF7) "no right to create properties",
    MAY_NOT_CHANGE = (0xF8) "the password cannot be changed",
    UNKNOWN = (0xFB) "the server does not know the call",
    NO_OBJECT = (0xFC) "no such user",
    COLLISION = (0xFD) "the lock collides with another",
    TIMED_OUT = (0xFE) "the lock was not granted in time",
    FAILURE = (0xFF) "no such file, or the request failed",
}

impl Completion {
    pub const NO_PROPERTY: Self = Self::UNKNOWN;
    pub const BAD_STATION: Self = Self::COLLISION;
    pub const NO_TRANSACTIONS: Self = Self::COLLISION;
    pub const NO_JOB_RIGHTS: Self = Self::CLEAR_TEXT_REFUSED;
    pub const JOB_IN_SERVICE: Self = Self(0xD7);
}

impl std::fmt::Display for Completion {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} (NCP code {:#04X})", self.meaning(), self.0)
    }
}
