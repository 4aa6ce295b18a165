//! The part of a connection that stays on the engine's thread: sequence numbers, the saved reply,
//! the watchdog, and the calls that move file data.

use super::burst::Channel;
use super::roster::Roster;
use super::worker::Context;
use super::{Worker, terms};
use crate::dos::Mode;
use crate::engine::ResultCode;
use crate::engine::{Arrival, ConnectionState, Direction, Event, Fault, Incoming, Piece, Transfer};
use crate::wire::burst::{self, LARGEST_BURST, SMALLEST_PACKET};
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{Code, Header, MESSAGE_WAITING, REPLY_LEN, kind, watchdog};
use crate::wire::ncp::transport::{
    self, ConnectBurst, NegotiateBuffer, NegotiatePacket, ReadFile, WriteFile,
};
use crate::wire::{Field, Named, Protocol, Reader};
use pburst_common::ipx::{self, packet_type, socket};
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

const WATCHDOG_SILENCE: Duration = Duration::from_mins(1);
const WATCHDOG_GAP: Duration = Duration::from_secs(30);
/// With the silence before them, five minutes: long enough to reseat a cable.
const WATCHDOG_POLLS: u32 = 8;
/// A notice of a message is not acknowledged, so it is repeated until the message is fetched.
const NOTICES: u8 = 20;
const NOTICE_GAP: Duration = Duration::from_millis(500);

pub struct State {
    roster: Arc<Roster>,
    /// Of the request last accepted.
    header: Header,
    /// The first request may have any number: ncpfs gives it that of the request to connect.
    has_begun: bool,
    channel: Option<Box<Channel>>,
    /// Whether the transfer under way is the channel's.
    is_bursting: bool,
    polled: Option<Instant>,
    /// When to say again that a message is waiting, and how many more times.
    notice: Option<(Instant, u8)>,
    /// The most bytes of results that the client has agreed to take.
    room: usize,
    /// When the last request came, and the shortest time that there has been between two.
    asked_at: Instant,
    quickest_turn: Duration,
}

impl State {
    pub(super) fn new(roster: Arc<Roster>, sequence: u8, now: Instant) -> Self {
        let header = Header { sequence, ..Header::blank() };
        Self {
            roster,
            header,
            has_begun: false,
            channel: None,
            is_bursting: false,
            polled: None,
            notice: None,
            room: usize::MAX,
            asked_at: now,
            quickest_turn: Duration::MAX,
        }
    }

    pub(super) fn request(&mut self, cx: &mut Context<'_>, header: Header, packet: &mut Incoming) {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let ahead = if is_first { 1 } else { header.sequence.wrapping_sub(self.header.sequence) };
        let mut reader = Reader(packet.payload());
        let code = reader.get::<Header>().and_then(|_| Code::read(&mut reader));
        if ahead > 1 {
            cx.count(Fault::Stray);
        } else if cx.is_busy() {
            say_working(cx, header);
        } else if ahead == 0 && (cx.has_saved_reply() || code != Ok(ReadFile::CODE)) {
            cx.repeat_reply();
        } else {
            self.header = header;
            self.is_bursting = false;
            let turn = cx.now() - std::mem::replace(&mut self.asked_at, cx.now());
            self.quickest_turn = self.quickest_turn.min(turn);
            let (started, doing) = match code {
                Ok(WriteFile::CODE) => (self.write(cx, reader.0.len(), packet), "a write"),
                Ok(code) => (self.start(cx, code, reader), "a read"),
                Err(truncated) => (Err(truncated.into()), "a request"),
            };
            if let Err(fault) = started {
                self.refuse(cx, fault, doing);
            }
        }
    }

    fn start(
        &mut self,
        cx: &mut Context<'_>,
        code: Code,
        mut reader: Reader<'_>,
    ) -> Result<(), Fault> {
        let largest = cx.peer().largest_packet();
        if let Some(worker) = cx.worker() {
            worker.dialect = worker.dialect.after(code);
        }
        match code {
            ReadFile::CODE => Self::read(cx, &reader.get()?)?,
            NegotiateBuffer::CODE => {
                let terms = terms::for_buffer(&reader.get()?);
                self.room = terms.size.into();
                self.answer(cx, &terms);
            }
            NegotiatePacket::CODE => {
                let terms = terms::for_packet(&reader.get()?, largest);
                self.room = usize::from(terms.size) - ipx::HEADER_LEN - REPLY_LEN;
                self.answer(cx, &terms);
            }
            ConnectBurst::CODE => self.connect_burst(cx, &reader.get()?, largest),
            _ => {
                let (header, room) =
                    (self.header, self.room.min(cx.peer().usual_payload() - REPLY_LEN));
                cx.call(|worker| worker.prepare(header, code, reader.0, room));
            }
        }
        Ok(())
    }

