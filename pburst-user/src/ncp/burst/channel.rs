//! One connection's bursts, from the server's side.

use super::assembly::Assembly;
use super::reply::Reply;
use super::resend::Resend;
use crate::dos::Mode;
use crate::engine::ResultCode;
use crate::engine::{Arrival, Direction, Event, Fault, Incoming, Peer, Transfer, addressable};
use crate::ncp::worker::Context;
use crate::store::Result;
use crate::wire::burst::{
    HEADER_LEN, Header, LARGEST_BURST, Missing, REQUEST_LEN, ReadPrefix, Request, flag, function,
    result,
};
use crate::wire::ncp::Completion;
use crate::wire::ncp::file::file_handle;
use crate::wire::{Field, Little, Ranges};
use std::time::{Duration, Instant};
use zerocopy::IntoBytes;

/// A DOS client misses a list that follows its last fragment at once.
const LIST_DELAY: Duration = Duration::from_millis(10);
/// Several of a DOS client's probes long. Nothing is lost after it: the client is asked for the
/// whole burst again.
const ASSEMBLY_LIFE: Duration = Duration::from_secs(5);
/// How many bursts a client may have given up on without our hearing of them. A number further
/// ahead is from the past, a wrap ago.
const WINDOW: u16 = 1024;

enum Phase {
    /// Nothing of the current burst is held.
    Empty,
    Assembling(Assembly),
    /// `sent` is fixed by the first reply, so that later fragments fit with earlier ones.
    Reading {
        request: Request,
        sent: Option<Reply>,
    },
    /// None while the write is under way.
    Written(Option<u32>),
    Aborted,
}

pub struct Channel {
    pub id: u32,
    pub client_id: u32,
    pub peer: Peer,
    fragment_size: u32,
    packets_sent: u32,
    /// The current burst.
    number: Option<u16>,
    /// Its length, if it comes from the client.
    total: u32,
    phase: Phase,
    /// What has come of a write, or what is wanted of a read.
    ranges: Ranges,
    list_due: Option<Instant>,
    resend: Resend,
}

impl Channel {
    /// `payload` is the most that an IPX packet may carry.
    pub fn new(id: u32, client_id: u32, peer: Peer, payload: usize) -> Self {
        Self {
            id,
            client_id,
            peer,
            fragment_size: (payload - HEADER_LEN) as u32,
            packets_sent: 0,
            number: None,
            total: 0,
            phase: Phase::Empty,
            ranges: Ranges::default(),
            list_due: None,
            resend: Resend::default(),
        }
    }

    /// `header` is the packet's own, already checked.
    #[inline]
    pub fn receive(&mut self, cx: &mut Context<'_>, header: &Header, packet: &mut Incoming) {
        let number = header.burst.get();
        let ahead = self.number.map_or(1, |current| number.wrapping_sub(current));
        if cx.is_busy() {
            // The client is repeating itself, and will be answered when the disk has.
        } else if ahead > WINDOW {
            cx.count(Fault::Stray);
        } else if header.has(flag::SYSTEM) {
            let list = Header::parse(packet.payload()).map_or(&[][..], |(_, list)| list);
            // Some clients may number a list after the burst that they will send next. A probe
            // so numbered is about a write of which nothing has come.
            if ahead == 0 || (ahead == 1 && !list.is_empty()) {
                self.control(cx, header, list);
            }
        } else {
            if ahead > 0 {
                self.enter(cx, Phase::Empty);
                self.number = Some(number);
                self.resend.begin_burst();
                cx.begin_burst(header.announced_delay());
            }
            self.fragment(cx, header, packet);
        }
    }

    #[inline]
    fn fragment(&mut self, cx: &mut Context<'_>, header: &Header, packet: &mut Incoming) {
        let (total, wants_answer) = (header.total.get(), header.has(flag::END | flag::SEND_ACK));
        match &self.phase {
            Phase::Assembling(assembly) if assembly.total == total => {}
            Phase::Written(_) | Phase::Aborted => {
                if wants_answer {
                    self.repeat(cx);
                }
                return;
            }
            Phase::Reading { request, .. } => {
                let again =
                    Header::parse(packet.payload()).and_then(|(_, data)| Request::parse(data).ok());
                return match again
                    .filter(|again| again.function == request.function && total == REQUEST_LEN)
                {
                    Some(again)
                        if (again.handle, again.offset, again.count)
                            != (request.handle, request.offset, request.count) =>
                    {
                        self.read(cx, again);
                    }
                    Some(_) => self.repeat(cx),
                    None => cx.count(Fault::Stray),
                };
            }
            _ if !(REQUEST_LEN..=REQUEST_LEN + LARGEST_BURST).contains(&total) => {
                cx.count(Fault::Malformed);
                return self.answer_write(cx, result::WRITE_ERROR);
            }
            Phase::Empty | Phase::Assembling(_) => {
                let assembly = Assembly::new(total, cx.new_transfer(Direction::Write), cx.now());
                self.enter(cx, Phase::Assembling(assembly));
                self.total = total;
            }
        }
        let Phase::Assembling(assembly) = &mut self.phase else { return };
        let is_open = |it: &Request| cx.file(file_handle(it.handle.0), Mode::WRITE).is_ok();
        let is_believed = self.resend.admits(header, &packet.payload()[HEADER_LEN..], is_open);
        if is_believed && assembly.add(cx, &mut self.ranges, header, packet).is_err() {
            cx.note(Event::NoRoom);
            // Not answered: the client's own timer is the pause that makes room.
            self.enter(cx, Phase::Empty);
        } else if self.ranges.covers(total) {
            self.complete(cx);
        } else if wants_answer && cx.pacer().needs_pacing() {
            self.list_due = Some(cx.now() + LIST_DELAY);
        } else if wants_answer {
            self.send_missing_list(cx);
        }
    }

