//! Puts a client's burst together without copying it: each fragment stays in its frame until one
//! `pwritev` takes them all.

use super::Ranges;
use super::packet::{HEADER_LEN, Header, REQUEST_LEN, Request};
use crate::engine::{Io, MAX_PIECES, Piece, Transfer};
use crate::wire::{Field, Packet};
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
        io: &mut Io,
        station: usize,
        received: &mut Ranges,
        header: &Header,
        packet: Packet,
    ) -> Result<(), NoRoom> {
        let range = header.range();
        if !received.insert(range.clone()) {
            io.pool.recycle(packet.frame);
            return Ok(());
        }
        self.progress = io.now;
        let at = packet.payload_range.start + HEADER_LEN;
        let position = range.start.max(REQUEST_LEN).min(range.end);
        let of_request = (position - range.start) as usize;
        if of_request > 0 {
            self.request[range.start as usize..][..of_request]
                .copy_from_slice(&packet.frame[at..][..of_request]);
        }
        let len = (range.end - position) as u16;
        let pieces = &mut self.transfer.pieces;
        if len > 0
            && pieces.len() < MAX_PIECES
            && io.may_hold_more()
            && io.stations.hold_frame(station, io.settings.limits.held_frames)
        {
            let at = (at + of_request) as u16;
            pieces.push(Piece { frame: Some(packet.frame), offset: 0, at, len, position });
            return Ok(());
        }
        io.pool.recycle(packet.frame);
        if len == 0 { Ok(()) } else { Err(NoRoom) }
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