    fn connect_burst(&mut self, cx: &mut Context<'_>, request: &ConnectBurst, largest: usize) {
        self.abandon_burst(cx);
        cx.drop_unsent_fragments();
        self.channel = None;
        let packet_size = largest.min(request.packet_size as usize);
        if !self.roster.settings.burst || packet_size < SMALLEST_PACKET {
            return self.finish(cx, Completion::UNKNOWN, &());
        }
        let id = u32::from(cx.random()) << 16 | u32::from(cx.number());
        let peer = cx.peer().with_socket(request.socket);
        self.channel = Some(Box::new(Channel::new(
            id,
            request.client_id,
            peer,
            packet_size - ipx::HEADER_LEN,
        )));
        let send = terms::longest_read(request, packet_size, self.quickest_turn);
        let limits = Some(transport::BurstLimits { send, receive: LARGEST_BURST });
        self.answer(
            cx,
            &transport::BurstTerms { server_id: id, packet_size: packet_size as u32, limits },
        );
    }

    fn read(cx: &mut Context<'_>, request: &ReadFile) -> Result<(), Fault> {
        let before_data = REPLY_LEN + transport::read_prefix_len(request.offset);
        // A short answer would pass for the end of the file.
        if before_data + usize::from(request.count) > cx.peer().largest_payload() {
            return Err(Fault::Malformed);
        }
        let file = cx.file(request.handle.get(), Mode::READ)?;
        let mut transfer = cx.new_transfer(Direction::Read);
        transfer.plan_read(
            request.offset,
            request.count.into(),
            cx.peer().header_room() + before_data,
            u16::MAX.into(),
        );
        cx.note(Event::DataCall);
        // A read that is asked for again is simply done again.
        cx.forget_reply();
        cx.submit(transfer, file);
        Ok(())
    }

    /// The arguments are the last `len` bytes of the payload's first part.
    fn write(
        &mut self,
        cx: &mut Context<'_>,
        len: usize,
        packet: &mut Incoming,
    ) -> Result<(), Fault> {
        let end = packet.payload().len();
        let mut reader = Reader(&packet.payload()[end - len..]);
        let WriteFile { handle, offset, count, .. } = reader.get()?;
        let at = end - reader.0.len();
        let data = at..at + usize::from(count);
        if data.end > packet.payload_len() {
            return Err(Fault::Malformed);
        }
        let (file, mut transfer) =
            (cx.file(handle.get(), Mode::WRITE)?, cx.new_transfer(Direction::Write));
        if cx.may_queue_write(&file) && cx.hold(&mut transfer, packet, data, 0) {
            transfer.pieces[0].offset = offset;
            transfer.resize_to = (count == 0).then_some(offset);
            cx.note(Event::DataCall);
            cx.submit(transfer, file);
        } else {
            // Not accepted after all, so the client's next try counts as new.
            cx.discard(transfer);
            say_working(cx, self.header);
            self.header.sequence = self.header.sequence.wrapping_sub(1);
        }
        Ok(())
    }

    fn answer(&mut self, cx: &mut Context<'_>, results: &impl Field) {
        self.finish(cx, Completion::SUCCESS, results);
    }

    fn refuse(&mut self, cx: &mut Context<'_>, fault: Fault, doing: &str) {
        cx.report(fault, doing);
        let completion = if let Fault::Store(error) = fault {
            Completion::of(error)
        } else {
            Completion::MALFORMED
        };
        self.finish(cx, completion, &());
    }

    fn finish(&mut self, cx: &mut Context<'_>, completion: Completion, results: &impl Field) {
        cx.reply(&[&self.header.reply(completion), &results.to_bytes()]);
    }

    /// Returns whether the packet began a burst that is not yet whole.
    #[inline]
    pub(super) fn burst(
        &mut self,
        cx: &mut Context<'_>,
        header: &burst::Header,
        packet: &mut Incoming,
    ) -> bool {
        let ids = (header.receiver.get(), header.sender.get());
        let is_ours = packet.sender().is_on_machine_of(cx.peer());
        let Some(channel) =
            self.channel.as_mut().filter(|it| is_ours && (it.id, it.client_id) == ids)
        else {
            cx.count(Fault::Stray);
            return false;
        };
        cx.hear();
        self.is_bursting |= !cx.is_busy();
        let was_assembling = channel.assembling_since().is_some();
        channel.receive(cx, header, packet);
        !was_assembling && channel.assembling_since().is_some()
    }

    #[inline]
    pub(super) fn follow(&mut self, cx: &mut Context<'_>, frame: Arrival) -> Result<(), Arrival> {
        match &mut self.channel {
            Some(channel) => channel.follow(cx, frame),
            None => Err(frame),
        }
    }

