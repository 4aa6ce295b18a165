//! The Direct IPX transport for one connection: sequence numbers, the saved reply, and the
//! commands that come in several packets. The server never sends anything twice unasked.

use super::Worker;
use super::commands::session::negotiate;
use super::commands::{Failure, only_looks};
use super::duplicates::Duplicates;
use super::read_mpx::{self, LastRead};
use super::transfers::{self, is_read};
use super::worker::Context;
use crate::engine::ResultCode;
use crate::engine::{ConnectionState, Direction, Event, Fault, Incoming, Transfer};
use crate::store::{Charge, Quota, Resource};
use crate::wire::names::Name;
use crate::wire::smb::Status;
use crate::wire::smb::data::{ReadMpx, WriteMpx};
use crate::wire::smb::header::{Header, next_sequence};
use crate::wire::{Named, Protocol};
use bytes::Bytes;
use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

/// The specification's least is five minutes, and clients send an echo every four.
const IDLE_LIFE: Duration = Duration::from_mins(15);
/// Clients are told to have one request outstanding. This allows for a few that do not listen.
const LONGEST_INBOX: usize = 4;
/// A round's mask has 32 bits. The rest is room for strays.
const MOST_PIECES: usize = 48;

pub(super) struct Request {
    pub header: Header,
    pub message: Bytes,
    /// For a sequenced WRITE_MPX, the unsequenced ones of its round.
    pub pieces: Vec<Request>,
    charge: Option<Charge>,
}

impl Request {
    fn new(header: Header, message: &[u8]) -> Self {
        Self { header, message: Bytes::copy_from_slice(message), pieces: Vec::new(), charge: None }
    }
}

#[derive(Default)]
pub struct State {
    /// The machine's name, if it gave one.
    pub(super) client: Option<Name>,
    /// Of the sequenced command last accepted.
    sequence: u16,
    duplicates: Duplicates,
    inbox: VecDeque<Request>,
    running: Option<Header>,
    /// Unsequenced WRITE_MPX pieces. They are written only when their round's sequenced one comes,
    /// so a stray from an earlier write can neither overwrite data nor fill a gap in a mask.
    pieces: VecDeque<Request>,
    last_read: LastRead,
    quota: Option<Quota>,
}

impl State {
    pub(super) fn negotiate(&mut self, cx: &mut Context<'_>, header: Header, dialects: &[u8]) {
        let Some(worker) = cx.worker() else { return };
        self.quota = Some(worker.session.quota.clone());
        self.sequence = header.sequence;
        let reply = header.reply(Status::SUCCESS).with(&negotiate(worker, dialects));
        self.reply(cx, header, &reply);
    }

    pub(super) fn receive(&mut self, cx: &mut Context<'_>, header: Header, packet: &mut Incoming) {
        // No client is offered a buffer that needs a jumbo frame, but some send more than is offered.
        let message = &*packet.whole_payload();
        let is_piece = header.command == WriteMpx::CODE;
        let is_change = header.sequence == 0 && !only_looks(header.command);
        let is_same = |other: &Header| match header.sequence {
            0 => other.multiplex == header.multiplex,
            sequence => other.sequence == sequence,
        };
        let is_repeat = header.sequence != 0 && header.sequence == self.sequence;
        if header.sequence == 0 && is_piece {
            return self.keep_piece(cx, Request::new(header, message));
        } else if self
            .running
            .iter()
            .chain(self.inbox.iter().map(|queued| &queued.header))
            .any(is_same)
        {
            cx.note(Event::StillWorking);
            return cx.send(&[&header.refusal(Status::WORKING)]);
        } else if is_repeat && cx.is_holding_reply() {
            return;
        } else if is_repeat && !is_piece && (cx.has_saved_reply() || !is_read(header.command)) {
            return cx.repeat_reply();
        } else if is_change && let Some(reply) = self.duplicates.reply_to(header.multiplex, message)
        {
            cx.note(Event::ReplyRepeated);
            return cx.send(&[reply]);
        } else if (header.sequence != 0
            && !is_repeat
            && header.sequence != next_sequence(self.sequence))
            || self.inbox.len() == LONGEST_INBOX
        {
            return cx.count(Fault::Stray);
        }
        if is_change {
            self.duplicates.note_change(header.multiplex, message);
        } else if header.sequence == 0 || is_repeat {
            self.duplicates.note_any(header.multiplex);
        } else {
            self.duplicates.note_new(header.multiplex);
        }
        let mut pieces = Vec::new();
        if header.sequence != 0 {
            self.sequence = header.sequence;
            let is_of_round = |piece: &Request| {
                is_piece
                    && (piece.header.multiplex, piece.header.process)
                        == (header.multiplex, header.process)
            };
            pieces = self.pieces.drain(..).filter(is_of_round).collect();
        }
        if !cx.is_busy()
            && self.inbox.is_empty()
            && transfers::try_start(cx, &header, packet).is_some()
        {
            self.running = Some(header);
            return;
        }
        self.inbox.push_back(Request { pieces, ..Request::new(header, &packet.whole_payload()) });
        self.pump(cx);
    }

