//! Real clients need different answers in a few places. None says what it is, but each asks for its
//! packet sizes in an order of its own as it attaches.

use crate::dos::Attributes;
use crate::engine::Failure;
use crate::store::Error;
use crate::wire::Named;
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{Code, LONGEST_MESSAGE};
use crate::wire::ncp::transport::{ConnectBurst, NegotiateBuffer, NegotiatePacket};
use crate::wire::ncp::volume::GetNameSpaces;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// It has asked for no sizes yet.
    #[default]
    Unknown,
    /// It has asked for bursts, and not yet for a packet size.
    BurstsFirst,
    /// NETX, or a client that imitates it. It knows only the older call, 33.
    Netx,
    /// Novell's later clients, and our own. They ask by 97, and then for bursts.
    Vlm,
    /// Windows NT's client asks for bursts, and then by 97.
    Nt,
    /// It has then asked for the name spaces. It still uses the classic calls for a path whose names
    /// all fit 8.3, but never with a wildcard.
    NtWithLongNames,
}

impl Dialect {
    /// What is known of a client once it has made this call.
    #[must_use]
    pub fn after(self, code: Code) -> Self {
        match (self, code) {
            (Self::Unknown, ConnectBurst::CODE) => Self::BurstsFirst,
            (Self::Unknown | Self::BurstsFirst, NegotiateBuffer::CODE) => Self::Netx,
            (Self::Unknown, NegotiatePacket::CODE) => Self::Vlm,
            (Self::BurstsFirst, NegotiatePacket::CODE) => Self::Nt,
            (Self::Nt, GetNameSpaces::CODE) => Self::NtWithLongNames,
            _ => self,
        }
    }

    pub fn is_nt(self) -> bool {
        matches!(self, Self::Nt | Self::NtWithLongNames)
    }

    /// For a failure to open an existing file. DOS expects "access denied" if it is a folder, as on
    /// a local disk. Windows NT opens every name as a file first, and tries it as a folder only
    /// after "not found".
    pub fn of_open(self, error: Error) -> Failure<Completion> {
        match self {
            Self::Netx | Self::Vlm => error.into(),
            _ => Failure::from(error).with_codes(&[(Error::IsFolder, Completion::FAILURE)]),
        }
    }

    /// The flags that a client leaves out whenever it sets a file's attributes, and so cannot mean
    /// to clear. Otherwise a backup on Windows would keep all but one station out of a database.
    pub fn unknown_attributes(self) -> Attributes {
        if self.is_nt() { Attributes::SHAREABLE } else { Attributes::empty() }
    }

    /// How much of a message the client shows. It drops the rest without a sign.
    pub fn longest_message(self) -> usize {
        if self == Self::Netx { 55 } else { LONGEST_MESSAGE }
    }

    /// Windows 95's real-mode client takes most codes for "file not found", and so gets those few
    /// that it understands.
    pub fn completion(self, completion: Completion) -> Completion {
        match completion {
            _ if self != Self::Netx => completion,
            Completion::MAY_NOT_OPEN
            | Completion::MAY_NOT_READ
            | Completion::MAY_NOT_DELETE
            | Completion::MAY_NOT_RENAME
            | Completion::MAY_NOT_MODIFY => Completion::MAY_NOT_WRITE,
            Completion::NO_VOLUME | Completion::BAD_NAME => Completion::BAD_PATH,
            other => other,
        }
    }
}
