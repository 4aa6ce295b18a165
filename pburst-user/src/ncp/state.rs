//! The part of a connection that stays on the engine's thread: sequence numbers, the saved reply,
//! the watchdog, and the calls that move file data.

use super::Worker;
use super::burst::{Channel, Context};
use super::roster::Roster;
use crate::dos::Mode;
use crate::engine::{Arrival, ConnectionState, Direction, Fault, Incoming, Io, Piece, Transfer};
use crate::store::Error;
use crate::wire::burst::{self, LARGEST_BURST, SMALLEST_PACKET};
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{Code, Header, REPLY_LEN, kind, watchdog};
use crate::wire::ncp::transport::{
    self, ConnectBurst, NegotiateBuffer, NegotiatePacket, ReadFile, WriteFile,
};
use crate::wire::{Field, Named, Protocol, Reader, Truncated};
use bytes::BytesMut;
use pburst_common::ipx::{self, packet_type, socket};
use rand::RngExt;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

const WATCHDOG_SILENCE: Duration = Duration::from_mins(1);
const WATCHDOG_GAP: Duration = Duration::from_secs(30);
/// With the silence before them, five minutes: long enough to reseat a cable.
const WATCHDOG_POLLS: u32 = 8;

pub struct State {
    roster: Arc<Roster>,
    /// Of the request last accepted.
    header: Header,
    /// The first request may have any number: ncpfs gives it that of the request to connect.
    has_begun: bool,
    /// Its reply. Empty for a read, which is simply done again.
    saved: BytesMut,
    channel: Option<Box<Channel>>,
    /// Whether the transfer under way is the channel's.
    is_bursting: bool,
    polled: Option<Instant>,
    /// The most bytes of results that the client has agreed to take.
    room: usize,
}

impl State {
    pub(super) fn new(roster: Arc<Roster>, sequence: u8) -> Self {
        let header = Header { sequence, ..Header::blank() };
        Self {
            roster,
            header,
            has_begun: false,
            saved: BytesMut::new(),
            channel: None,
            is_bursting: false,
            polled: None,
            room: usize::MAX,
        }
    }

    pub(super) fn request(cx: &mut Context, io: &mut Io, header: Header, packet: &mut Incoming) {
        let is_first = !std::mem::replace(&mut cx.state.has_begun, true);
        let ahead =
            if is_first { 1 } else { header.sequence.wrapping_sub(cx.state.header.sequence) };
        let mut reader = Reader(packet.payload());
        let code = reader.get::<Header>().and_then(|_| Code::read(&mut reader));
        if ahead > 1 {
            io.count(Fault::Stray);
        } else if cx.is_busy() {
            io.counters.replies_working += 1;
            io.send(&cx.peer, &[&header.answer(kind::WORKING, Completion::SUCCESS, 0)]);
        } else if ahead == 0 && !(cx.state.saved.is_empty() && code == Ok(ReadFile::CODE)) {
            io.counters.replies_repeated += 1;
            Self::send_saved(cx, io);
        } else {
            cx.state.header = header;
            cx.state.is_bursting = false;
            let started = match code {
                Ok(WriteFile::CODE) => return Self::write(cx, io, reader.0.len(), packet),
                Ok(code) => Self::start(cx, io, code, reader),
                Err(truncated) => Err(truncated.into()),
            };
            if let Err(fault) = started {
                Self::refuse(cx, io, fault, "a read");
            }
        }
    }

    fn start(
        cx: &mut Context,
        io: &mut Io,
        code: Code,
        mut reader: Reader<'_>,
    ) -> Result<(), Fault> {
        let largest = cx.peer.largest_packet();
        // Every later client tries the newer call first.
        if let (NegotiateBuffer::CODE | NegotiatePacket::CODE, Some(worker)) =
            (code, &mut cx.worker)
        {
            worker.is_old_shell.get_or_insert(code == NegotiateBuffer::CODE);
        }
        match code {
            ReadFile::CODE => Self::read(cx, io, &reader.get()?)?,
            NegotiateBuffer::CODE => {
                let terms = reader.get::<NegotiateBuffer>()?.agree();
                cx.state.room = terms.size.into();
                Self::answer(cx, io, &terms);
            }
            NegotiatePacket::CODE => {
                let terms = reader.get::<NegotiatePacket>()?.agree(largest);
                cx.state.room = usize::from(terms.size) - ipx::HEADER_LEN - REPLY_LEN;
                Self::answer(cx, io, &terms);
            }
            ConnectBurst::CODE => Self::connect_burst(cx, io, &reader.get()?, largest),
            _ => {
                let (header, room) =
                    (cx.state.header, cx.state.room.min(cx.peer.largest_payload() - REPLY_LEN));
                cx.worker
                    .iter_mut()
                    .for_each(|worker| worker.prepare(header, code, reader.0, room));
                cx.call(io);
            }
        }
        Ok(())
    }

