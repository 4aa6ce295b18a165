//! Reading and writing.

use super::{Command, Result, done};
use crate::dos::Mode;
use crate::engine::addressable;
use crate::smb::Worker;
use crate::store::Handle;
use crate::wire::smb::Status;
use crate::wire::smb::chain::LINK_LEN;
use crate::wire::smb::data::{
    ALL_FILES, Data, Flush, Read, ReadAndX, ReadAndXReply, ReadReply, Seek, WRITE_THROUGH, Write,
    WriteAndClose, WriteAndX, WriteAndXReply, WriteMpx,
};
use crate::wire::smb::header::{Block, HEADER_LEN, Header, slice};
use crate::wire::{Field, Reader, Rest, Truncated};
use std::sync::atomic::Ordering;

/// Far more than a round's 32 pieces, resends included.
const REMEMBERED_PIECES: usize = 128;

impl Worker {
    /// `overhead` is what the reply's block holds besides the data.
    fn read(
        &mut self,
        handle: Handle,
        offset: u32,
        count: u16,
        overhead: usize,
    ) -> Result<Vec<u8>> {
        // Not the client's buffer: the basic redirector reads as much as that has, headers apart.
        let room = self.our_buffer.saturating_sub(self.reply.len() + overhead);
        if usize::from(count) > room && self.header.sequence != 0 {
            return Err(Status::ERROR.into());
        }
        let count = room.min(addressable(offset, count.into()) as usize);
        let data = self.file(handle, Mode::READ)?.read_to_vec(offset, count)?;
        self.moved[0] += data.len() as u64;
        Ok(data)
    }

    fn write(&mut self, handle: Handle, offset: u32, data: &[u8], mode: u16) -> Result<()> {
        let file = self.file(handle, Mode::WRITE)?;
        file.write_all(offset, data)?;
        self.moved[1] += data.len() as u64;
        Ok(if mode & WRITE_THROUGH == 0 { Ok(()) } else { file.commit() }?)
    }
}

impl Command for Read {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let overhead = Block::new(&ReadReply::blank(), &Data::blank()).len();
        let data = Data::new(cx.read(self.handle, self.offset, self.count, overhead)?);
        Ok(Block::new(&ReadReply { count: data.len, reserved: [0; 8] }, &data))
    }
}

impl Command for ReadAndX {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let overhead = LINK_LEN + Block::new(&ReadAndXReply::blank(), &()).len();
        let data = cx.read(self.handle, self.offset, self.count, overhead)?;
        let (len, at) = (data.len() as u16, (cx.reply.len() + overhead) as u16);
        Ok(Block::new(
            &ReadAndXReply { available: u16::MAX, len, at, ..ReadAndXReply::blank() },
            &Rest(data),
        ))
    }
}

impl Command for Write {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        if self.count == 0 {
            cx.file(self.handle, Mode::WRITE)?.resize(self.offset)?;
        } else {
            cx.write(
                self.handle,
                self.offset,
                Reader(&bytes.get::<Data>()?.data).take(self.count.into())?,
                0,
            )?;
        }
        Ok(Block::new(&self.count, &()))
    }
}

impl Command for WriteAndClose {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        // With no data it only sets the size. Samba, too, leaves the file open.
        if self.count == 0 {
            cx.file(self.handle, Mode::WRITE)?.resize(self.offset)?;
            return Ok(Block::new(&self.count, &()));
        }
        let _pad: Option<u8> = bytes.get()?;
        cx.write(self.handle, self.offset, bytes.take(self.count.into())?, 0)?;
        cx.session.close(cx.handle(self.handle)?, cx.clock.date(self.modified))?;
        Ok(Block::new(&self.count, &()))
    }
}

impl Command for WriteAndX {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        cx.write(
            self.handle,
            self.offset,
            slice(&cx.message.clone(), self.at, self.len)?,
            self.mode,
        )?;
        Ok(Block::new(&WriteAndXReply { count: self.len, available: u16::MAX, reserved: 0 }, &()))
    }
}

/// What has been written under one WRITE_MPX sequence number. A piece is its offset and its mask.
#[derive(Default)]
pub struct Round {
    sequence: u16,
    multiplex: u16,
    mask: u32,
    pieces: Vec<(u32, u32)>,
    /// The pieces of the round before, if it was part of the same write.
    earlier: Vec<(u32, u32)>,
}

impl Command for WriteMpx {
    /// Rounds reuse their mask bits, so a new sequence number starts from none: a mask carried
    /// over would hide a loss. A repeated number adds to the last answer.
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let Header { sequence, multiplex, .. } = cx.header;
        if cx.round.sequence != sequence {
            let old = std::mem::take(&mut cx.round);
            let earlier = if old.multiplex == multiplex { old.pieces } else { Vec::new() };
            cx.round = Round { sequence, multiplex, earlier, ..Round::default() };
        }
        let unsequenced = cx.pieces.iter().map(|piece| (piece.message.clone(), false));
        for (message, is_sequenced) in
            unsequenced.chain([(cx.message.clone(), true)]).collect::<Vec<_>>()
        {
            let piece =
                Self::parse(&Block::parse(message.get(HEADER_LEN..).ok_or(Truncated)?)?.words)?;
            let identity = (piece.offset, piece.mask);
            // A duplicate from the round before would set a bit that now means another piece. If
            // the client did mean it, it sends it again in the next round.
            let is_stray = !is_sequenced && cx.round.earlier.contains(&identity);
            if piece.handle == self.handle && !is_stray && !cx.round.pieces.contains(&identity) {
                cx.write(piece.handle, piece.offset, slice(&message, piece.at, piece.len)?, 0)?;
                cx.round.pieces.truncate(REMEMBERED_PIECES);
                cx.round.pieces.push(identity);
                cx.round.mask |= piece.mask;
            }
        }
        if self.mode & WRITE_THROUGH != 0 {
            cx.file(self.handle, Mode::WRITE)?.commit()?;
        }
        Ok(Block::new(&cx.round.mask, &()))
    }
}

impl Command for Seek {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let file = cx.file(self.handle, Mode::empty())?;
        let position = match self.from {
            0 => self.distance.cast_unsigned(),
            1 => file.position.load(Ordering::Relaxed).saturating_add_signed(self.distance),
            _ => file.size()?.saturating_add_signed(self.distance),
        };
        file.position.store(position, Ordering::Relaxed);
        Ok(Block::new(&position, &()))
    }
}

impl Command for Flush {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let process = cx.header.process;
        done(match self.handle {
            ALL_FILES => cx.session.commit_all(|owner| owner.task == process),
            handle => cx.file(handle, Mode::empty())?.commit(),
        })
    }
}
