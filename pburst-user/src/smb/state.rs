//! The Direct IPX transport for one connection: sequence numbers, the saved reply, and the
//! commands that come in several packets. The server never sends anything twice unasked.

use super::Worker;
use super::commands::{Failure, only_looks};
use super::duplicates::Duplicates;
use crate::dos::Mode;
use crate::engine::{Connection, ConnectionState, Direction, Fault, Io, Transfer};
use crate::store::{Charge, Error, Quota, Resource, Span};
use crate::wire::smb::Status;
use crate::wire::smb::data::{MpxPiece, ReadMpx, WriteMpx};
use crate::wire::smb::header::{Block, HEADER_LEN, Header, next_sequence};
use crate::wire::smb::session::Negotiate;
use crate::wire::{Field, Named, Protocol, Reader};
use bytes::{Bytes, BytesMut};
use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

/// The specification's least is five minutes, and clients send an echo every four.
const IDLE_LIFE: Duration = Duration::from_mins(15);
/// Clients are told to have one request outstanding. This allows for a few that do not listen.
const LONGEST_INBOX: usize = 4;
/// A round's mask has 32 bits. The rest is room for strays.
const MOST_PIECES: usize = 48;
/// Microsoft's clients announce no delay, and cannot take frames back to back.
const DOS_PACE: Duration = Duration::from_millis(2);

type Context = Connection<State>;

pub(super) struct Request {
    pub header: Header,
    pub message: Bytes,
    /// For a sequenced WRITE_MPX, the unsequenced ones of its round.
    pub pieces: Vec<Request>,
    charge: Option<Charge>,
}

#[derive(Default)]
pub struct State {
    /// Of the sequenced command last accepted.
    sequence: u16,
    saved: Bytes,
    duplicates: Duplicates,
    inbox: VecDeque<Request>,
    running: Option<Header>,
    /// Unsequenced WRITE_MPX pieces. They are written only when their round's sequenced one comes,
    /// so a stray from an earlier write can neither overwrite data nor fill a gap in a mask.
    pieces: VecDeque<Request>,
    /// When the saved reply, which is being held back, may go.
    release_at: Option<Instant>,
    last_read: Option<(u16, Span)>,
    quota: Option<Quota>,
}

impl State {
    pub(super) fn negotiate(cx: &mut Context, io: &mut Io, header: Header, dialects: &[u8]) {
        let Some(worker) = &mut cx.worker else { return };
        cx.state.quota = Some(worker.session.quota.clone());
        cx.state.sequence = header.sequence;
        let reply = header.reply(Status::SUCCESS).with(&Negotiate::answer(worker, dialects));
        Self::reply(cx, io, header, reply.freeze());
    }

    pub(super) fn receive(cx: &mut Context, io: &mut Io, header: Header, message: &[u8]) {
        let state = &mut cx.state;
        let mut request = Request {
            header,
            message: Bytes::copy_from_slice(message),
            pieces: Vec::new(),
            charge: None,
        };
        let is_piece = header.command == WriteMpx::CODE;
        let is_change = header.sequence == 0 && !only_looks(header.command);
        let is_same = |other: &Header| match header.sequence {
            0 => other.multiplex == header.multiplex,
            sequence => other.sequence == sequence,
        };
        let is_repeat = header.sequence != 0 && header.sequence == state.sequence;
        if header.sequence == 0 && is_piece {
            return Self::keep_piece(cx, io, request);
        } else if state
            .running
            .iter()
            .chain(state.inbox.iter().map(|queued| &queued.header))
            .any(is_same)
        {
            io.counters.replies_working += 1;
            return io.send(&cx.peer, &[&header.refusal(Status::WORKING)]);
        } else if is_repeat && state.release_at.is_some() {
            return;
        } else if is_repeat && !is_piece {
            io.counters.replies_repeated += 1;
            return Self::send_saved(cx, io);
        } else if is_change
            && let Some(reply) = state.duplicates.reply_to(header.multiplex, message)
        {
            io.counters.replies_repeated += 1;
            return io.send(&cx.peer, &[reply]);
        } else if (header.sequence != 0
            && !is_repeat
            && header.sequence != next_sequence(state.sequence))
            || state.inbox.len() == LONGEST_INBOX
        {
            return io.count(Fault::Stray);
        }
        if is_change {
            state.duplicates.note_change(header.multiplex, message);
        } else if header.sequence == 0 || is_repeat {
            state.duplicates.note_any(header.multiplex);
        } else {
            state.duplicates.note_new(header.multiplex);
        }
        if header.sequence != 0 {
            state.sequence = header.sequence;
            let is_of_round = |piece: &Request| {
                is_piece
                    && (piece.header.multiplex, piece.header.process)
                        == (header.multiplex, header.process)
            };
            request.pieces = state.pieces.drain(..).filter(is_of_round).collect();
        }
        state.inbox.push_back(request);
        Self::pump(cx, io);
    }

