//! Print queues. A job is made with a file handle, filled by plain writes or bursts, and started.

use super::{Call, Refusals, Result};
use crate::dos::Time;
use crate::ncp::Worker;
use crate::store::printing::{Job, Queue, Stage};
use crate::store::{Error, Order, Owner, Start};
use crate::text::{padded, terminated};
use crate::wire::ncp::Completion;
use crate::wire::ncp::file::FileHandle;
use crate::wire::ncp::queue::{
    ANY, ChangeJob, ChangeJobWide, CreateJob, CreateJobWide, GetJobSize, GetJobSizeWide,
    GetQueueStatus, GetQueueStatusWide, JobDetails, JobEntry, JobHead, JobList, JobNumber, JobSize,
    ListJobs, ListJobsWide, Parties, QueueStatus, ReadJob, ReadJobWide, RemoveJob, StartJob,
    WideJobEntry, WideJobHead, WideJobList, WideJobSize, WideQueueStatus, flag,
};
use crate::wire::ncp::server::Calendar;
use crate::wire::{Counted, Field, Little, Rest};
use std::sync::Arc;

pub(super) const QUEUE_REFUSALS: Refusals = &[(Error::MayNotWrite, Completion::NO_QUEUE_RIGHTS)];
/// As many numbers as fit the smallest packet, in the old form and the wide one.
const LISTED: [usize; 2] = [250, 125];

impl JobDetails {
    fn order(&self) -> Order<'_> {
        Order { title: &self.title, copies: self.copies }
    }
}

impl From<JobHead> for WideJobHead {
    fn from(head: JobHead) -> Self {
        Self {
            is_in_use: u16::MAX,
            connection: Little(head.connection.into()),
            task: Little(head.task.into()),
            parties: head.parties,
            number: head.number,
            position: Little(head.position.into()),
            flags: Little(head.flags.into()),
            file_name: head.file_name,
            handle: Little(head.handle.number),
            ..Self::blank()
        }
    }
}

impl Worker {
    fn queue(&self, id: u32) -> Result<Arc<Queue>> {
        let found = self.session.queue(|other, _| other == id);
        Ok(found.map_err(|error| super::Failure::from(error).with_codes(QUEUE_REFUSALS))?.1)
    }

    fn jobs(&self, queue: u32) -> Result<Vec<Job>> {
        Ok(self.session.jobs_in(&*self.queue(queue)?))
    }

    /// With its place in its queue, from 1.
    fn job(&self, wanted: &JobNumber) -> Result<(usize, Job)> {
        let mut jobs = (1..).zip(self.jobs(wanted.queue)?);
        Ok(jobs.find(|(_, job)| job.ticket.number == wanted.number).ok_or(Error::NoJob)?)
    }

    fn entry(&self, wanted: &JobNumber) -> Result<JobEntry> {
        let (position, Job { ticket, stage, .. }) = self.job(wanted)?;
        let user = self.session.store.accounts().user(ticket.user.as_bytes()).map_or(0, |it| it.id);
        let created = padded(&Calendar::from(Time(ticket.created)).to_bytes(), 0);
        let file_name = Counted::from(&format!("{:08X}.Q", ticket.number));
        let head = JobHead {
            parties: Parties { user, server: u32::MAX, not_before: [ANY; 6], created },
            number: ticket.number,
            position: position.try_into().unwrap_or(u8::MAX),
            flags: if stage == Stage::Open { flag::OPEN } else { 0 },
            file_name: padded(&file_name.to_bytes(), 0),
            ..JobHead::blank()
        };
        let title = self.queue(wanted.queue)?.code_page.encode(&ticket.title).unwrap_or_default();
        let title = terminated(&title);
        let details = JobDetails { title, copies: ticket.copies.into(), ..JobDetails::blank() };
        Ok(JobEntry { head, details })
    }

