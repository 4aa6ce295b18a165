//! Print queues. A job is made with a file handle, filled by plain writes or bursts, and started.

mod entry;

use super::{Call, Failure, Refusals, Result};
use crate::ncp::Worker;
use crate::ncp::objects::SERVER_ID;
use crate::store::printing::{Job, NetWareEntry, Queue, Ticket};
use crate::store::{Error, Owner, Start};
use crate::wire::ncp::Completion;
use crate::wire::ncp::queue::{
    ChangeJob, ChangeJobWide, CreateJob, CreateJobWide, GetJobSize, GetJobSizeWide, GetQueueStatus,
    GetQueueStatusWide, JobEntry, JobHead, JobList, JobNumber, JobSize, ListJobs, ListJobsWide,
    QueueStatus, ReadJob, ReadJobWide, RemoveJob, StartJob, WideJobEntry, WideJobHead, WideJobList,
    WideJobSize, WideNumber, WideQueueStatus, flag,
};
use crate::wire::{Field, Little, Rest};
use entry::SERVER_CONNECTION;
use std::sync::Arc;

pub(super) const QUEUE_REFUSALS: Refusals = &[(Error::MayNotWrite, Completion::NO_QUEUE_RIGHTS)];
const JOB_REFUSALS: Refusals =
    &[(Error::MayNotWrite, Completion::NO_JOB_RIGHTS), (Error::InUse, Completion::JOB_IN_SERVICE)];
/// As many numbers as fit the smallest packet, in the old form and the wide one.
const LISTED: [usize; 2] = [250, 125];

fn start_of(head: &WideJobHead) -> Start {
    if head.flags.0 & flag::AUTO_START == 0 { Start::Nothing } else { Start::Leaving }
}

fn job_refusal(error: Error) -> Failure {
    Failure::from(error).with_codes(JOB_REFUSALS)
}

fn index_of(jobs: &[Job], number: u16) -> Result<usize> {
    Ok(jobs.iter().position(|job| job.ticket.entry_number == number).ok_or(Error::NoJob)?)
}

impl Worker {
    fn queue(&self, id: u32) -> Result<Arc<Queue>> {
        let found = self.session.queue(|other, _| other == id);
        Ok(found.map_err(|error| Failure::from(error).with_codes(QUEUE_REFUSALS))?.1)
    }

    fn jobs(&self, queue: u32) -> Result<Vec<Job>> {
        Ok(self.session.jobs_in(&*self.queue(queue)?))
    }

    fn ticket(&self, wanted: &JobNumber) -> Result<Ticket> {
        let mut jobs = self.jobs(wanted.queue)?;
        Ok(jobs.swap_remove(index_of(&jobs, wanted.number)?).ticket)
    }

    fn entry(&self, wanted: &JobNumber) -> Result<WideJobEntry> {
        let queue = self.queue(wanted.queue)?;
        let (jobs, accounts) = (self.session.jobs_in(&queue), self.session.store.accounts());
        let index = index_of(&jobs, wanted.number)?;
        let user = accounts.user(jobs[index].ticket.user.as_bytes()).map_or(0, |user| user.id);
        Ok(entry::of(&jobs, index, user, queue.code_page))
    }

    fn create_job(&mut self, id: u32, given: &WideJobEntry) -> Result<WideJobHead> {
        let (queue, connection, task) = (self.queue(id)?, self.number, self.owner().task);
        let describe = |ticket: &mut Ticket| {
            entry::apply(given, ticket, queue.code_page);
            ticket.netware =
                ticket.netware.take().map(|it| NetWareEntry { connection, task, ..it });
        };
        // Task 0 is the shell's, and any program may close its files.
        let (ticket, handle) =
            self.session.begin_job(&queue, start_of(&given.head), Owner::default(), describe)?;
        let head = self.entry(&JobNumber { queue: id, number: ticket.entry_number })?.head;
        Ok(WideJobHead { handle: Little(handle.into()), ..head })
    }

    fn change_job(&mut self, queue: u32, given: &WideJobEntry) -> Result<()> {
        let ticket = self.ticket(&JobNumber { queue, number: given.head.number })?;
        let page = self.queue(queue)?.code_page;
        self.session
            .change_job(&ticket, |it| entry::apply(given, it, page))
            .map_err(job_refusal)?;
        self.session.set_job_start(&ticket, start_of(&given.head));
        Ok(())
    }
}

