//! DOS error classes and codes.

use crate::wire::codes;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub u8, pub u16);

const DOS: u8 = 1;
const SERVER: u8 = 2;
const HARDWARE: u8 = 3;

codes! { Status;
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
    QUEUE_FULL = (DOS, 61) "the print queue is full",
    JOB_CANCELLED = (DOS, 63) "the print job has been cancelled",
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
    WRONG_DEVICE = (SERVER, 7) "the share is not of that kind",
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

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (SMB error {}/{})", self.meaning(), self.0, self.1)
    }
}