    fn create_job(&mut self, queue: u32, flags: u8, details: &JobDetails) -> Result<JobHead> {
        let start = if flags & flag::AUTO_START == 0 { Start::Nothing } else { Start::Leaving };
        // Task 0 is the shell's, and any program may close its files.
        let (number, handle) =
            self.session.begin_job(self.queue(queue)?, details.order(), start, Owner::default())?;
        let head = self.entry(&JobNumber { queue, number })?.head;
        Ok(JobHead {
            connection: self.number as u8,
            task: self.owner().task as u8,
            flags: flags | head.flags,
            handle: FileHandle::new(handle.into()),
            ..head
        })
    }
}

impl Call for CreateJob {
    fn run(self, cx: &mut Worker) -> Result<JobHead> {
        cx.create_job(self.queue, self.entry.head.flags, &self.entry.details)
    }
}

impl Call for CreateJobWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobHead> {
        cx.create_job(self.queue, self.entry.head.flags.0 as u8, &self.entry.details)
            .map(Into::into)
    }
}

impl Call for ChangeJob {
    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.change_job(self.entry.head.number, self.entry.details.order())?)
    }
}

impl Call for ChangeJobWide {
    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.change_job(self.entry.head.number, self.entry.details.order())?)
    }
}

impl Call for StartJob {
    fn run(self, cx: &mut Worker) -> Result<()> {
        Ok(cx.session.finish_job(self.job.number)?)
    }
}

impl Call for RemoveJob {
    const REFUSALS: Refusals = QUEUE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let queue = cx.queue(self.job.queue)?;
        Ok(cx.session.cancel_job(&queue, self.job.number)?)
    }
}

impl Call for ReadJob {
    fn run(self, cx: &mut Worker) -> Result<JobEntry> {
        cx.entry(&self.job)
    }
}

impl Call for ReadJobWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobEntry> {
        let JobEntry { head, details } = cx.entry(&self.job)?;
        Ok(WideJobEntry { head: head.into(), details })
    }
}

impl Call for GetJobSize {
    fn run(self, cx: &mut Worker) -> Result<JobSize> {
        Ok(JobSize { size: cx.job(&self.job)?.1.ticket.bytes, job: self.job })
    }
}

impl Call for GetJobSizeWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobSize> {
        Ok(WideJobSize { size: cx.job(&self.job)?.1.ticket.bytes, padding: 0, job: self.job })
    }
}

impl Call for ListJobs {
    fn run(self, cx: &mut Worker) -> Result<JobList> {
        let jobs = cx.jobs(self.queue)?.into_iter().take(LISTED[0]);
        let count = jobs.len() as u16;
        let numbers = jobs.flat_map(|job| job.ticket.number.to_be_bytes());
        Ok(JobList { count, numbers: Rest(numbers.collect()) })
    }
}

impl Call for ListJobsWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobList> {
        let jobs = cx.jobs(self.queue)?;
        let listed = jobs.iter().skip(self.from.0.saturating_sub(1) as usize).take(LISTED[1]);
        let [total, count] = [jobs.len(), listed.len()].map(|count| Little(count as u32));
        let numbers = listed.flat_map(|job| padded::<4>(&job.ticket.number.to_be_bytes(), 0));
        Ok(WideJobList { total, count, numbers: Rest(numbers.collect()) })
    }
}

impl Call for GetQueueStatus {
    fn run(self, cx: &mut Worker) -> Result<QueueStatus> {
        let jobs = cx.jobs(self.queue)?.len().try_into().unwrap_or(u8::MAX);
        Ok(QueueStatus { queue: self.queue, jobs, ..Field::blank() })
    }
}

impl Call for GetQueueStatusWide {
    fn run(self, cx: &mut Worker) -> Result<WideQueueStatus> {
        let jobs = Little(cx.jobs(self.queue)?.len() as u32);
        Ok(WideQueueStatus { queue: self.queue, jobs, ..Field::blank() })
    }
}
