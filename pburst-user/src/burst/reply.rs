//! The reply to a burst read: the file is read straight into frames, round room for the headers.
//!
//! Nothing is kept for resending. A missing part is read again, so an idle connection holds no
//! frames although its last reply is never acknowledged.

use super::packet::{HEADER_LEN, Header, READ_PREFIX_LEN, ReadPrefix, read_pad, split};
use crate::engine::{Piece, Transfer};
use crate::link::Frame;
use crate::wire::{Field, Little, Route};
use std::ops::Range;
use zerocopy::IntoBytes;

const LONGEST_PREFIX: usize = READ_PREFIX_LEN as usize + 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reply {
    pub offset: u32,
    pub count: u32,
}

impl Reply {
    fn prefix_len(self) -> u32 {
        READ_PREFIX_LEN + read_pad(self.offset)
    }

    pub fn total(self) -> u32 {
        self.prefix_len() + self.count
    }

    /// Plans the fragments that carry `ranges` of the burst: never more of them than the whole
    /// burst has, however finely a missing list is cut.
    pub fn plan(
        self,
        transfer: &mut Transfer,
        route: &Route,
        size: u32,
        ranges: impl Iterator<Item = Range<u32>>,
    ) {
        let (data_at, prefix_len) = (route.payload_at() + HEADER_LEN, self.prefix_len());
        let fragments =
            ranges.flat_map(|range| split(range, size)).take(self.total().div_ceil(size) as usize);
        transfer.pieces.extend(fragments.map(|Range { start, end }| {
            let data_start = start.max(prefix_len).min(end);
            Piece {
                frame: None,
                offset: self.offset.wrapping_add(data_start.saturating_sub(prefix_len)),
                at: (data_at + (data_start - start) as usize) as u16,
                len: (end - data_start) as u16,
                position: start,
            }
        }));
    }

    /// Writes the headers in place, and hands on each frame. Returns how many there were.
    pub fn finish(
        self,
        transfer: &mut Transfer,
        route: &Route,
        header: &mut Header,
        mut send: impl FnMut(Frame),
    ) -> usize {
        let mut prefix = [0; LONGEST_PREFIX];
        ReadPrefix { result: Little(0), count: self.count }.put(&mut &mut prefix[..]);
        let (data_at, total) = (route.payload_at() + HEADER_LEN, self.total());
        // The end of the file may have left some frames empty.
        let count = transfer.pieces.partition_point(|piece| piece.position < total);
        let mut envelope = route.envelope(0);
        for (n, piece) in transfer.pieces[..count].iter_mut().enumerate() {
            let Some(mut frame) = piece.frame.take() else { continue };
            let of_prefix = usize::from(piece.at) - data_at;
            let range =
                piece.position..total.min(piece.position + of_prefix as u32 + u32::from(piece.len));
            if envelope.payload_len() != HEADER_LEN + range.len() {
                envelope = route.envelope(HEADER_LEN + range.len());
            }
            let (head, data) = envelope.wrap(&mut frame).split_at_mut(HEADER_LEN);
            if of_prefix > 0 {
                data[..of_prefix].copy_from_slice(&prefix[range.start as usize..][..of_prefix]);
            }
            head.copy_from_slice(header.fragment(range, total, n + 1 == count).as_bytes());
            header.packet = header.packet.get().wrapping_add(1).into();
            send(frame);
        }
        count
    }
}