    /// A piece that finds no room is left out of the mask, and the client sends it again.
    fn keep_piece(cx: &mut Context, io: &mut Io, mut piece: Request) {
        let state = &mut cx.state;
        if state.pieces.len() == MOST_PIECES {
            state.pieces.pop_front();
        }
        let len = piece.message.len() as u32;
        piece.charge = state
            .quota
            .as_ref()
            .and_then(|quota| quota.charge(Resource::TransactionBytes, len).ok());
        if piece.charge.is_some() {
            state.pieces.push_back(piece);
        } else {
            io.counters.errors_limit += 1;
        }
    }

    /// Starts the next request, if the connection is free.
    fn pump(cx: &mut Context, io: &mut Io) {
        while !cx.is_busy()
            && !cx.is_closing()
            && let Some(request) = cx.state.inbox.pop_front()
        {
            let header = request.header;
            cx.state.running = Some(header);
            if header.command != ReadMpx::CODE {
                if let Some(worker) = &mut cx.worker {
                    worker.prepare(request);
                }
                cx.call(io);
            } else if header.sequence != 0 {
                // Its replies would never fit the one that is kept.
                Self::reply(cx, io, header, header.refusal(Status::ERROR).freeze());
            } else if let Err(Failure { status, fault }) =
                Self::read_mpx(cx, io, header, &request.message)
            {
                fault.inspect(|&fault| cx.report(io, fault, "a read"));
                Self::reply(cx, io, header, header.refusal(status).freeze());
            }
        }
    }

    fn read_mpx(
        cx: &mut Context,
        io: &mut Io,
        header: Header,
        message: &[u8],
    ) -> Result<(), Failure> {
        let request = ReadMpx::parse(&Reader(&message[HEADER_LEN..]).get::<Block>()?.words)?;
        let worker = cx.worker.as_ref().ok_or(Error::BadHandle)?;
        let handle = worker.check_handle(&header, request.handle)?;
        let file = worker.session.peek(handle, Mode::READ)?.by_task(header.process);
        let each = worker.room() - MpxPiece::DATA_AT;

        // A client asks for what it has missed as whole pieces of the last read. Any other part of
        // that is a program reading again.
        let span = Span::new(request.offset, request.most.into());
        let is_retry = |(handle, last): (u16, Span)| {
            let is_edge = |at: u64| {
                at == last.end
                    || ((last.start..last.end).contains(&at)
                        && (at - last.start).is_multiple_of(each as u64))
            };
            handle == request.handle
                && last != span
                && !span.is_empty()
                && is_edge(span.start)
                && is_edge(span.end)
        };
        if cx.state.last_read.is_some_and(is_retry) {
            let count = usize::from(request.most).div_ceil(each);
            io.stations.record(cx.station).resends += count as u64;
            io.counters.fragments_resent += count as u64;
            cx.pacer.lose(count);
        } else {
            cx.pacer.begin(if worker.is_native { Duration::ZERO } else { DOS_PACE });
            cx.pacer.expect(usize::from(request.most).div_ceil(each));
            cx.state.last_read = Some((request.handle, span));
        }
        cx.pacer.clear(io);
        io.counters.bursts_read += 1;
        let mut transfer = io.transfer(cx.key, Direction::Read);
        transfer.plan_read(
            request.offset,
            request.most.into(),
            cx.peer.header_room() + MpxPiece::DATA_AT,
            each,
        );
        cx.submit(io, transfer, file);
        Ok(())
    }

