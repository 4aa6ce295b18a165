//! The calls about print jobs: listing and describing them, and naming, holding or cancelling one.

use super::reply::{Strings, described, listed, only};
use crate::dos::Time;
use crate::smb::Worker;
use crate::smb::commands::Result;
use crate::store::printing::{Job, Queue, Stage};
use crate::store::{self, Error};
use crate::text::terminated;
use crate::wire::Field;
use crate::wire::smb::remote_admin::{
    DENIED, JOB_IS_BUSY, JobRecord, JobSummary, NO_JOB, NO_QUEUE, NOT_SUPPORTED, Outcome, SetJob,
    UNKNOWN_LEVEL, WholeJob, job_field, job_status,
};
use crate::wire::smb::transaction::Payload;
use bytes::BytesMut;
use std::sync::Arc;

/// A job, with its queue and its place there, from 1.
pub struct Placed {
    queue: Arc<Queue>,
    job: Job,
    place: u16,
}

impl Placed {
    pub fn all_in(cx: &Worker, queue: &Arc<Queue>) -> Vec<Self> {
        let jobs = cx.session.jobs_in(queue).into_iter().zip(1..);
        jobs.map(|(job, place)| Self { queue: Arc::clone(queue), job, place }).collect()
    }

    /// Looks in every queue that the user may print to.
    fn find(cx: &Worker, number: u16) -> store::Result<Self> {
        let mut all = cx.session.queues().into_iter().flat_map(|queue| Self::all_in(cx, &queue));
        all.find(|placed| placed.job.ticket.number == number).ok_or(Error::NoJob)
    }

    /// Its record at a level from 0 to 3.
    pub fn record(&self, level: u16, strings: &mut Strings) -> BytesMut {
        let Self { queue, job: Job { ticket, stage, .. }, place } = self;
        let (number, place, size) = (ticket.number, *place, ticket.bytes);
        if level == 0 {
            return number.to_bytes();
        }
        let status = match stage {
            Stage::Delivering => job_status::PRINTING,
            _ if ticket.is_held => job_status::PAUSED,
            Stage::Open => job_status::BEING_WRITTEN,
            Stage::Waiting => job_status::WAITING,
        };
        let submitted = Time(ticket.created).to_local_seconds();
        let title_at = strings.add(ticket.title_in(queue.code_page));
        if level == 1 {
            let record = JobRecord {
                number,
                user: terminated(ticket.user.as_bytes()),
                parameters_at: strings.add(""),
                place,
                status,
                status_at: strings.add(""),
                submitted,
                size,
                comment_at: title_at,
                ..Field::blank()
            };
            return record.to_bytes();
        }
        let summary = JobSummary {
            number,
            priority: 0,
            user_at: strings.add(&ticket.user),
            place,
            status,
            submitted,
            size,
            comment_at: title_at,
            document_at: title_at,
        };
        if level == 2 {
            return summary.to_bytes();
        }
        let empty = strings.add("");
        let whole = WholeJob {
            summary,
            notify_at: empty,
            data_type_at: empty,
            parameters_at: empty,
            status_at: empty,
            queue_at: strings.add(&queue.name),
            processor_at: empty,
            processor_parameters_at: empty,
            driver_at: empty,
            driver_data_at: 0,
            printer_at: empty,
        };
        whole.to_bytes()
    }
}

/// The queue of this name, or the reply that refuses it.
pub fn queue_named(cx: &Worker, name: &[u8]) -> Result<Arc<Queue>, Payload> {
    match cx.session.queue_named(name) {
        Ok((_, queue)) => Ok(queue),
        Err(Error::NoQueue) => Err(only(NO_QUEUE)),
        Err(_) => Err(only(DENIED)),
    }
}

/// DosPrintJobEnum.
pub fn list(cx: &Worker, queue: &[u8], level: u16, room: usize) -> Payload {
    let record = |job: &Placed, strings: &mut Strings| job.record(level, strings);
    match queue_named(cx, queue) {
        Err(refusal) => refusal,
        Ok(_) if level > 2 => only(UNKNOWN_LEVEL),
        Ok(queue) => listed(&Placed::all_in(cx, &queue), room, &record),
    }
}

/// NetPrintJobGetInfo.
pub fn describe(cx: &Worker, number: u16, level: u16, room: usize) -> Payload {
    let record = |job: &Placed, strings: &mut Strings| job.record(level, strings);
    match Placed::find(cx, number) {
        Err(_) => only(NO_JOB),
        Ok(_) if level > 3 => only(UNKNOWN_LEVEL),
        Ok(job) => described(&job, room, &record),
    }
}

/// NetPrintJobSetInfo, which can change only the title.
pub fn set(cx: &mut Worker, request: &SetJob, value: &[u8]) -> Result<Payload> {
    match (request.level, request.field()) {
        (1 | 3, job_field::COMMENT) | (3, job_field::DOCUMENT) => {
            outcome(Placed::find(cx, request.number).and_then(|Placed { queue, job, .. }| {
                cx.session.change_job(&job.ticket, |it| it.set_title(value, queue.code_page))
            }))
        }
        // Only an operator could move a job ahead of others.
        (1 | 3, job_field::POSITION) => Ok(only(DENIED)),
        (1 | 3, _) => Ok(only(NOT_SUPPORTED)),
        _ => Ok(only(UNKNOWN_LEVEL)),
    }
}

/// NetPrintJobPause and NetPrintJobContinue.
pub fn hold(cx: &mut Worker, number: u16, is_held: bool) -> Result<Payload> {
    let found = Placed::find(cx, number);
    outcome(found.and_then(|it| cx.session.change_job(&it.job.ticket, |it| it.is_held = is_held)))
}

/// NetPrintJobDelete.
pub fn cancel(cx: &mut Worker, number: u16) -> Result<Payload> {
    outcome(Placed::find(cx, number).and_then(|it| cx.session.cancel_job(&it.job.ticket)))
}

fn outcome(result: store::Result<()>) -> Result<Payload> {
    let status = match result {
        Ok(()) => 0,
        Err(Error::NoJob) => NO_JOB,
        Err(Error::MayNotWrite) => DENIED,
        Err(Error::InUse) => JOB_IS_BUSY,
        Err(other) => return Err(other.into()),
    };
    Ok(Payload::new(&Outcome { status, converter: 0 }, &()))
}
