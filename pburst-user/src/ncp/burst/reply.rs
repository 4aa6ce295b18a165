//! The reply to a burst read: the file is read straight into frames, round room for the headers.
//!
//! Nothing is kept for resending. A missing part is read again, so an idle connection holds no
//! frames although its last reply is never acknowledged.

use crate::engine::{Peer, Transfer};
use crate::frame::Frame;
use crate::wire::burst::{HEADER_LEN, Header, READ_PREFIX_LEN, ReadPrefix, flag, read_pad, split};
use crate::wire::{Field, Little};
use std::ops::Range;
use zerocopy::FromBytes;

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
        peer: &Peer,
        size: u32,
        ranges: impl Iterator<Item = Range<u32>>,
    ) {
        let (data_at, prefix_len) = (peer.header_room() + HEADER_LEN, self.prefix_len());
        let most = self.total().div_ceil(size) as usize;
        for range in ranges {
            for Range { start, end } in split(range, size).take(most - transfer.pieces.len()) {
                let data_start = start.max(prefix_len).min(end);
                let in_frame = |position| data_at + (position - start) as usize;
                let offset = self.offset.wrapping_add(data_start.saturating_sub(prefix_len));
                transfer.add(None, offset, in_frame(data_start)..in_frame(end), start);
            }
        }
    }

    /// Writes the headers in place, and hands on each frame. Returns how many there were.
    pub fn finish(
        self,
        transfer: &mut Transfer,
        peer: &Peer,
        header: Header,
        mut send: impl FnMut(Frame),
    ) -> usize {
        let mut prefix = [0; LONGEST_PREFIX];
        ReadPrefix { result: Little(0), count: self.count }.put(&mut &mut prefix[..]);
        let (data_at, total) = (peer.header_room() + HEADER_LEN, self.total());
        // The end of the file may have left some frames empty.
        let count = transfer.pieces.partition_point(|piece| piece.position < total);
        let (mut envelope, template) = (peer.envelope(0), header.fragment(0..0, total, false));
        for (n, piece) in transfer.pieces[..count].iter_mut().enumerate() {
            let Some(mut frame) = piece.frame.take() else { continue };
            let of_prefix = usize::from(piece.at) - data_at;
            let range =
                piece.position..total.min(piece.position + of_prefix as u32 + u32::from(piece.len));
            if envelope.payload_len() != HEADER_LEN + range.len() {
                envelope = peer.envelope(HEADER_LEN + range.len());
            }
            let (head, data) = envelope.wrap(&mut frame).split_at_mut(HEADER_LEN);
            if of_prefix > 0 {
                data[..of_prefix].copy_from_slice(&prefix[range.start as usize..][..of_prefix]);
            }
            if let Ok(head) = Header::mut_from_bytes(head) {
                *head = template;
                head.packet.set(template.packet.get().wrapping_add(n as u32));
                head.offset.set(range.start);
                head.len.set(range.len() as u16);
                head.flags = if n + 1 == count { flag::END } else { 0 };
            }
            send(frame);
        }
        count
    }
}
