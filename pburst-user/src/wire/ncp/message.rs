//! Function 21: messages of one line, which a client shows at the foot of its screen.

use crate::wire::{Counted, Field, Reader, Truncated, layout};
use bytes::BufMut;

/// What became of a message, for each connection that it was meant for.
pub mod status {
    pub const SENT: u8 = 0x00;
    pub const QUEUE_FULL: u8 = 0xFC;
    pub const NO_CONNECTION: u8 = 0xFD;
    pub const BLOCKED: u8 = 0xFF;
}

layout! { little
    struct SendMessage { to: Counted, text: Counted }
    struct SendMessageWide { to: WideList, text: Counted }
    struct SendToConsole { text: Counted }
    struct GetMessage {}
    struct GetLongMessage {}
    struct DisableMessages {}
    struct EnableMessages {}
}

/// Numbers of four bytes, after two bytes that count them. All are little-endian.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WideList(pub Vec<u32>);

impl Field for WideList {
    fn read<const BIG: bool>(reader: &mut Reader<'_>) -> Result<Self, Truncated> {
        (0..reader.get::<u16>()?).map(|_| reader.get()).collect::<Result<_, _>>().map(Self)
    }

    fn write<const BIG: bool>(&self, out: &mut impl BufMut) {
        (self.0.len() as u16).put(out);
        for number in &self.0 {
            number.put(out);
        }
    }

    fn blank() -> Self {
        Self(Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_message_names_its_connections_first() {
        assert_bytes(&SendMessage { to: Counted(vec![2, 3]), text: "A".into() }, "02 02 03 01 41");
        let to = WideList(vec![0x0102]);
        assert_bytes(&SendMessageWide { to, text: "A".into() }, "0100 02010000 01 41");
    }
}
