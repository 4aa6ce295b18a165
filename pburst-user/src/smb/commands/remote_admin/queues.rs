//! What `NET PRINT` asks: the queues, their jobs, and to cancel one.

use super::reply::{Strings, described, only};
use crate::dos::Time;
use crate::smb::Worker;
use crate::smb::commands::Result;
use crate::store::Error;
use crate::store::printing::{Job, Queue, Stage, Ticket};
use crate::text::terminated;
use crate::wire::smb::remote_admin::{
    DENIED, Described, JobRecord, JobSummary, Listed, MORE_DATA, NO_JOB, NO_QUEUE, NO_ROOM,
    Outcome, QueueRecord, UNKNOWN_LEVEL, WholeJob, job_status,
};
use crate::wire::smb::transaction::Payload;
use crate::wire::{Field, Rest};
use std::sync::Arc;

/// Of 1 to 9.
const QUEUE_PRIORITY: u16 = 5;

/// With its queue, and its place there from 1.
fn find_job(cx: &Worker, number: u16) -> Option<(Arc<Queue>, Job, u16)> {
    cx.session.queues().into_iter().find_map(|queue| {
        let mut jobs = cx.session.jobs_in(&queue).into_iter().zip(1..);
        jobs.find(|(job, _)| job.ticket.number == number).map(|(job, place)| (queue, job, place))
    })
}

fn status(job: &Job) -> u16 {
    match job.stage {
        Stage::Open => job_status::BEING_WRITTEN,
        Stage::Waiting => job_status::WAITING,
        Stage::Delivering => job_status::PRINTING,
    }
}

fn submitted(ticket: &Ticket) -> u32 {
    let local = ticket.created - 60 * i64::from(Time(ticket.created).minutes_west());
    local.cast_unsigned() as u32
}

fn title(queue: &Queue, ticket: &Ticket) -> Vec<u8> {
    queue.code_page.encode(&ticket.title).unwrap_or_default()
}

/// Queues, and at level 2 the jobs of each, as far as they fit.
struct Listing {
    shown: Vec<(Arc<Queue>, Vec<Job>)>,
    /// What the whole would take.
    needed: usize,
    with_jobs: bool,
}

impl Listing {
    fn new(cx: &Worker, queues: Vec<Arc<Queue>>, level: u16, room: usize) -> Option<Self> {
        let with_jobs = [1, 2].contains(&level).then_some(level == 2)?;
        // All share one empty string.
        let mut needed = 1;
        let mut fits = |len| {
            needed += len;
            needed <= room
        };
        let mut shown = Vec::new();
        for queue in queues {
            let is_shown = fits(QueueRecord::blank().to_bytes().len());
            let mut jobs = cx.session.jobs_in(&queue);
            let len = |job: &Job| {
                JobRecord::blank().to_bytes().len() + title(&queue, &job.ticket).len() + 1
            };
            jobs.retain(|job| !with_jobs || fits(len(job)));
            shown.extend(is_shown.then_some((queue, jobs)));
        }
        Some(Self { shown, needed, with_jobs })
    }

    fn data(&self) -> Rest {
        // The strings' place is known only once the records have been laid out.
        let mut strings = Strings::at(self.records(&mut Strings::at(0)).len());
        let records = self.records(&mut strings);
        Rest(if records.is_empty() { records } else { [records, strings.bytes].concat() })
    }

    fn records(&self, strings: &mut Strings) -> Vec<u8> {
        let (mut out, empty) = (Vec::new(), strings.add(""));
        for (queue, jobs) in &self.shown {
            let record = QueueRecord {
                name: terminated(queue.name.as_bytes()),
                priority: QUEUE_PRIORITY,
                separator_at: empty,
                processor_at: empty,
                printers_at: empty,
                parameters_at: empty,
                comment_at: empty,
                jobs: jobs.len() as u16,
                ..Field::blank()
            };
            record.put(&mut out);
            for (job, place) in jobs.iter().zip(1..).filter(|_| self.with_jobs) {
                let record = JobRecord {
                    number: job.ticket.number,
                    user: terminated(job.ticket.user.as_bytes()),
                    parameters_at: empty,
                    place,
                    status: status(job),
                    status_at: empty,
                    submitted: submitted(&job.ticket),
                    size: job.ticket.bytes,
                    comment_at: strings.add(title(queue, &job.ticket)),
                    ..Field::blank()
                };
                record.put(&mut out);
            }
        }
        out
    }
}

pub fn list(cx: &Worker, level: u16, room: usize) -> Payload {
    let queues = cx.session.queues();
    let available = queues.len() as u16;
    let Some(listing) = Listing::new(cx, queues, level, room) else { return only(UNKNOWN_LEVEL) };
    let status = if listing.needed > room { MORE_DATA } else { 0 };
    let returned = listing.shown.len() as u16;
    Payload::new(&Listed { status, converter: 0, returned, available }, &listing.data())
}

pub fn describe(cx: &Worker, name: &[u8], level: u16, room: usize) -> Payload {
    let queue = match cx.session.queue(|_, it| it.name.as_bytes().eq_ignore_ascii_case(name)) {
        Ok((_, queue)) => queue,
        Err(Error::NoQueue) => return only(NO_QUEUE),
        Err(_) => return only(DENIED),
    };
    let Some(listing) = Listing::new(cx, vec![queue], level, room) else {
        return only(UNKNOWN_LEVEL);
    };
    let status = match listing.shown.len() {
        0 => NO_ROOM,
        _ if listing.needed > room => MORE_DATA,
        _ => 0,
    };
    let needed = listing.needed.try_into().unwrap_or(u16::MAX);
    Payload::new(&Described { status, converter: 0, needed }, &listing.data())
}

pub fn describe_job(cx: &Worker, number: u16, level: u16, room: usize) -> Payload {
    let Some((queue, job, place)) = find_job(cx, number) else { return only(NO_JOB) };
    let mut strings = match level {
        2 => Strings::after::<JobSummary>(),
        3 => Strings::after::<WholeJob>(),
        _ => return only(UNKNOWN_LEVEL),
    };
    let title_at = strings.add(title(&queue, &job.ticket));
    let summary = JobSummary {
        number,
        priority: 0,
        user_at: strings.add(&job.ticket.user),
        place,
        status: status(&job),
        submitted: submitted(&job.ticket),
        size: job.ticket.bytes,
        comment_at: title_at,
        document_at: title_at,
    };
    if level == 2 {
        return described(&summary, &strings.bytes, room);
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
    described(&whole, &strings.bytes, room)
}

pub fn cancel_job(cx: &mut Worker, number: u16) -> Result<Payload> {
    let job = find_job(cx, number).map(|(_, job, _)| job).ok_or(Error::NoJob);
    let status = match job.and_then(|job| cx.session.cancel_job(&job.ticket)) {
        Ok(()) => 0,
        Err(Error::NoJob) => NO_JOB,
        Err(Error::MayNotWrite) => DENIED,
        Err(other) => return Err(other.into()),
    };
    Ok(Payload::new(&Outcome { status, converter: 0 }, &()))
}
