//! The burst header and the payloads, as the wire has them. See `docs/protocol.md` for where that
//! differs from Novell's documents.

use crate::wire::{Little, layout};
use std::ops::Range;
use std::time::Duration;
use zerocopy::network_endian::{U16, U32};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The most file data in one burst.
pub const LARGEST_BURST: u32 = 64 << 10;
/// The smallest IPX packet in which we take or send fragments.
pub const SMALLEST_PACKET: usize = 512;
pub const MARK: [u8; 2] = [0x77; 2];
pub const HEADER_LEN: usize = size_of::<Header>();
pub const REQUEST_LEN: u32 = 24;
pub const READ_PREFIX_LEN: u32 = 8;
const STREAM_TYPE: u8 = 2;
const DELAY_UNIT: Duration = Duration::from_micros(100);

pub mod flag {
    /// A control packet: a missing list, or with no entries a probe.
    pub const SYSTEM: u8 = 0x80;
    /// Asks for the missing list.
    pub const SEND_ACK: u8 = 0x40;
    /// The last fragment sent, which is not to say that the burst is complete.
    pub const END: u8 = 0x10;
    pub const ABORT: u8 = 0x04;
}

pub mod function {
    pub const READ: u32 = 1;
    pub const WRITE: u32 = 2;
}

/// Novell's own results. Any other is an NCP completion code.
pub mod result {
    pub const SUCCESS: u32 = 0;
    pub const INITIAL_ERROR: u32 = 1;
    pub const IO_ERROR: u32 = 2;
    pub const NO_DATA: u32 = 3;
    pub const WRITE_ERROR: u32 = 4;
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned,
)]
#[repr(C)]
pub struct Header {
    pub mark: [u8; 2],
    pub flags: u8,
    pub stream_type: u8,
    pub sender: U32,
    pub receiver: U32,
    /// Counts every packet that the sender sends.
    pub packet: U32,
    pub delay: U32,
    pub burst: U16,
    /// The burst expected next from the peer.
    pub ack: U16,
    /// Of the whole burst, its prefix and pad included.
    pub total: U32,
    pub offset: U32,
    pub len: U16,
    pub missing: U16,
}

impl Header {
    pub fn new(sender: u32, receiver: u32, burst: u16, ack: u16) -> Self {
        Self {
            mark: MARK,
            stream_type: STREAM_TYPE,
            sender: sender.into(),
            receiver: receiver.into(),
            burst: burst.into(),
            ack: ack.into(),
            ..Self::new_zeroed()
        }
    }

    /// The header, then the data or the missing list, checked against the lengths it gives.
    #[inline]
    pub fn parse(payload: &[u8]) -> Option<(Self, &[u8])> {
        Self::parse_start(payload, payload.len())
    }

    /// The same, from the start of a payload of `len` bytes. The data is as much as the start holds.
    #[inline]
    pub fn parse_start(payload: &[u8], len: usize) -> Option<(Self, &[u8])> {
        let (header, rest) =
            Self::read_from_prefix(payload).ok().filter(|(header, _)| header.mark == MARK)?;
        if header.has(flag::SYSTEM) {
            return Some((
                header,
                rest.get(..usize::from(header.missing.get()) * size_of::<Missing>())?,
            ));
        }
        let end = header.offset.get().checked_add(header.len.get().into())?;
        let data_len = usize::from(header.len.get());
        let is_whole = HEADER_LEN + data_len <= len && end <= header.total.get();
        is_whole.then(|| (header, &rest[..data_len.min(rest.len())]))
    }

    /// Whether `next` starts with the header of the plain fragment after `last`'s, of the same size.
    /// Both must hold only file data, and none of the request.
    #[inline]
    pub fn continues(next: &[u8], last: &[u8]) -> bool {
        let (Ok((next, _)), Ok((last, _))) =
            (Self::ref_from_prefix(next), Self::ref_from_prefix(last))
        else {
            return false;
        };
        let identity = |h: &Self| (h.mark, h.sender, h.receiver, h.burst, h.total, h.len);
        next.flags == 0
            && last.offset >= REQUEST_LEN
            && identity(next) == identity(last)
            && next.offset == last.range().end
    }

