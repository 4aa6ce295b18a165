//! Fits records into a client's buffer (MS-RAP 2.5.11): the fixed parts come first, and after them
//! the strings that they point at.

use crate::wire::smb::remote_admin::{Described, Listed, MORE_DATA, NO_ROOM};
use crate::wire::smb::transaction::Payload;
use crate::wire::{Field, Rest};
use bytes::BytesMut;

/// A reply that is only a status, with as many zeros as any call's other results take.
pub fn only(status: u16) -> Payload {
    Payload::new(&Listed { status, ..Listed::blank() }, &())
}

/// The strings that follow a reply's records.
pub struct Strings {
    start: usize,
    end: usize,
    bytes: Vec<u8>,
    /// All empty strings share one byte.
    empty_at: Option<u32>,
}

impl Strings {
    fn between(start: usize, end: usize) -> Self {
        Self { start, end, bytes: Vec::new(), empty_at: None }
    }

    /// Returns the string's offset, or a null pointer if it does not fit.
    pub fn add(&mut self, text: impl AsRef<[u8]>) -> u32 {
        let (text, at) = (text.as_ref(), self.start + self.bytes.len());
        match self.empty_at {
            Some(shared) if text.is_empty() => return shared,
            _ if at + text.len() >= self.end => return 0,
            None if text.is_empty() => self.empty_at = Some(at as u32),
            _ => {}
        }
        self.bytes.extend(text.iter().chain(b"\0"));
        at as u32
    }
}

/// Returns an item's fixed part, and adds its strings.
pub trait LayOut<T>: Fn(&T, &mut Strings) -> BytesMut {}

impl<T, F: Fn(&T, &mut Strings) -> BytesMut> LayOut<T> for F {}

/// How many of the items fit in `room` whole, and how many bytes all of them would need.
pub fn measure<T>(items: &[T], room: usize, record: &impl LayOut<T>) -> (usize, usize) {
    let (mut strings, mut fixed, mut count) = (Strings::between(0, usize::MAX), 0, 0);
    for item in items {
        fixed += record(item, &mut strings).len();
        count += usize::from(fixed + strings.bytes.len() <= room);
    }
    (count, fixed + strings.bytes.len())
}

/// The items, with the strings that fit. It is empty if their fixed parts do not fit.
pub fn pack<T>(items: &[T], room: usize, record: &impl LayOut<T>) -> Rest {
    let records = |strings: &mut Strings| -> Vec<u8> {
        items.iter().flat_map(|item| record(item, strings)).collect()
    };
    // The strings' place is known only once the records have been laid out.
    let fixed = records(&mut Strings::between(0, 0)).len();
    if fixed > room {
        return Rest::blank();
    }
    let mut strings = Strings::between(fixed, room);
    Rest([records(&mut strings), strings.bytes].concat())
}

/// The reply of a "get info" call, whose whole answer would take `needed` bytes.
pub fn description(data: &Rest, needed: usize) -> Payload {
    let status = match data.len() {
        0 => NO_ROOM,
        len if len < needed => MORE_DATA,
        _ => 0,
    };
    let needed = needed.try_into().unwrap_or(u16::MAX);
    Payload::new(&Described { status, converter: 0, needed }, data)
}

/// The reply of a "get info" call about one item.
pub fn described<T>(item: &T, room: usize, record: &impl LayOut<T>) -> Payload {
    let items = std::slice::from_ref(item);
    description(&pack(items, room, record), measure(items, room, record).1)
}

/// The reply of an "enumerate" call, with as many items as fit whole.
pub fn listed<T>(items: &[T], room: usize, record: &impl LayOut<T>) -> Payload {
    let (count, _) = measure(items, room, record);
    let status = if count < items.len() { MORE_DATA } else { 0 };
    let (returned, available) = (count as u16, items.len() as u16);
    let data = pack(&items[..count], room, record);
    Payload::new(&Listed { status, converter: 0, returned, available }, &data)
}