    pub(super) fn assembling_since(&self) -> Option<Instant> {
        self.channel.as_ref()?.assembling_since()
    }

    pub(super) fn abandon_burst(&mut self, cx: &mut Context<'_>) {
        if let Some(channel) = &mut self.channel {
            channel.abandon(cx);
        }
    }

    pub(super) fn announce_message(&mut self, cx: &mut Context<'_>) {
        self.give_notice(cx, NOTICES);
    }

    fn give_notice(&mut self, cx: &mut Context<'_>, left: u8) {
        let is_due = left > 0 && self.roster.mailboxes.has_message(cx.number());
        self.notice = is_due.then(|| (cx.now() + NOTICE_GAP, left - 1));
        if is_due {
            signal(cx, 2, MESSAGE_WAITING);
        }
    }

    fn watchdog_due(&self, heard: Instant) -> Instant {
        let polled = self.polled.filter(|polled| *polled > heard);
        polled.map_or(heard + WATCHDOG_SILENCE, |polled| polled + WATCHDOG_GAP)
    }
}

/// A client listens for these on the sockets that follow its connection's own.
fn signal(cx: &mut Context<'_>, sockets_on: u16, signal: u8) {
    let peer =
        cx.peer().with_own_socket(socket::WATCHDOG).with_packet_type(packet_type::UNSPECIFIED);
    let peer = peer.with_socket(peer.address().socket.get().wrapping_add(sockets_on));
    cx.send_to(&peer, &[&[cx.number() as u8, signal]]);
}

fn say_working(cx: &mut Context<'_>, request: Header) {
    cx.note(Event::StillWorking);
    cx.send(&[&request.answer(kind::WORKING, Completion::SUCCESS, 0)]);
}

impl ConnectionState for State {
    type Worker = Worker;
    const PROTOCOL: (u8, &str) = (Protocol::Ncp as u8, Protocol::Ncp.name());
    /// Old clients and tools keep only one byte of the number, and list only up to 250.
    const NUMBERS: &[Range<u16>] = &[1..251, 256..0xFFFF];
    const HAS_RANDOM_NUMBERS: bool = false;
    const UNUSED_LIFE: Duration = Duration::from_secs(15);

    fn call_finished(&mut self, cx: &mut Context<'_>) {
        if let Some((completion, results)) = cx.worker().map(Worker::take_reply) {
            cx.reply(&[&self.header.reply(completion), &results]);
        }
    }

    fn transfer_finished(&mut self, cx: &mut Context<'_>, transfer: &mut Transfer) {
        if self.is_bursting {
            if let Some(channel) = &mut self.channel {
                channel.transfer_finished(cx, transfer);
            }
            return;
        }
        match (transfer.result, transfer.direction, &mut transfer.pieces[..]) {
            (Ok(count), Direction::Read, [Piece { frame, offset, .. }]) => {
                let Some(mut frame) = frame.take() else { return };
                let prefix_len = transport::read_prefix_len(*offset);
                let payload = cx.peer().envelope(REPLY_LEN + prefix_len + count).wrap(&mut frame);
                let (header, rest) = payload.split_at_mut(REPLY_LEN);
                header.copy_from_slice(&self.header.reply(Completion::SUCCESS));
                let [high, low] = (count as u16).to_be_bytes();
                rest[..prefix_len].copy_from_slice(&[high, low, 0][..prefix_len]);
                cx.send_frame(frame);
            }
            (result, ..) => {
                self.finish(cx, result.map_or_else(Completion::of, |_| Completion::SUCCESS), &());
            }
        }
    }

    #[inline]
    fn deadline(&self, heard: Instant) -> Instant {
        let burst = self.channel.as_ref().and_then(|channel| channel.deadline());
        let deadline = burst.unwrap_or_else(|| self.watchdog_due(heard));
        self.notice.map_or(deadline, |(at, _)| at.min(deadline))
    }

    fn tick(&mut self, cx: &mut Context<'_>) {
        if let Some(channel) = &mut self.channel {
            channel.tick(cx);
        }
        if let Some((_, left)) = self.notice.filter(|(at, _)| *at <= cx.now()) {
            self.give_notice(cx, left);
        }
        if self.watchdog_due(cx.heard()) > cx.now() {
            return;
        }
        if cx.now() >= cx.heard() + WATCHDOG_SILENCE + WATCHDOG_GAP * WATCHDOG_POLLS {
            return cx.close("it no longer answers the watchdog");
        }
        self.polled = Some(cx.now());
        signal(cx, 1, watchdog::POLL);
    }

    fn closed(&mut self, cx: &mut Context<'_>) {
        self.abandon_burst(cx);
        self.roster.remove(cx.number());
    }
}