    /// See [`Assembly::follow`].
    #[inline]
    pub fn follow(&mut self, cx: &mut Context<'_>, frame: Arrival) -> Result<(), Arrival> {
        let Phase::Assembling(assembly) = &mut self.phase else { return Err(frame) };
        assembly.follow(cx, &mut self.ranges, frame)
    }

    fn control(&mut self, cx: &mut Context<'_>, header: &Header, list: &[u8]) {
        match self.phase {
            Phase::Written(_) | Phase::Aborted if header.has(flag::ABORT) => {}
            _ if header.has(flag::ABORT) => {
                cx.drop_unsent_fragments();
                self.enter(cx, Phase::Aborted);
            }
            Phase::Empty | Phase::Assembling(_) => self.send_missing_list(cx),
            Phase::Reading { sent: Some(reply), .. } if !list.is_empty() => {
                cx.note(Event::MissingListReceived);
                self.ranges.clear();
                for range in Missing::ranges(list, reply.total()) {
                    self.ranges.insert(range);
                }
                // While fragments are still queued, the list names some that were never sent.
                if !cx.pacer().is_sending() {
                    let bytes: usize = self.ranges.iter().map(|range| range.len()).sum();
                    cx.note_loss(bytes.div_ceil(self.fragment_size as usize));
                }
                self.start_read(cx, reply);
            }
            _ => self.repeat(cx),
        }
    }

    fn complete(&mut self, cx: &mut Context<'_>) {
        let Phase::Assembling(mut assembly) = std::mem::replace(&mut self.phase, Phase::Empty)
        else {
            return;
        };
        let request = assembly.request();
        let data_len = assembly.total - REQUEST_LEN;
        if (request.function.0, request.count) != (function::WRITE, data_len) {
            cx.discard(assembly.transfer);
            return match request.function.0 {
                function::READ => self.read(cx, request),
                function::WRITE => self.answer_write(cx, result::WRITE_ERROR),
                _ => self.answer_write(cx, result::INITIAL_ERROR),
            };
        }
        match cx.file(file_handle(request.handle.0), Mode::WRITE) {
            Ok(file) if cx.may_queue_write(&file) => {
                cx.note(Event::BurstWritten);
                self.enter(cx, Phase::Written(None));
                assembly.place_at(request.offset);
                assembly.transfer.resize_to = (data_len == 0).then_some(request.offset);
                cx.submit(assembly.transfer, file);
            }
            Ok(_) => {
                cx.discard(assembly.transfer);
                self.enter(cx, Phase::Empty);
            }
            Err(error) => {
                cx.discard(assembly.transfer);
                cx.report(error.into(), "a write");
                self.answer_write(cx, Completion::of(error).0.into());
            }
        }
    }

    fn read(&mut self, cx: &mut Context<'_>, request: Request) {
        cx.note(Event::BurstRead);
        let reply =
            Reply { offset: request.offset, count: addressable(request.offset, request.count) };
        self.enter(cx, Phase::Reading { request, sent: None });
        if reply.count > LARGEST_BURST {
            cx.count(Fault::Malformed);
            return self.fail_read(cx, result::INITIAL_ERROR);
        }
        self.ranges.insert(0..reply.total());
        self.start_read(cx, reply);
    }

    /// Reads the parts of the reply that `ranges` names.
    fn start_read(&mut self, cx: &mut Context<'_>, reply: Reply) {
        let Phase::Reading { request, .. } = &self.phase else { return };
        cx.drop_unsent_fragments();
        match cx.file(file_handle(request.handle.0), Mode::READ) {
            Ok(file) => {
                let mut transfer = cx.new_transfer(Direction::Read);
                reply.plan(&mut transfer, &self.peer, self.fragment_size, self.ranges.iter());
                cx.submit(transfer, file);
            }
            Err(error) => {
                cx.report(error.into(), "a read");
                self.fail_read(cx, Completion::of(error).0.into());
            }
        }
    }

