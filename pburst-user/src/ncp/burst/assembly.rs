//! Puts a client's burst together without copying it: each fragment stays in its frame until one
//! `pwritev` takes them all.

use crate::engine::{Arrival, Incoming, Io, MAX_PIECES, Peer, Piece, Transfer};
use crate::wire::burst::{HEADER_LEN, Header, REQUEST_LEN, Request};
use crate::wire::{Field, Ranges};
use std::time::Instant;

pub(super) struct Assembly {
    pub total: u32,
    /// When the last new bytes came.
    pub progress: Instant,
    /// The request, which alone is copied out. It can be split like anything else.
    request: [u8; REQUEST_LEN as usize],
    /// Where the burst header is in the last frame that was kept.
    header_at: usize,
    pub transfer: Box<Transfer>,
}

/// Why a fragment was not kept.
pub(super) struct NoRoom;

impl Assembly {
    pub fn new(total: u32, transfer: Box<Transfer>, now: Instant) -> Self {
        Self { total, progress: now, request: [0; _], header_at: 0, transfer }
    }

    /// After an error, `received` is no longer true and the assembly must be discarded.
    #[inline]
    pub fn add(
        &mut self,
        io: &mut Io,
        station: usize,
        received: &mut Ranges,
        header: &Header,
        packet: &mut Incoming,
    ) -> Result<(), NoRoom> {
        let range = header.range();
        if !received.insert(range.clone()) {
            return Ok(());
        }
        self.progress = io.now;
        let at = packet.payload_range.start + HEADER_LEN;
        let position = range.start.max(REQUEST_LEN).min(range.end);
        let of_request = (position - range.start) as usize;
        if of_request > 0 {
            self.request[range.start as usize..][..of_request]
                .copy_from_slice(&packet.payload()[HEADER_LEN..][..of_request]);
        }
        let len = (range.end - position) as usize;
        if len > 0
            && self.transfer.pieces.len() < MAX_PIECES
            && io.may_hold_more()
            && io.stations.hold_frame(station, io.settings.limits.held_frames)
        {
            self.header_at = packet.payload_range.start;
            self.transfer.add(
                packet.frame.take(),
                0,
                at + of_request..at + of_request + len,
                position,
            );
            return Ok(());
        }
        if len == 0 { Ok(()) } else { Err(NoRoom) }
    }

    /// Takes a frame that plainly continues the last one: the same headers but for the packet's
    /// number and the next offset. Nearly every fragment does, and needs no other parsing.
    #[inline]
    pub fn follow(
        &mut self,
        io: &mut Io,
        station: usize,
        peer: &Peer,
        received: &mut Ranges,
        frame: Arrival,
    ) -> Result<(), Arrival> {
        let pieces = &self.transfer.pieces;
        let Some(&Piece { frame: Some(ref last), at, len, position, .. }) = pieces.last() else {
            return Err(frame);
        };
        let (header_at, next) = (self.header_at, position + u32::from(len));
        let range = next..next + u32::from(len);
        // The first fragment's data does not start right after its header.
        let is_next = usize::from(at) == header_at + HEADER_LEN
            && frame
                .payload_after(peer, last, header_at)
                .is_some_and(|next| Header::continues(next, &last[header_at..]));
        let has_room = pieces.len() < MAX_PIECES && io.may_hold_more();
        if !(is_next
            && range.end < self.total
            && received.ends_at(next)
            && has_room
            && io.stations.hold_frame(station, io.settings.limits.held_frames))
        {
            return Err(frame);
        }
        received.insert(range);
        self.progress = io.now;
        self.transfer.add(Some(frame.into_frame()), 0, at.into()..(at + len).into(), next);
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

    pub fn discard(self, io: &mut Io, station: usize) {
        io.stations.release_frames(station, self.transfer.pieces.len());
        io.recycle(self.transfer);
    }
}
