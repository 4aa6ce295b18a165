//! How many bytes one life of the gateway may write if it runs no write twice.
//!
//! A WRITE_MPX piece that is late may rightly be written in its own round and again in the next.
//! So those are counted as they reach the gateway, once a round; all other writes, as they begin.

use crate::client::Options;
use crate::wire::smb::data::WriteMpx;
use crate::wire::smb::header::{Block, Header, MAGIC};
use crate::wire::{Field, Named, Packet, Protocol, Reader};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Budget {
    bytes: u64,
    /// By connection and process.
    clients: BTreeMap<(u16, u16), Rounds>,
}

/// Each of our client's rounds has its own multiplex number, higher than the last.
#[derive(Default)]
struct Rounds {
    /// Of the newest sequenced request. The rounds before it are over.
    current: u16,
    /// By round and mask bit, the bytes that have arrived and are not counted yet.
    pieces: BTreeMap<(u16, u32), u16>,
}

impl Budget {
    pub fn note_write(&mut self, client: &Options, len: usize) {
        if !(client.protocol == Protocol::Smb && client.burst) {
            self.bytes += len as u64;
        }
    }

    pub fn note_arrival(&mut self, packet: &Packet) {
        let mut reader = Reader(packet.payload());
        let Some(header) = reader.get().ok().filter(|header: &Header| header.magic == MAGIC) else {
            return;
        };
        let (rounds, round) = (
            self.clients.entry((header.connection, header.process)).or_default(),
            header.multiplex,
        );
        if header.command == WriteMpx::CODE {
            let piece = reader.get().and_then(|block: Block| WriteMpx::parse(&block.words));
            let piece = piece.expect("a whole piece");
            rounds.pieces.entry((round, piece.mask)).or_insert(piece.len);
        }
        if header.sequence != 0 && round >= rounds.current {
            rounds.current = round;
            for (_, len) in rounds.pieces.range_mut((round, 0)..=(round, u32::MAX)) {
                self.bytes += u64::from(std::mem::take(len));
            }
        }
    }

    pub fn check(&self, written: u64) {
        assert!(written <= self.bytes, "a write ran twice: {written} bytes for {}", self.bytes);
    }
}