    pub fn transfer_finished(&mut self, cx: &mut Context<'_>, transfer: &mut Transfer) {
        let code = transfer
            .result
            .map_or_else(|error| Completion::of(error).0.into(), |_| result::SUCCESS);
        let header = self.header(1);
        let Phase::Reading { request, sent } = &mut self.phase else {
            return self.answer_write(cx, code);
        };
        let is_resend = sent.is_some();
        let reply = match transfer.result {
            Ok(count) if !is_resend || count == transfer.len() => {
                *sent.get_or_insert(Reply { offset: request.offset, count: count as u32 })
            }
            _ => return self.fail_read(cx, code),
        };
        let count = reply.finish(transfer, &self.peer, header, |frame| cx.send_paced(frame));
        self.packets_sent = self.packets_sent.wrapping_add(count as u32);
        if is_resend {
            cx.note(Event::FragmentsResent(count));
        } else {
            cx.pacer().expect(count);
        }
    }

    /// Once part of a reply has gone, the result in its prefix cannot be taken back. An abort is
    /// then the only way to fail the read.
    fn fail_read(&mut self, cx: &mut Context<'_>, code: u32) {
        if matches!(self.phase, Phase::Reading { sent: Some(_), .. }) {
            self.enter(cx, Phase::Aborted);
            return self.repeat(cx);
        }
        self.send_whole(cx, &ReadPrefix { result: Little(code), count: 0 }.to_bytes());
    }

    fn answer_write(&mut self, cx: &mut Context<'_>, code: u32) {
        self.enter(cx, Phase::Written(Some(code)));
        self.send_whole(cx, &code.to_le_bytes());
    }

    /// Answers the current burst again. A write is never run again.
    fn repeat(&mut self, cx: &mut Context<'_>) {
        match &self.phase {
            Phase::Written(Some(code)) => {
                cx.note(Event::ReplyRepeated);
                self.send_whole(cx, &code.to_le_bytes());
            }
            Phase::Aborted => {
                self.send(cx, Header { flags: flag::SYSTEM | flag::ABORT, ..self.header(1) }, &[]);
            }
            Phase::Reading { .. } if cx.pacer().is_sending() => {}
            &Phase::Reading { sent: Some(reply), .. } => {
                self.ranges.clear();
                self.ranges.insert(0..reply.total());
                self.start_read(cx, reply);
            }
            Phase::Reading { request, sent: None } => self.read(cx, request.clone()),
            Phase::Written(None) | Phase::Empty | Phase::Assembling(_) => {}
        }
    }

    fn send_missing_list(&mut self, cx: &mut Context<'_>) {
        self.list_due = None;
        let dialect = cx.worker().map(|worker| worker.dialect).unwrap_or_default();
        let list = Missing::list(self.resend.wanted(&self.ranges, self.total, dialect));
        if list.is_empty() {
            return;
        }
        let bytes: usize = self.ranges.holes(self.total).map(|hole| hole.len()).sum();
        cx.note(Event::MissingListSent(bytes.div_ceil(self.fragment_size as usize)));
        self.send(cx, self.header(0).control(list.len()), list.as_bytes());
    }

    /// `ack` is 1 in a reply, which ends the exchange, and 0 in a missing list, which does not.
    fn header(&self, ack: u16) -> Header {
        let number = self.number.unwrap_or(0);
        Header {
            packet: self.packets_sent.into(),
            ..Header::new(self.id, self.client_id, number, number.wrapping_add(ack))
        }
    }

    fn send_whole(&mut self, cx: &mut Context<'_>, data: &[u8]) {
        let len = data.len() as u32;
        self.send(cx, self.header(1).fragment(0..len, len, true), data);
    }

    fn send(&mut self, cx: &mut Context<'_>, header: Header, data: &[u8]) {
        self.packets_sent = self.packets_sent.wrapping_add(1);
        cx.send_to(&self.peer, &[header.as_bytes(), data]);
    }

    fn enter(&mut self, cx: &mut Context<'_>, phase: Phase) {
        if let Phase::Assembling(assembly) = std::mem::replace(&mut self.phase, phase) {
            if !assembly.transfer.pieces.is_empty() {
                cx.note(Event::BurstAbandoned);
            }
            cx.discard(assembly.transfer);
        }
        self.ranges.clear();
        self.list_due = None;
    }

    /// When the burst being assembled last grew.
    pub fn assembling_since(&self) -> Option<Instant> {
        if let Phase::Assembling(assembly) = &self.phase { Some(assembly.progress) } else { None }
    }

    /// Frees the frames of a half-sent burst.
    pub fn abandon(&mut self, cx: &mut Context<'_>) {
        if self.assembling_since().is_some() {
            self.enter(cx, Phase::Empty);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.list_due.or_else(|| Some(self.assembling_since()? + ASSEMBLY_LIFE))
    }

    pub fn tick(&mut self, cx: &mut Context<'_>) {
        match (self.deadline().is_some_and(|at| at <= cx.now()), self.list_due) {
            (true, Some(_)) => self.send_missing_list(cx),
            (true, None) => self.abandon(cx),
            (false, _) => {}
        }
    }
}
