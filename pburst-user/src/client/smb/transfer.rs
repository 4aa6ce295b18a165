//! Reading and writing, with the MPX commands or a packet at a time.

use super::{SmbClient, reply_block};
use crate::client::{Error, File, Result};
use crate::wire::smb::Status;
use crate::wire::smb::data::{self, MpxPiece};
use crate::wire::smb::header::{Block, HEADER_LEN, slice};
use crate::wire::{Field, Named, Ranges, Rest};

const WRITE_DATA_AT: usize = 60;
const CONNECTIONLESS: u16 = 0x80;

impl SmbClient {
    fn piece_size(&self) -> usize {
        self.buffer_size - WRITE_DATA_AT
    }

    pub fn window(&self) -> usize {
        self.piece_size() * if self.options.burst { self.window.fragments() } else { 1 }
    }

    pub async fn read(&mut self, file: File, offset: u32, count: usize) -> Result<&[u8]> {
        let handle = file.handle as u16;
        if !self.options.burst {
            let request =
                Block::new(&data::Read { handle, count: count as u16, offset, remaining: 0 }, &());
            let message = self.next(data::Read::CODE, false).with(&request);
            self.buffer =
                data::Data::parse(&reply_block(&self.exchange(&message).await?)?.bytes)?.data.0;
            return Ok(&self.buffer);
        }
        self.buffer.resize(count, 0);
        let (mut received, mut end, mut lost) = (Ranges::default(), count as u32, None);
        loop {
            let Some(hole) = received.holes(end).next().filter(|hole| hole.start < end) else {
                break;
            };
            self.read_mpx(handle, offset, hole.start..hole.end.min(end), &mut received, &mut end)
                .await?;
            let missing =
                received.holes(end).map(|hole| hole.len().div_ceil(self.piece_size())).sum();
            self.socket.count_resends(if lost.is_none() { missing } else { 0 });
            lost.get_or_insert(missing);
        }
        self.window.adapt(count.div_ceil(self.piece_size()), lost.unwrap_or(0));
        Ok(&self.buffer[..end as usize])
    }

    /// Asks for `wanted`, counted from `base`, and returns when its last piece has come or is late.
    /// Lowers `end` on meeting the end of the file.
    async fn read_mpx(
        &mut self,
        handle: u16,
        base: u32,
        wanted: std::ops::Range<u32>,
        received: &mut Ranges,
        end: &mut u32,
    ) -> Result<()> {
        let (offset, most) = (base + wanted.start, wanted.len() as u16);
        let header = self.next(data::ReadMpx::CODE, false);
        let message = header.with(&Block::new(
            &data::ReadMpx { handle, offset, most, least: most, reserved: [0; 6] },
            &(),
        ));
        self.socket.send(&self.route, &[&message]);
        self.timer.start(self.socket.net.now());
        let mut has_begun = false;
        loop {
            let Some(packet) = self.receive(&header).await? else {
                if has_begun {
                    return Ok(());
                }
                self.socket.send(&self.route, &[&message]);
                continue;
            };
            let piece = MpxPiece::parse(&packet.payload()[HEADER_LEN..])?;
            let start = piece.offset.checked_sub(base).ok_or(Error::Malformed)?;
            let place =
                self.buffer.get_mut(start as usize..start as usize + usize::from(piece.len));
            place.ok_or(Error::Malformed)?.copy_from_slice(slice(
                packet.payload(),
                piece.at,
                piece.len,
            )?);
            self.socket.recycle(packet);
            let (piece_end, reply_end) =
                (start + u32::from(piece.len), wanted.start + u32::from(piece.total));
            received.insert(start..piece_end);
            if piece.total < most {
                *end = reply_end.min(*end);
            }
            has_begun = true;
            self.timer.progress(self.socket.net.now());
            if piece_end >= reply_end {
                self.timer.finish(self.socket.net.now());
                return Ok(());
            }
        }
    }

    pub async fn write(&mut self, file: File, offset: u32, bytes: &[u8]) -> Result<()> {
        let (handle, total) = (file.handle as u16, bytes.len() as u16);
        if !self.options.burst || bytes.is_empty() {
            let request = data::Write { handle, count: total, offset, remaining: 0 };
            let written =
                u16::parse(&self.command(&request, &data::Data::new(bytes.into())).await?.words)?;
            return if written == total { Ok(()) } else { Err(Error::Smb(Status::DISK_FULL)) };
        }
        let mut pending: Vec<_> = (offset..=u32::MAX)
            .step_by(self.piece_size())
            .zip(bytes.chunks(self.piece_size()))
            .collect();
        let (sent, mut lost) = (pending.len(), None);
        while !pending.is_empty() {
            self.socket.turn().await;
            // Each round has its own multiplex number, so the server can tell its pieces from strays.
            self.next(data::WriteMpx::CODE, false);
            let mut message = bytes::BytesMut::new();
            for (bit, &(offset, piece)) in pending.iter().enumerate() {
                let is_last = bit + 1 == pending.len();
                let (mode, len, at) = (CONNECTIONLESS, piece.len() as u16, WRITE_DATA_AT as u16);
                let words = data::WriteMpx {
                    handle,
                    total,
                    offset,
                    mode,
                    mask: 1 << bit,
                    len,
                    at,
                    ..Field::blank()
                };
                message = self
                    .continuing(data::WriteMpx::CODE, is_last)
                    .with(&Block::new(&words, &Rest([&[0], piece].concat())));
                if !is_last {
                    self.socket.send(&self.route, &[&message]);
                }
            }
            let mask = u32::parse(&reply_block(&self.exchange(&message).await?)?.words)?;
            pending = (0..)
                .zip(pending)
                .filter(|(bit, _)| mask & 1 << bit == 0)
                .map(|(_, piece)| piece)
                .collect();
            self.socket.count_resends(pending.len());
            lost.get_or_insert(pending.len());
        }
        self.window.adapt(sent, lost.unwrap_or(0));
        Ok(())
    }
}
