//! All that a protocol may do with one connection.

use super::call::{Fault, Worker};
use super::connection::{Activity, Connection};
use super::io::Io;
use super::pacer::Pacer;
use super::peer::{Arrival, Incoming, Peer};
use super::transfer::{Direction, MAX_PIECES, Transfer};
use crate::dos::Mode;
use crate::frame::Frame;
use crate::store::{self, FileAccess, Handle, OpenFile};
use rand::RngExt;
use std::ops::Range;
use std::time::{Duration, Instant};

/// What a protocol counts, apart from its faults.
#[derive(Clone, Copy)]
pub enum Event {
    /// A request that is no burst, and that a transfer answers.
    DataCall,
    BurstRead,
    BurstWritten,
    /// A burst that was half received is thrown away.
    BurstAbandoned,
    FragmentsResent(usize),
    MissingListReceived,
    /// It asks for this many fragments.
    MissingListSent(usize),
    /// A repeated request is told that the first is still under way.
    StillWorking,
    ReplyRepeated,
    /// There was no room for data, which the client must send again.
    NoRoom,
    /// File bytes that a call has moved by itself.
    Moved {
        read: u64,
        written: u64,
    },
}

pub struct Context<'a, W> {
    pub(super) connection: &'a mut Connection<W>,
    pub(super) io: &'a mut Io,
}

/// The connection itself.
impl<W: Worker> Context<'_, W> {
    pub fn now(&self) -> Instant {
        self.io.now
    }

    pub fn number(&self) -> u16 {
        self.connection.key.number
    }

    pub fn peer(&self) -> &Peer {
        &self.connection.peer
    }

    /// When the client last sent anything.
    pub fn heard(&self) -> Instant {
        self.connection.heard
    }

    pub fn hear(&mut self) {
        self.connection.heard = self.io.now;
    }

    /// Whether a call or a transfer is under way. There is only ever one.
    pub fn is_busy(&self) -> bool {
        self.connection.activity != Activity::Idle
    }

    pub fn is_closing(&self) -> bool {
        self.connection.closing.is_some()
    }

    /// Takes effect once the job under way, if any, has come back.
    pub fn close(&mut self, reason: &'static str) {
        self.connection.close(reason);
    }

    pub fn random(&mut self) -> u16 {
        self.io.rng.random()
    }

    /// None while it is away on the pool.
    pub fn worker(&mut self) -> Option<&mut W> {
        self.connection.worker.as_deref_mut()
    }

    /// Sends the worker to the pool, once `prepare` has given it its request.
    pub fn call(&mut self, prepare: impl FnOnce(&mut W)) {
        self.worker().map(prepare);
        self.io.counters.calls += 1;
        self.connection.send_worker(self.io, self.io.now);
    }
}

/// Sending.
impl<W: Worker> Context<'_, W> {
    /// Sends the parts as one packet, and keeps nothing.
    pub fn send(&mut self, parts: &[&[u8]]) {
        self.io.send(&self.connection.peer, parts);
    }

    pub fn send_to(&mut self, peer: &Peer, parts: &[&[u8]]) {
        self.io.send(peer, parts);
    }

    /// Sends a frame of a read, whose headers have been written.
    pub fn send_frame(&mut self, frame: Frame) {
        self.io.send_frame(&self.connection.peer, frame);
    }

    /// As [`Self::send_frame`], for one of several, which go no faster than the client takes them.
    #[inline]
    pub fn send_paced(&mut self, frame: Frame) {
        self.connection.pacer.send(self.io, &self.connection.peer, frame);
    }

    /// The client has asked for a new burst, so it has all of the last. `announced` is the gap
    /// between fragments that it asks for.
    pub fn begin_burst(&mut self, announced: Duration) {
        self.connection.pacer.begin(self.io, &self.connection.peer, announced);
        self.drop_unsent_fragments();
    }

    /// The client lacks this many fragments of the last burst.
    pub fn note_loss(&mut self, fragments: usize) {
        self.connection.pacer.adapt(self.io, &self.connection.peer, fragments as u32);
    }

    pub fn drop_unsent_fragments(&mut self) {
        self.connection.pacer.clear(self.io);
    }

    pub fn pacer(&mut self) -> &mut Pacer {
        &mut self.connection.pacer
    }

    /// Sends a reply, and saves it for [`Self::repeat_reply`]. An empty one is not sent.
    pub fn reply(&mut self, parts: &[&[u8]]) {
        self.reply_after(Duration::ZERO, parts);
    }

    pub fn reply_after(&mut self, delay: Duration, parts: &[&[u8]]) {
        let Connection { reply, peer, .. } = &mut *self.connection;
        reply.replace(parts);
        if delay.is_zero() {
            reply.send(self.io, peer);
        } else {
            reply.held_until = Some(self.io.now + delay);
        }
    }

    pub fn repeat_reply(&mut self) {
        self.note(Event::ReplyRepeated);
        self.connection.reply.send(self.io, &self.connection.peer);
    }

    pub fn has_saved_reply(&self) -> bool {
        !self.connection.reply.is_empty()
    }

    pub fn is_holding_reply(&self) -> bool {
        self.connection.reply.held_until.is_some()
    }

    pub fn forget_reply(&mut self) {
        self.connection.reply.replace(&[]);
    }
}