impl Call for CreateJob {
    fn run(self, cx: &mut Worker) -> Result<JobHead> {
        cx.create_job(self.queue, &self.entry.into()).map(Into::into)
    }
}

impl Call for CreateJobWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobHead> {
        cx.create_job(self.queue, &self.entry)
    }
}

impl Call for ChangeJob {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.change_job(self.queue, &self.entry.into())
    }
}

impl Call for ChangeJobWide {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.change_job(self.queue, &self.entry)
    }
}

impl Call for StartJob {
    /// A job can be finished even if a reload has since taken its queue away.
    fn run(self, cx: &mut Worker) -> Result<()> {
        let queue = cx.session.store.spool.queues().remove(&self.job.queue);
        let is_meant = |ticket: &&Ticket| {
            ticket.entry_number == self.job.number
                && queue.as_ref().is_none_or(|queue| queue.name == ticket.queue)
        };
        let meant = cx.session.open_jobs().filter(is_meant).max_by_key(|ticket| ticket.serial);
        let number = meant.ok_or(Error::NoJob)?.number;
        Ok(cx.session.finish_job(number)?)
    }
}

impl Call for RemoveJob {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let ticket = cx.ticket(&self.job)?;
        cx.session.cancel_job(&ticket).map_err(job_refusal)
    }
}

impl Call for ReadJob {
    fn run(self, cx: &mut Worker) -> Result<JobEntry> {
        let WideJobEntry { head, details } = cx.entry(&self.job)?;
        Ok(JobEntry { head: head.into(), details })
    }
}

impl Call for ReadJobWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobEntry> {
        cx.entry(&self.job)
    }
}

impl Call for GetJobSize {
    fn run(self, cx: &mut Worker) -> Result<JobSize> {
        Ok(JobSize { size: cx.ticket(&self.job)?.bytes, job: self.job })
    }
}

impl Call for GetJobSizeWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobSize> {
        Ok(WideJobSize { size: cx.ticket(&self.job)?.bytes, padding: 0, job: self.job })
    }
}

impl Call for ListJobs {
    fn run(self, cx: &mut Worker) -> Result<JobList> {
        let jobs = cx.jobs(self.queue)?.into_iter().take(LISTED[0]);
        let count = jobs.len() as u16;
        let numbers = jobs.flat_map(|job| job.ticket.entry_number.to_be_bytes());
        Ok(JobList { count, numbers: Rest(numbers.collect()) })
    }
}

impl Call for ListJobsWide {
    fn run(self, cx: &mut Worker) -> Result<WideJobList> {
        let jobs = cx.jobs(self.queue)?;
        // Positions count from 1. Zero and all ones also mean "from the start".
        let skipped = if self.from.0 == u32::MAX { 0 } else { self.from.0.saturating_sub(1) };
        let listed = jobs.iter().skip(skipped as usize).take(LISTED[1]);
        let [total, count] = [jobs.len(), listed.len()].map(|count| Little(count as u32));
        let numbers = listed
            .flat_map(|job| WideNumber { number: job.ticket.entry_number, padding: 0 }.to_bytes());
        Ok(WideJobList { total, count, numbers: Rest(numbers.collect()) })
    }
}

impl Call for GetQueueStatus {
    fn run(self, cx: &mut Worker) -> Result<QueueStatus> {
        let jobs = cx.jobs(self.queue)?.len().try_into().unwrap_or(u8::MAX);
        let (queue, connection) = (self.queue, SERVER_CONNECTION);
        Ok(QueueStatus { queue, flags: 0, jobs, servers: 1, server: SERVER_ID, connection })
    }
}

impl Call for GetQueueStatusWide {
    fn run(self, cx: &mut Worker) -> Result<WideQueueStatus> {
        let jobs = Little(cx.jobs(self.queue)?.len() as u32);
        Ok(WideQueueStatus {
            queue: self.queue,
            flags: Little(0),
            jobs,
            servers: Little(1),
            server: SERVER_ID,
            connection: Little(SERVER_CONNECTION.into()),
        })
    }
}