    pub fn has(&self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    /// The part of the burst that this fragment carries.
    pub fn range(&self) -> Range<u32> {
        self.offset.get()..self.offset.get().saturating_add(self.len.get().into())
    }

    #[must_use]
    pub fn fragment(self, range: Range<u32>, total: u32, is_last: bool) -> Self {
        let (offset, len) = (range.start.into(), (range.len() as u16).into());
        Self {
            flags: if is_last { flag::END } else { 0 },
            total: total.into(),
            offset,
            len,
            ..self
        }
    }

    #[must_use]
    pub fn control(self, entries: usize) -> Self {
        Self { flags: flag::SYSTEM, missing: (entries as u16).into(), ..self }
    }

    pub fn announced_delay(&self) -> Duration {
        DELAY_UNIT * self.delay.get()
    }

    #[must_use]
    pub fn announcing(self, delay: Duration) -> Self {
        Self { delay: (delay.as_micros().div_ceil(DELAY_UNIT.as_micros()) as u32).into(), ..self }
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct Missing {
    offset: U32,
    len: U16,
}

/// As many entries as the smallest packet holds. Any more are asked for the next time.
pub type MissingList = arrayvec::ArrayVec<Missing, 72>;

impl Missing {
    pub fn list(holes: impl Iterator<Item = Range<u32>>) -> MissingList {
        let entries = holes.flat_map(|hole| split(hole, u16::MAX.into()));
        let entry =
            |part: Range<u32>| Self { offset: part.start.into(), len: (part.len() as u16).into() };
        entries.map(entry).take(MissingList::new().capacity()).collect()
    }

    /// The ranges that a list names, cut to a burst of `total` bytes.
    pub fn ranges(list: &[u8], total: u32) -> impl Iterator<Item = Range<u32>> {
        <[Self]>::ref_from_bytes(list).unwrap_or_default().iter().map(move |entry| {
            let start = entry.offset.get().min(total);
            start..(start + u32::from(entry.len.get())).min(total)
        })
    }
}

/// Cuts a range into fragments of at most `size`.
pub fn split(range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> + Clone {
    let end = range.end;
    range.step_by(size as usize).map(move |start| start..(start + size).min(end))
}

/// The bytes between a read reply's prefix and its data. Novell's documents do not mention them.
pub fn read_pad(file_offset: u32) -> u32 {
    file_offset & 3
}

layout! { big
    /// A write's data follows.
    struct Request {
        function: Little<u32>,
        /// Bytes 2 to 5 of the NCP handle.
        handle: Little<u32>,
        ignored: [u8; 8],
        offset: u32,
        count: u32,
    }

    struct ReadPrefix { result: Little<u32>, count: u32 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::unhex;
    use crate::wire::Field;

    #[test]
    fn a_read_request_from_vlm() {
        let bytes = unhex(
            "7777 10 02 37007e2d 11223344 00000000 00000019 0000 0000 00000018 00000000 0018 0000
             01000000 b2b2c1c2 00000000 0000f088 00000000 00005938",
        );
        let (header, data) = Header::parse(&bytes).unwrap();
        let built = Header::new(0x3700_7E2D, 0x1122_3344, 0, 0).fragment(0..24, 24, true);
        assert_eq!(header, built.announcing(Duration::from_micros(2500)));
        let request = Request::parse(data).unwrap();
        assert_eq!(
            (request.function.0, request.offset, request.count),
            (function::READ, 0, 22_840)
        );
    }

    #[test]
    #[expect(clippy::single_range_in_vec_init, reason = "a list of one range")]
    fn a_missing_list_from_vlm() {
        let bytes = unhex(
            "7777 80 02 37007e2d 11223344 00000002 00000019 0001 0001 00000000 00000000 0000 0001 000010c2 0596",
        );
        let (_, list) = Header::parse(&bytes).unwrap();
        assert_eq!(Missing::ranges(list, 22_848).collect::<Vec<_>>(), [4290..5720]);
        assert_eq!(Missing::list(std::iter::once(4290..5720)).as_bytes(), list);
        assert!(Header::parse(&bytes[..bytes.len() - 1]).is_none());
    }

    #[test]
    fn a_fragment_outside_its_burst_is_refused() {
        for range in [1..5, u32::MAX - 4..u32::MAX] {
            let packet =
                [Header::new(1, 2, 0, 0).fragment(range, 4, true).as_bytes(), &[0; 4]].concat();
            assert!(Header::parse(&packet).is_none());
        }
    }
}
