//! Puts a client's burst together without copying it: each fragment stays in its frame until one
//! `pwritev` takes them all.

use crate::engine::{Arrival, Incoming, Transfer};
use crate::ncp::worker::Context;
use crate::wire::burst::{HEADER_LEN, Header, REQUEST_LEN, Request};
use crate::wire::{Field, Ranges};
use std::time::Instant;

pub(super) struct Assembly {
    pub total: u32,
    /// When the last new bytes came.
    pub progress: Instant,
    /// The request, which alone is copied out. It can be split like anything else.
    request: [u8; REQUEST_LEN as usize],
    pub transfer: Box<Transfer>,
}

/// Why a fragment was not kept.
pub(super) struct NoRoom;

impl Assembly {
    pub fn new(total: u32, transfer: Box<Transfer>, now: Instant) -> Self {
        Self { total, progress: now, request: [0; _], transfer }
    }

    /// After an error, `received` is no longer true and the assembly must be discarded.
    #[inline]
    pub fn add(
        &mut self,
        cx: &mut Context<'_>,
        received: &mut Ranges,
        header: &Header,
        packet: &mut Incoming,
    ) -> Result<(), NoRoom> {
        let range = header.range();
        if !received.insert(range.clone()) {
            return Ok(());
        }
        self.progress = cx.now();
        let position = range.start.max(REQUEST_LEN).min(range.end);
        let of_request = (position - range.start) as usize;
        if of_request > 0 {
            self.request[range.start as usize..][..of_request]
                .copy_from_slice(&packet.payload()[HEADER_LEN..][..of_request]);
        }
        let data = HEADER_LEN + of_request..HEADER_LEN + range.len();
        let is_kept = data.is_empty()
            || (cx.may_hold_more() && cx.hold(&mut self.transfer, packet, data, position));
        if is_kept { Ok(()) } else { Err(NoRoom) }
    }

    /// Takes a frame that plainly continues the last one: the same headers but for the packet's
    /// number and the next offset. Nearly every fragment does, and needs no other parsing.
    #[inline]
    pub fn follow(
        &mut self,
        cx: &mut Context<'_>,
        received: &mut Ranges,
        frame: Arrival,
    ) -> Result<(), Arrival> {
        let Some(last) = self.transfer.pieces.last() else { return Err(frame) };
        let start = last.position + u32::from(last.len);
        let range = start..start + u32::from(last.len);
        // The last fragment completes the burst, and so takes the long way.
        if range.end >= self.total || !received.ends_at(start) {
            return Err(frame);
        }
        cx.hold_next(&mut self.transfer, frame, Header::continues)?;
        received.insert(range);
        self.progress = cx.now();
        Ok(())
    }

    pub fn request(&self) -> Request {
        Request::parse(&self.request).unwrap_or_else(|_| Request::blank())
    }

    /// Orders the fragments, trims their overlaps and gives each its place in the file.
    pub fn place_at(&mut self, file_offset: u32) {
        let pieces = &mut self.transfer.pieces;
        pieces.sort_unstable_by_key(|piece| piece.position);
        let mut next = REQUEST_LEN;
        for piece in pieces {
            let overlap = next.saturating_sub(piece.position).min(piece.len.into()) as u16;
            piece.at += overlap;
            piece.len -= overlap;
            piece.offset = file_offset.wrapping_add(next - REQUEST_LEN);
            next += u32::from(piece.len);
        }
    }
}
