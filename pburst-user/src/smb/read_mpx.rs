//! READ_MPX: one request, answered with as many packets as its data fills.

use super::commands::Result;
use super::worker::Context;
use crate::dos::Mode;
use crate::engine::{Direction, Event, Transfer};
use crate::store::{Error, Span};
use crate::wire::smb::Status;
use crate::wire::smb::data::{MpxPiece, ReadMpx};
use crate::wire::smb::header::{Block, HEADER_LEN, Header};
use crate::wire::{Field, Reader};
use std::time::Duration;

/// Microsoft's clients announce no delay, and cannot take frames back to back.
const DOS_PACE: Duration = Duration::from_millis(2);

/// They ask for a lost piece after 0.7 s. Whoever asks much sooner is a program reading again.
const SHORTEST_RETRY: Duration = Duration::from_millis(300);

/// The handle and the bytes of the last read that was not a retry.
#[derive(Default)]
pub(super) struct LastRead(Option<(u16, Span)>);

impl LastRead {
    pub fn start(&mut self, cx: &mut Context<'_>, header: Header, message: &[u8]) -> Result<()> {
        let request = ReadMpx::parse(Block::borrow(&mut Reader(&message[HEADER_LEN..]))?.0)?;
        let worker = cx.worker().ok_or(Error::BadHandle)?;
        let file = worker.peek(&header, request.handle, Mode::READ)?;
        let (each, is_native) = (worker.room() - MpxPiece::DATA_AT, worker.is_native);
        let (span, count) = (
            Span::new(request.offset, request.most.into()),
            usize::from(request.most).div_ceil(each),
        );
        let has_waited = is_native || cx.pacer().last_sent_at() + SHORTEST_RETRY <= cx.now();
        if has_waited && self.has_as_pieces(request.handle, span, each) {
            cx.note(Event::FragmentsResent(count));
            cx.note_loss(count);
        } else {
            cx.begin_burst(if is_native { Duration::ZERO } else { DOS_PACE });
            cx.pacer().expect(count);
            self.0 = Some((request.handle, span));
        }
        cx.drop_unsent_fragments();
        cx.note(Event::BurstRead);
        let mut transfer = cx.new_transfer(Direction::Read);
        transfer.plan_read(
            request.offset,
            request.most.into(),
            cx.peer().header_room() + MpxPiece::DATA_AT,
            each,
        );
        cx.submit(transfer, file);
        Ok(())
    }

    /// A client asks for what it has missed as whole pieces of the last read. Any other part of
    /// that is a program reading again.
    fn has_as_pieces(&self, handle: u16, span: Span, each: usize) -> bool {
        let Some((_, last)) = self.0.filter(|(of, _)| *of == handle) else { return false };
        let is_edge = |at: u64| {
            at == last.end
                || ((last.start..last.end).contains(&at)
                    && (at - last.start).is_multiple_of(each as u64))
        };
        last != span && !span.is_empty() && is_edge(span.start) && is_edge(span.end)
    }
}

/// Writes the headers round the `total` bytes that were read, and sends them.
pub(super) fn send(cx: &mut Context<'_>, request: &Header, transfer: &mut Transfer, total: usize) {
    let header = request.reply(Status::SUCCESS);
    // The end of the file is one reply with no data.
    for piece in
        transfer.pieces.iter_mut().take_while(|piece| (piece.position as usize) < total.max(1))
    {
        let Some(mut frame) = piece.frame.take() else { continue };
        let len = (total - piece.position as usize).min(piece.len.into());
        let mut payload = cx.peer().envelope(MpxPiece::DATA_AT + len).wrap(&mut frame);
        header.put(&mut payload);
        MpxPiece::new(piece.offset, total as u16, len as u16).put(&mut payload);
        cx.send_paced(frame);
    }
}