    fn reply(cx: &mut Context, io: &mut Io, request: Header, reply: Bytes) {
        cx.state.running = None;
        if request.sequence == 0 {
            if !only_looks(request.command) {
                cx.state.duplicates.note_reply(request.multiplex, &reply);
            }
            if !reply.is_empty() {
                io.send(&cx.peer, &[&reply]);
            }
            return;
        }
        cx.state.saved = reply;
        // Microsoft's full redirector crashes if this reply comes at once.
        let delay = if request.command == WriteMpx::CODE {
            cx.worker.as_ref().map_or(Duration::ZERO, |worker| worker.settings.write_mpx_delay)
        } else {
            Duration::ZERO
        };
        cx.state.release_at = (!delay.is_zero()).then(|| io.now + delay);
        if delay.is_zero() {
            Self::send_saved(cx, io);
        }
    }

    fn send_saved(cx: &Context, io: &mut Io) {
        if !cx.state.saved.is_empty() {
            io.send(&cx.peer, &[&cx.state.saved]);
        }
    }
}

impl ConnectionState for State {
    type Worker = Worker;
    const PROTOCOL: (u8, &str) = (Protocol::Smb as u8, Protocol::Smb.name());
    const NUMBERS: &[Range<u16>] = std::slice::from_ref(&(1..0xFFFF));
    const HAS_RANDOM_NUMBERS: bool = true;
    const UNUSED_LIFE: Duration = Duration::from_mins(5);

    fn call_finished(cx: &mut Context, io: &mut Io) {
        if let (Some(worker), Some(request)) = (&mut cx.worker, cx.state.running) {
            let (reply, [read, written]) =
                (std::mem::take(&mut worker.reply), std::mem::take(&mut worker.moved));
            io.count_bytes(cx.station, read, written);
            if worker.has_left {
                cx.close("the client has left");
            }
            Self::reply(cx, io, request, BytesMut::freeze(reply));
        }
        Self::pump(cx, io);
    }

    fn transfer_finished(cx: &mut Context, io: &mut Io, transfer: &mut Transfer) {
        let Some(request) = cx.state.running.take() else { return };
        match transfer.result {
            Err(error) => io.send(&cx.peer, &[&request.refusal(Status::of(error))]),
            Ok(total) => {
                let header = request.reply(Status::SUCCESS);
                // The end of the file is one reply with no data.
                for piece in transfer
                    .pieces
                    .iter_mut()
                    .take_while(|piece| (piece.position as usize) < total.max(1))
                {
                    let Some(mut frame) = piece.frame.take() else { continue };
                    let len = (total - piece.position as usize).min(piece.len.into());
                    let mut payload = cx.peer.envelope(MpxPiece::DATA_AT + len).wrap(&mut frame);
                    header.put(&mut payload);
                    MpxPiece::new(piece.offset, total as u16, len as u16).put(&mut payload);
                    cx.pacer.send(io, frame);
                }
            }
        }
        Self::pump(cx, io);
    }

    fn deadline(cx: &Context) -> Instant {
        cx.state.release_at.unwrap_or(cx.heard + IDLE_LIFE)
    }

    fn tick(cx: &mut Context, io: &mut Io) {
        if cx.state.release_at.take_if(|at| *at <= io.now).is_some() {
            Self::send_saved(cx, io);
        }
        if cx.heard + IDLE_LIFE <= io.now {
            cx.close("it has been idle too long");
        }
    }

    fn closed(cx: &mut Context, io: &mut Io) {
        // At shutdown, a write that is done should be known to be.
        if cx.state.release_at.is_some() {
            Self::send_saved(cx, io);
        }
    }
}