    fn connect_burst(cx: &mut Context, io: &mut Io, request: &ConnectBurst, largest: usize) {
        Self::abandon_burst(cx, io);
        cx.pacer.clear(io);
        cx.state.channel = None;
        let packet_size = largest.min(request.packet_size as usize);
        if !cx.state.roster.settings.burst || packet_size < SMALLEST_PACKET {
            return Self::finish(cx, io, Completion::UNKNOWN, &());
        }
        let id = u32::from(io.rng.random::<u16>()) << 16 | u32::from(cx.key.number);
        let peer = cx.peer.with_socket(request.socket);
        cx.state.channel = Some(Box::new(Channel::new(
            id,
            request.client_id,
            peer,
            packet_size - ipx::HEADER_LEN,
        )));
        let limits = Some(transport::BurstLimits { send: LARGEST_BURST, receive: LARGEST_BURST });
        Self::answer(
            cx,
            io,
            &transport::BurstTerms { server_id: id, packet_size: packet_size as u32, limits },
        );
    }

    fn read(cx: &mut Context, io: &mut Io, request: &ReadFile) -> Result<(), Fault> {
        let before_data = REPLY_LEN + transport::read_prefix_len(request.offset);
        // A short answer would pass for the end of the file.
        if before_data + usize::from(request.count) > cx.peer.largest_payload() {
            return Err(Fault::Malformed);
        }
        let session = cx.session().ok_or(Error::BadHandle)?;
        let file = session.peek(request.handle.get(), Mode::READ)?;
        let mut transfer = io.transfer(cx.key, Direction::Read);
        transfer.plan_read(
            request.offset,
            request.count.into(),
            cx.peer.header_room() + before_data,
            u16::MAX.into(),
        );
        io.counters.calls += 1;
        cx.state.saved.clear();
        cx.submit(io, transfer, file);
        Ok(())
    }

    /// The arguments are the last `len` bytes of the packet.
    fn write(cx: &mut Context, io: &mut Io, len: usize, packet: &mut Incoming) {
        let end = packet.payload_range.end;
        let mut reader = Reader(&packet.payload()[packet.payload().len() - len..]);
        let checked = reader.get().map_err(Fault::from).and_then(|request: WriteFile| {
            let at = end - reader.0.len();
            reader.take(request.count.into()).map_err(|Truncated| Fault::Malformed)?;
            let session = cx.session().ok_or(Error::BadHandle)?;
            Ok((session.peek(request.handle.get(), Mode::WRITE)?, at, request))
        });
        let (file, at, request) = match checked {
            Ok(checked) => checked,
            Err(fault) => return Self::refuse(cx, io, fault, "a write"),
        };
        if !(io.may_queue_write(&file)
            && io.stations.hold_frame(cx.station, io.settings.limits.held_frames))
        {
            // Not accepted after all, so the client's next try counts as new.
            io.counters.replies_working += 1;
            io.send(&cx.peer, &[&cx.state.header.answer(kind::WORKING, Completion::SUCCESS, 0)]);
            cx.state.header.sequence = cx.state.header.sequence.wrapping_sub(1);
            return;
        }
        let (mut transfer, WriteFile { offset, count, .. }) =
            (io.transfer(cx.key, Direction::Write), request);
        transfer.add(packet.frame.take(), offset, at..at + usize::from(count), 0);
        transfer.resize_to = (count == 0).then_some(offset);
        io.counters.calls += 1;
        cx.submit(io, transfer, file);
    }

    fn answer(cx: &mut Context, io: &mut Io, results: &impl Field) {
        Self::finish(cx, io, Completion::SUCCESS, results);
    }

    fn refuse(cx: &mut Context, io: &mut Io, fault: Fault, doing: &str) {
        cx.report(io, fault, doing);
        let completion = if let Fault::Store(error) = fault {
            Completion::of(error)
        } else {
            Completion::MALFORMED
        };
        Self::finish(cx, io, completion, &());
    }

    fn finish(cx: &mut Context, io: &mut Io, completion: Completion, results: &impl Field) {
        let state = &mut cx.state;
        state.saved.clear();
        state.saved.extend_from_slice(&state.header.reply(completion));
        results.put(&mut state.saved);
        Self::send_saved(cx, io);
    }

    fn send_saved(cx: &Context, io: &mut Io) {
        if !cx.state.saved.is_empty() {
            io.send(&cx.peer, &[&cx.state.saved]);
        }
    }

    /// Lends the channel out, so that it can use the rest of the connection.
    #[inline]
    fn with_channel<T>(
        cx: &mut Context,
        work: impl FnOnce(&mut Channel, &mut Context) -> T,
    ) -> Option<T> {
        let mut channel = cx.state.channel.take()?;
        let result = work(&mut channel, cx);
        cx.state.channel = Some(channel);
        Some(result)
    }

