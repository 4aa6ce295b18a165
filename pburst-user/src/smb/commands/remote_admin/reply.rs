//! The shapes that the replies share.

use crate::wire::smb::remote_admin::{Described, Listed, NO_ROOM};
use crate::wire::smb::transaction::Payload;
use crate::wire::{Field, Rest};

/// With as many zeros as any call's other results take.
pub fn only(status: u16) -> Payload {
    Payload::new(&Listed { status, ..Listed::blank() }, &())
}

/// The strings that follow a reply's records, which point at them.
pub struct Strings {
    start: usize,
    pub bytes: Vec<u8>,
}

impl Strings {
    pub fn at(start: usize) -> Self {
        Self { start, bytes: Vec::new() }
    }

    pub fn after<Record: Field>() -> Self {
        Self::at(Record::blank().to_bytes().len())
    }

    pub fn add(&mut self, text: impl AsRef<[u8]>) -> u32 {
        let at = self.start + self.bytes.len();
        self.bytes.extend(text.as_ref().iter().chain(b"\0"));
        at as u32
    }
}

/// All or nothing, so that no pointer leads out of the client's buffer.
pub fn described(record: &impl Field, strings: &[u8], room: usize) -> Payload {
    let data = [&record.to_bytes(), strings].concat();
    let needed = data.len() as u16;
    let (status, data) = if data.len() <= room { (0, data) } else { (NO_ROOM, Vec::new()) };
    Payload::new(&Described { status, converter: 0, needed }, &Rest(data))
}
