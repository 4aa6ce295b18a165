//! The headers of requests and replies, and the numbers of calls.

use super::Completion;
use crate::wire::{Field, Reader, Truncated, layout};
use bytes::BufMut;
use std::fmt;

pub const REPLY_LEN: usize = 8;
/// The connection status that says that the server does not know the connection.
pub const BAD_CONNECTION: u8 = 0x01;

pub mod kind {
    pub const CREATE: u16 = 0x1111;
    pub const REQUEST: u16 = 0x2222;
    pub const REPLY: u16 = 0x3333;
    pub const DESTROY: u16 = 0x5555;
    pub const WORKING: u16 = 0x9999;
}

pub mod watchdog {
    pub const POLL: u8 = b'?';
    pub const ALIVE: u8 = b'Y';
}

/// After the connection's number, to the second socket after its own: a message is waiting.
pub const MESSAGE_WAITING: u8 = b'!';
/// What a client has room for, on the last line of its screen.
pub const LONGEST_MESSAGE: usize = 58;

layout! { big
    /// A request goes on with its [`Code`], and a reply with its [`Status`].
    #[derive(Copy)]
    struct Header { kind: u16, sequence: u8, connection_low: u8, task: u8, connection_high: u8 }
    struct Status { completion: u8, connection: u8 }
}

impl Header {
    pub fn connection(self) -> u16 {
        u16::from_le_bytes([self.connection_low, self.connection_high])
    }

    #[must_use]
    pub fn on(self, connection: u16) -> Self {
        let [connection_low, connection_high] = connection.to_le_bytes();
        Self { connection_low, connection_high, ..self }
    }

    /// The start of an answer to this request.
    pub fn answer(self, kind: u16, completion: Completion, connection: u8) -> [u8; REPLY_LEN] {
        let mut bytes = [0; REPLY_LEN];
        let mut out = &mut bytes[..];
        Self { kind, ..self }.put(&mut out);
        Status { completion: completion.0, connection }.put(&mut out);
        bytes
    }

    pub fn reply(self, completion: Completion) -> [u8; REPLY_LEN] {
        self.answer(kind::REPLY, completion, 0)
    }
}

/// A function and, where it has them, a subfunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code(pub u8, pub Option<u8>);

impl Code {
    /// These put the length of the rest before the subfunction. Clients get it wrong.
    pub fn has_length(self) -> bool {
        matches!(self.0, 17 | 21..=23 | 35 | 36)
    }

    pub fn read(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        let function = reader.get()?;
        let has_length = Self(function, None).has_length();
        if has_length {
            reader.get::<u16>()?;
        }
        let has_subfunction = has_length || matches!(function, 32 | 34 | 86..=90 | 104 | 111);
        Ok(Self(function, has_subfunction.then(|| reader.get()).transpose()?))
    }

    pub fn write(self, arguments: &[u8], out: &mut impl BufMut) {
        out.put_u8(self.0);
        if self.has_length() {
            out.put_u16(arguments.len() as u16 + 1);
        }
        self.1.put(out);
        out.put_slice(arguments);
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)?;
        self.1.map_or(Ok(()), |subfunction| write!(f, "/{subfunction}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_request_and_its_reply() {
        let header =
            Header { kind: kind::REQUEST, sequence: 7, task: 3, ..Header::blank() }.on(0x0102);
        assert_bytes(&header, "2222 07 02 03 01");
        assert_eq!(header.reply(Completion::IN_USE), [0x33, 0x33, 7, 2, 3, 1, 0x80, 0]);
    }

    #[test]
    fn only_some_functions_have_a_length() {
        for (code, bytes) in [
            (Code(66, None), &b"\x42A"[..]),
            (Code(87, Some(1)), b"\x57\x01A"),
            (Code(22, Some(5)), b"\x16\0\x02\x05A"),
        ] {
            let mut written = Vec::new();
            code.write(b"A", &mut written);
            assert_eq!((&written[..], Code::read(&mut Reader(bytes))), (bytes, Ok(code)));
        }
    }
}