/// Moving file data.
impl<W: Worker> Context<'_, W> {
    /// An open file of this connection's. Does not wait.
    pub fn file(&mut self, handle: Handle, access: Mode) -> store::Result<FileAccess> {
        self.worker().ok_or(store::Error::BadHandle)?.session().peek(handle, access)
    }

    /// An empty transfer, for [`Self::submit`] or [`Self::discard`].
    pub fn new_transfer(&mut self, direction: Direction) -> Box<Transfer> {
        self.io.boxed(Transfer::new(self.connection.key, direction))
    }

    /// Keeps a packet's frame for a write, if the station may hold another. `data` is the part
    /// of its payload to write, and `position` is where that is in the protocol's own message.
    #[inline]
    pub fn hold(
        &mut self,
        write: &mut Transfer,
        packet: &mut Incoming,
        data: Range<usize>,
        position: u32,
    ) -> bool {
        let has_room = packet.frame.as_ref().is_some_and(|frame| self.count_held(write, frame));
        if has_room {
            let at = packet.payload_range.start;
            write.last_payload_at = at;
            write.add(packet.frame.take(), 0, at + data.start..at + data.end, position);
        }
        has_room
    }

    /// Keeps a frame without parsing it, if it is just like the one that was kept last: then its
    /// data lies in the same place, and follows on. `continues` is given the two payloads.
    #[inline]
    pub fn hold_next(
        &mut self,
        write: &mut Transfer,
        next: Arrival,
        continues: impl FnOnce(&[u8], &[u8]) -> bool,
    ) -> Result<(), Arrival> {
        let at = write.last_payload_at;
        let Some(piece) = write.pieces.last() else { return Err(next) };
        let is_alike = piece.frame.as_ref().is_some_and(|last| {
            next.port == self.connection.peer.port()
                && next.frame.whole_len() == last.whole_len()
                && next.frame[..at] == last[..at]
                && continues(&next.frame[at..], &last[at..])
        });
        let (range, position) = (piece.range(), piece.position + u32::from(piece.len));
        if !(is_alike && self.io.may_hold_more() && self.count_held(write, &next.frame)) {
            return Err(next);
        }
        write.add(Some(next.frame), 0, range, position);
        Ok(())
    }

    #[inline]
    fn count_held(&mut self, write: &mut Transfer, frame: &Frame) -> bool {
        let (stations, count) = (&self.io.stations, write.chunks + frame.part_count());
        let of_station = stations.held_by(self.connection.station);
        let has_room = write.pieces.len() < MAX_PIECES
            && of_station.get() < self.io.settings.limits.held_frames as usize;
        if has_room {
            write.chunks = count;
            let shares =
                write.held.get_or_insert_with(|| [of_station.share(0), stations.held.share(0)]);
            for share in shares {
                share.set(count);
            }
        }
        has_room
    }

    /// Whether the gateway as a whole has room for another held frame.
    pub fn may_hold_more(&self) -> bool {
        self.io.may_hold_more()
    }

    /// Whether a write may queue for this file's volume. One that has stalled must not collect
    /// every frame that may be held.
    pub fn may_queue_write(&self, file: &OpenFile) -> bool {
        self.io.scheduler.may_queue_write(file.node.volume.number)
    }

    /// It comes back through [`super::ConnectionState::transfer_finished`].
    pub fn submit(&mut self, mut transfer: Box<Transfer>, file: FileAccess) {
        transfer.file = Some(file);
        transfer.port = self.connection.peer.port();
        if transfer.direction == Direction::Read {
            transfer.chunks = transfer.chunks_needed(self.io.pool.part_len());
        }
        transfer.is_paced = !self.connection.pacer.gap().is_zero() && transfer.pieces.len() > 1;
        self.io.scheduler.push(transfer);
        self.connection.activity = Activity::Running;
    }

    /// Dropping it does the same, more slowly.
    pub fn discard(&mut self, transfer: Box<Transfer>) {
        self.io.recycle(transfer);
    }
}

/// Counting.
impl<W: Worker> Context<'_, W> {
    pub fn count(&mut self, fault: Fault) {
        self.io.count(fault);
    }

    /// Counts and logs a fault met on the engine's own thread.
    pub fn report(&mut self, fault: Fault, doing: &str) {
        self.count(fault);
        if let Some(worker) = self.worker() {
            fault.log(worker.session(), doing);
        }
    }

    pub fn note(&mut self, event: Event) {
        let (Io { counters, stations, .. }, station) = (&mut *self.io, self.connection.station);
        match event {
            Event::DataCall => counters.calls += 1,
            Event::BurstRead => counters.bursts_read += 1,
            Event::BurstWritten => counters.bursts_written += 1,
            Event::BurstAbandoned => counters.errors_abandoned_burst += 1,
            Event::FragmentsResent(count) => {
                counters.fragments_resent += count as u64;
                stations.record(station).resends += count as u64;
            }
            Event::MissingListReceived => counters.missing_lists_received += 1,
            Event::MissingListSent(count) => {
                counters.missing_lists_sent += 1;
                stations.record(station).resends += count as u64;
            }
            Event::StillWorking => counters.replies_working += 1,
            Event::ReplyRepeated => counters.replies_repeated += 1,
            Event::NoRoom => counters.errors_limit += 1,
            Event::Moved { read, written } => {
                let record = stations.record(station);
                record.bytes_read += read;
                record.bytes_written += written;
                counters.bytes_read += read;
                counters.bytes_written += written;
            }
        }
    }
}