    /// Returns whether the packet began a burst that is not yet whole.
    #[inline]
    pub(super) fn burst(
        cx: &mut Context,
        io: &mut Io,
        header: &burst::Header,
        packet: &mut Incoming,
    ) -> bool {
        let ids = cx.state.channel.as_ref().map(|channel| (channel.id, channel.client_id));
        if ids != Some((header.receiver.get(), header.sender.get()))
            || !packet.sender().is_on_machine_of(&cx.peer)
        {
            io.count(Fault::Stray);
            return false;
        }
        cx.heard = io.now;
        cx.state.is_bursting |= !cx.is_busy();
        let was_assembling = cx.state.assembling_since().is_some();
        Self::with_channel(cx, |channel, cx| channel.receive(cx, io, header, packet));
        !was_assembling && cx.state.assembling_since().is_some()
    }

    #[inline]
    pub(super) fn follow(cx: &mut Context, io: &mut Io, frame: Arrival) -> Result<(), Arrival> {
        match &mut cx.state.channel {
            Some(channel) => channel.follow(io, cx.station, frame),
            _ => Err(frame),
        }
    }

    pub(super) fn assembling_since(&self) -> Option<Instant> {
        self.channel.as_ref()?.assembling_since()
    }

    pub(super) fn abandon_burst(cx: &mut Context, io: &mut Io) {
        Self::with_channel(cx, |channel, cx| channel.abandon(cx, io));
    }

    fn watchdog_due(cx: &Context) -> Instant {
        let polled = cx.state.polled.filter(|polled| *polled > cx.heard);
        polled.map_or(cx.heard + WATCHDOG_SILENCE, |polled| polled + WATCHDOG_GAP)
    }
}

impl ConnectionState for State {
    type Worker = Worker;
    const PROTOCOL: (u8, &str) = (Protocol::Ncp as u8, Protocol::Ncp.name());
    /// Old clients and tools keep only one byte of the number, and list only up to 250.
    const NUMBERS: &[Range<u16>] = &[1..251, 256..0xFFFF];
    const HAS_RANDOM_NUMBERS: bool = false;
    const UNUSED_LIFE: Duration = Duration::from_secs(15);

    fn call_finished(cx: &mut Context, io: &mut Io) {
        if let Some(worker) = &mut cx.worker {
            std::mem::swap(&mut cx.state.saved, &mut worker.reply);
        }
        Self::send_saved(cx, io);
    }

    fn transfer_finished(cx: &mut Context, io: &mut Io, transfer: &mut Transfer) {
        if cx.state.is_bursting {
            Self::with_channel(cx, |channel, cx| channel.transfer_finished(cx, io, transfer));
            return;
        }
        match (transfer.result, transfer.direction, &mut transfer.pieces[..]) {
            (Ok(count), Direction::Read, [Piece { frame, offset, .. }]) => {
                let Some(mut frame) = frame.take() else { return };
                let prefix_len = transport::read_prefix_len(*offset);
                let payload = cx.peer.envelope(REPLY_LEN + prefix_len + count).wrap(&mut frame);
                let (header, rest) = payload.split_at_mut(REPLY_LEN);
                header.copy_from_slice(&cx.state.header.reply(Completion::SUCCESS));
                let [high, low] = (count as u16).to_be_bytes();
                rest[..prefix_len].copy_from_slice(&[high, low, 0][..prefix_len]);
                io.send_frame(&cx.peer, frame);
            }
            (result, ..) => Self::finish(
                cx,
                io,
                result.map_or_else(Completion::of, |_| Completion::SUCCESS),
                &(),
            ),
        }
    }

    #[inline]
    fn deadline(cx: &Context) -> Instant {
        let burst = cx.state.channel.as_ref().and_then(|channel| channel.deadline());
        burst.unwrap_or_else(|| Self::watchdog_due(cx))
    }

    fn tick(cx: &mut Context, io: &mut Io) {
        Self::with_channel(cx, |channel, cx| channel.tick(cx, io));
        if Self::watchdog_due(cx) > io.now {
            return;
        }
        if io.now >= cx.heard + WATCHDOG_SILENCE + WATCHDOG_GAP * WATCHDOG_POLLS {
            return cx.close("it no longer answers the watchdog");
        }
        cx.state.polled = Some(io.now);
        let peer =
            cx.peer.with_own_socket(socket::WATCHDOG).with_packet_type(packet_type::UNSPECIFIED);
        let peer = peer.with_socket(peer.address().socket.get().wrapping_add(1));
        io.send(&peer, &[&[cx.key.number as u8, watchdog::POLL]]);
    }

    fn closed(cx: &mut Context, io: &mut Io) {
        Self::abandon_burst(cx, io);
        cx.state.roster.unseat(cx.key.number);
    }
}