    /// A piece that finds no room is left out of the mask, and the client sends it again.
    fn keep_piece(&mut self, cx: &mut Context<'_>, mut piece: Request) {
        if self.pieces.len() == MOST_PIECES {
            self.pieces.pop_front();
        }
        let len = piece.message.len() as u32;
        piece.charge = self
            .quota
            .as_ref()
            .and_then(|quota| quota.charge(Resource::TransactionBytes, len).ok());
        if piece.charge.is_some() {
            self.pieces.push_back(piece);
        } else {
            cx.note(Event::NoRoom);
        }
    }

    /// Starts the next request, if the connection is free.
    fn pump(&mut self, cx: &mut Context<'_>) {
        while !cx.is_busy()
            && !cx.is_closing()
            && let Some(request) = self.inbox.pop_front()
        {
            let header = request.header;
            self.running = Some(header);
            if header.command != ReadMpx::CODE {
                cx.call(|worker| worker.prepare(request));
            } else if header.sequence != 0 {
                // Its replies would never fit the one that is kept.
                self.reply(cx, header, &header.refusal(Status::ERROR));
            } else if let Err(Failure { code: status, fault }) =
                self.last_read.start(cx, header, &request.message)
            {
                fault.inspect(|&fault| cx.report(fault, "a read"));
                self.reply(cx, header, &header.refusal(status));
            }
        }
    }

    fn reply(&mut self, cx: &mut Context<'_>, request: Header, reply: &[u8]) {
        self.running = None;
        if request.sequence == 0 {
            if !only_looks(request.command) {
                self.duplicates.note_reply(request.multiplex, reply);
            }
            if !reply.is_empty() {
                cx.send(&[reply]);
            }
            return;
        }
        // Microsoft's full redirector crashes if this reply comes at once.
        let worker = cx.worker().filter(|_| request.command == WriteMpx::CODE);
        let delay = worker.map_or(Duration::ZERO, |worker| worker.settings.write_mpx_delay);
        cx.reply_after(delay, &[reply]);
    }
}

impl ConnectionState for State {
    type Worker = Worker;
    const PROTOCOL: (u8, &str) = (Protocol::Smb as u8, Protocol::Smb.name());
    const NUMBERS: &[Range<u16>] = std::slice::from_ref(&(1..0xFFFF));
    const HAS_RANDOM_NUMBERS: bool = true;
    const UNUSED_LIFE: Duration = Duration::from_mins(5);

    fn call_finished(&mut self, cx: &mut Context<'_>) {
        if let (Some(worker), Some(request)) = (cx.worker(), self.running) {
            let (reply, [read, written]) =
                (std::mem::take(&mut worker.reply), std::mem::take(&mut worker.moved));
            if worker.has_left {
                cx.close("the client has left");
            }
            cx.note(Event::Moved { read, written });
            self.reply(cx, request, &reply);
        }
        self.pump(cx);
    }

    fn transfer_finished(&mut self, cx: &mut Context<'_>, transfer: &mut Transfer) {
        let Some(request) = self.running.take() else { return };
        match (transfer.result, transfer.direction) {
            (Err(error), _) => self.reply(cx, request, &request.refusal(Status::of(error))),
            (Ok(total), _) if request.command == ReadMpx::CODE => {
                read_mpx::send(cx, &request, transfer, total);
            }
            (Ok(count), Direction::Read) => {
                transfers::send_read(cx, &request, transfer, count as u16);
            }
            (Ok(count), Direction::Write) => {
                self.reply(cx, request, &transfers::written(&request, count as u16));
            }
        }
        self.pump(cx);
    }

    fn deadline(&self, heard: Instant) -> Instant {
        heard + IDLE_LIFE
    }

    fn tick(&mut self, cx: &mut Context<'_>) {
        if cx.heard() + IDLE_LIFE <= cx.now() {
            cx.close("it has been idle too long");
        }
    }
}
