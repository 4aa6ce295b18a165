//! Plain reads and writes, moved between the frame and the file with no copy.
//!
//! Only the usual case is taken here. One that is chained, must be written through, sets the size
//! or is at fault is left to `commands/data.rs`.

use super::worker::Context;
use crate::dos::Mode;
use crate::engine::{Direction, Event, Incoming, Transfer};
use crate::wire::smb::Status;
use crate::wire::smb::chain::last_block;
use crate::wire::smb::data::{
    DATA_BLOCK, Read, ReadAndX, ReadAndXHead, ReadHead, WRITE_THROUGH, Write, WriteAndX,
    WriteAndXDone, WriteDone,
};
use crate::wire::smb::header::{HEADER_LEN, Header};
use crate::wire::{Field, Named, Reader};
use arrayvec::ArrayVec;
use std::ops::Range;

/// Where a core WRITE has its data.
const WRITE_DATA_AT: usize = 48;

pub(super) fn is_read(command: u8) -> bool {
    matches!(command, Read::CODE | ReadAndX::CODE)
}

/// None if the request is not taken. The connection must be free.
pub(super) fn try_start(
    cx: &mut Context<'_>,
    header: &Header,
    packet: &mut Incoming,
) -> Option<()> {
    let (words, bytes) = last_block(header.command, &packet.payload()[HEADER_LEN..])?;
    match header.command {
        Read::CODE => {
            let Read { handle, offset, count, .. } = Field::parse(words).ok()?;
            read(cx, header, handle, offset, count)
        }
        ReadAndX::CODE => {
            let ReadAndX { handle, offset, count, .. } = Field::parse(words).ok()?;
            read(cx, header, handle, offset, count)
        }
        Write::CODE => {
            let mut words = Reader(words);
            let Write { handle, offset, count, .. } = words.get().ok()?;
            let is_usual = words.0.is_empty()
                && matches!(bytes, [DATA_BLOCK, _, _, data @ ..] if data.len() >= count.into());
            let data = WRITE_DATA_AT..WRITE_DATA_AT + usize::from(count);
            is_usual.then(|| write(cx, header, handle, offset, packet, data))?
        }
        WriteAndX::CODE => {
            let WriteAndX { handle, offset, mode, len, at, .. } = Field::parse(words).ok()?;
            let data = usize::from(at)..usize::from(at) + usize::from(len);
            let is_usual = mode & WRITE_THROUGH == 0 && data.end <= packet.payload().len();
            is_usual.then(|| write(cx, header, handle, offset, packet, data))?
        }
        _ => None,
    }?;
    cx.note(Event::DataCall);
    cx.worker().map(|worker| worker.note_request(header))
}

fn data_at(request: &Header) -> usize {
    if request.command == Read::CODE { ReadHead::DATA_AT } else { ReadAndXHead::DATA_AT }
}

fn read(cx: &mut Context<'_>, header: &Header, handle: u16, offset: u32, count: u16) -> Option<()> {
    let worker =
        cx.worker().filter(|worker| data_at(header) + usize::from(count) <= worker.our_buffer)?;
    let file = worker.peek(header, handle, Mode::READ).ok()?;
    let mut transfer = cx.new_transfer(Direction::Read);
    transfer.plan_read(
        offset,
        count.into(),
        cx.peer().header_room() + data_at(header),
        u16::MAX.into(),
    );
    // A read that is asked for again is simply done again.
    if header.sequence != 0 {
        cx.forget_reply();
    }
    cx.submit(transfer, file);
    Some(())
}

fn write(
    cx: &mut Context<'_>,
    header: &Header,
    handle: u16,
    offset: u32,
    packet: &mut Incoming,
    data: Range<usize>,
) -> Option<()> {
    let file = cx.worker()?.peek(header, handle, Mode::WRITE).ok()?;
    let mut transfer = cx.new_transfer(Direction::Write);
    if data.is_empty() || !cx.may_queue_write(&file) || !cx.hold(&mut transfer, packet, data, 0) {
        cx.discard(transfer);
        return None;
    }
    transfer.pieces[0].offset = offset;
    cx.submit(transfer, file);
    Some(())
}

/// Writes the headers round the `count` bytes that were read, and sends them.
pub(super) fn send_read(
    cx: &mut Context<'_>,
    request: &Header,
    transfer: &mut Transfer,
    count: u16,
) {
    let Some(mut frame) = transfer.pieces[0].frame.take() else { return };
    let mut payload = cx.peer().envelope(data_at(request) + usize::from(count)).wrap(&mut frame);
    request.reply(Status::SUCCESS).put(&mut payload);
    if request.command == Read::CODE {
        ReadHead::new(count).put(&mut payload);
    } else {
        ReadAndXHead::new(count).put(&mut payload);
    }
    cx.send_frame(frame);
}

/// The reply to a write.
pub(super) fn written(request: &Header, count: u16) -> ArrayVec<u8, 64> {
    let mut reply = ArrayVec::from([0; _]);
    let mut room = &mut reply[..];
    request.reply(Status::SUCCESS).put(&mut room);
    if request.command == Write::CODE {
        WriteDone::new(count).put(&mut room);
    } else {
        WriteAndXDone::new(count).put(&mut room);
    }
    let unused = room.len();
    reply.truncate(reply.len() - unused);
    reply
}
