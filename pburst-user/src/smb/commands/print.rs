//! A printer's share. Whatever is opened there is a new job, which its close starts.

use super::{Command, Failure, Result, done};
use crate::dos::{Mode, Time};
use crate::smb::Worker;
use crate::smb::worker::Share;
use crate::store::printing::{Job, Queue, Stage, Ticket};
use crate::store::{Handle, Start};
use crate::text::terminated;
use crate::wire::smb::Status;
use crate::wire::smb::data::Data;
use crate::wire::smb::header::{Block, HEADER_LEN, Text};
use crate::wire::smb::print::{
    ClosePrintFile, GetPrintQueue, Ioctl, IoctlReply, JobIdentity, OpenPrintFile, QUERY_JOB,
    QueueListed, QueuedJob, WritePrintFile, status,
};
use crate::wire::smb::transaction::{Part, Sizes};
use crate::wire::{Field, Reader, Rest};
use std::sync::Arc;

impl Worker {
    pub(super) fn is_printer(&self) -> bool {
        matches!(self.tree(&self.header), Ok(Share::Printer(_)))
    }

    /// Looked up each time, because a reload may have changed it or its users.
    fn queue(&self) -> Result<Arc<Queue>> {
        let Share::Printer(id) = self.tree(&self.header)? else {
            return Err(Status::WRONG_DEVICE.into());
        };
        Ok(self.session.queue(|other, _| other == *id)?.1)
    }

    pub(super) fn begin_job(&mut self, name: &[u8]) -> Result<Handle> {
        let (queue, title) = (self.queue()?, name.strip_prefix(b"\\").unwrap_or(name));
        let describe = |ticket: &mut Ticket| ticket.set_title(title, queue.code_page);
        let (_, handle) = self.session.begin_job(&queue, Start::Closing, self.owner(), describe)?;
        self.chain.opened = Some(handle);
        Ok(handle)
    }
}

impl Command for OpenPrintFile {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let title = bytes.get::<Option<Text>>()?.unwrap_or_else(Text::blank);
        Ok(Block::new(&cx.begin_job(&title.text)?, &()))
    }
}

impl Command for WritePrintFile {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let block: Data = bytes.get()?;
        let data = Reader(&block.data).take(block.len.into())?;
        cx.file(self.handle, Mode::WRITE)?.append(data)?;
        cx.moved[1] += data.len() as u64;
        Ok(Block::EMPTY)
    }
}

impl Command for ClosePrintFile {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        done(cx.session.close(cx.handle(self.handle)?, None))
    }
}

impl Command for Ioctl {
    /// Tells Windows which job a handle is writing, so that it can give that job a title.
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        if (self.category, self.function) != QUERY_JOB {
            return Err(Failure::unknown(Status::BAD_FUNCTION));
        }
        let job = cx.session.job_at(cx.handle(self.handle)?).ok_or(Status::BAD_FUNCTION)?;
        let identity = JobIdentity {
            number: job.number,
            server: terminated(cx.settings.name.as_bytes()),
            queue: terminated(job.queue.as_bytes()),
        };
        // One byte of padding brings the data to an even offset.
        let (data, padding) = (identity.to_bytes(), [0]);
        let at = HEADER_LEN + Block::new(&IoctlReply::blank(), &padding).to_bytes().len();
        let (len, at) = (data.len() as u16, at as u16);
        let words = IoctlReply {
            total: Sizes { parameters: 0, data: len },
            parameters: Part { len: 0, at, displacement: 0 },
            data: Part { len, at, displacement: 0 },
        };
        Ok(Block::new(&words, &Rest([&padding, &data[..]].concat())))
    }
}

impl From<&Job> for QueuedJob {
    fn from(Job { ticket, stage, .. }: &Job) -> Self {
        let (created, user) = (Time(ticket.created).to_dos(), ticket.user.as_bytes());
        Self {
            date: created.date,
            time: created.time,
            status: match stage {
                Stage::Delivering => status::PRINTING,
                _ if ticket.is_held => status::HELD,
                Stage::Open => status::BEING_WRITTEN,
                Stage::Waiting => status::WAITING,
            },
            number: ticket.number,
            size: ticket.bytes,
            reserved: 0,
            user: terminated(user),
        }
    }
}

impl Command for GetPrintQueue {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let jobs = cx.session.jobs_in(&*cx.queue()?);
        let around = cx.reply.len() + Block::new(&QueueListed::blank(), &Data::blank()).len();
        let room = cx.room().saturating_sub(around) / QueuedJob::blank().to_bytes().len();
        let (most, step) = (room.min(self.most.unsigned_abs().into()), self.most.signum());
        let places = std::iter::successors(Some(self.from), |at| at.checked_add_signed(step));
        let listed: Vec<_> = places.take(most).map_while(|at| jobs.get(usize::from(at))).collect();
        let count = listed.len() as u16;
        let next = self.from.wrapping_add_signed(step * count.cast_signed());
        let records = listed.into_iter().flat_map(|job| QueuedJob::from(job).to_bytes());
        Ok(Block::new(&QueueListed { count, next }, &Data::new(records.collect())))
    }
}
