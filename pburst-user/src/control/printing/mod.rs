//! Takes finished jobs from the spool to where their queues lead, on a thread for each queue.
//!
//! These threads are outside the confinement, because they must run programs. They act only on the
//! configuration: of a job they use its bytes, and pass on its ticket as data.

mod command;
mod folder;

use crate::dos::Time;
use crate::gateway::Threads;
use crate::printout;
use crate::store::Store;
use crate::store::printing::{Destination, Job, Queue, Spool, Ticket};
use anyhow::Result;
use rustix::fs::{MemfdFlags, memfd_create};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::sync::Arc;
use std::time::Duration;

/// The wait after a failure doubles from the first to the second.
const RETRY: [Duration; 2] = [Duration::from_secs(1), Duration::from_mins(1)];

/// The queues that have a thread. It stays when its queue goes, in case that comes back.
#[derive(Default)]
pub struct Couriers(BTreeSet<String>);

impl Couriers {
    pub fn start_missing(&mut self, store: &Arc<Store>, threads: &Arc<Threads>) {
        for queue in store.spool.queues().into_values() {
            if self.0.insert(queue.name.clone()) {
                crate::os::close_all_on_exec();
                let (store, threads) = (Arc::clone(store), Arc::clone(threads));
                std::thread::spawn(move || {
                    serve(&queue.name, &store.spool, || threads.tell(|_| ()))
                });
            }
        }
    }
}

/// A job that fails keeps its place, and does not hold up those behind it.
fn serve(name: &str, spool: &Spool, publish_counters: impl Fn()) -> ! {
    let (mut seen, mut pause, mut looked) = (0, None, Time::now());
    // Each with the settings that it failed under: only a reload can help it.
    let mut hopeless = BTreeMap::<u64, Arc<Queue>>::new();
    loop {
        let (longest, due) = (pause.unwrap_or(RETRY[1]), until_next_due(spool, name, looked));
        spool.await_news(&mut seen, due.map_or(longest, |due| due.min(longest)));
        looked = Time::now();
        let Some(queue) = spool.queues().into_values().find(|queue| queue.name == name) else {
            continue;
        };
        let mut is_failing = false;
        let jobs: Vec<_> =
            spool.jobs().into_iter().filter(|job| job.ticket.queue == name).collect();
        hopeless.retain(|&serial, then| {
            Arc::ptr_eq(then, &queue) && jobs.iter().any(|job| job.ticket.serial == serial)
        });
        for Job { ticket, .. } in jobs {
            if !hopeless.contains_key(&ticket.serial)
                && let Some(current) = spool.begin_delivery(&ticket)
            {
                match attempt(spool, &queue, current) {
                    Outcome::Done => {}
                    Outcome::Failed => is_failing = true,
                    Outcome::Hopeless => drop(hopeless.insert(ticket.serial, Arc::clone(&queue))),
                }
                publish_counters();
            }
        }
        pause = is_failing.then(|| pause.map_or(RETRY[0], |last| RETRY[1].min(last * 2)));
    }
}

/// How long it is until the next of the jobs that were not yet due when the queue was last `looked`
/// at. It is zero if one fell due during a delivery.
fn until_next_due(spool: &Spool, queue: &str, looked: Time) -> Option<Duration> {
    let jobs = spool.jobs().into_iter().filter(|job| job.ticket.queue == queue);
    let next =
        jobs.filter_map(|job| job.ticket.not_before).filter(|&time| time > looked.0).min()?;
    Some(Duration::from_secs(next.saturating_sub(Time::now().0).try_into().unwrap_or(0)))
}

enum Outcome {
    Done,
    Failed,
    /// It cannot be made into a PDF.
    Hopeless,
}

fn attempt(spool: &Spool, queue: &Queue, mut ticket: Ticket) -> Outcome {
    let error = deliver(spool, queue, &mut ticket).err();
    let is_hopeless = error.as_ref().is_some_and(anyhow::Error::is::<printout::Error>);
    let failure = error.map(|error| format!("{error:#}"));
    let Ticket { number, user, bytes, .. } = &ticket;
    match (spool.end_delivery(&ticket, failure.clone()), failure) {
        (Ok(()), Some(failure)) if is_hopeless => {
            tracing::warn!("print job {number} on {} stays in the spool: {failure}", queue.name);
            return Outcome::Hopeless;
        }
        (Ok(()), Some(failure)) => {
            tracing::warn!("print job {number} on {} will be tried again: {failure}", queue.name);
            return Outcome::Failed;
        }
        (Ok(()), None) => {
            tracing::info!(
                "print job {number} on {} is delivered: {bytes} bytes from {user}",
                queue.name
            );
        }
        (Err(crate::store::Error::NoJob), _) => {}
        (Err(error), _) => {
            tracing::error!("print job {number} cannot be taken off the spool: {error}");
        }
    }
    Outcome::Done
}

/// Counts the ticket's copies down.
fn deliver(spool: &Spool, queue: &Queue, ticket: &mut Ticket) -> Result<()> {
    let (mut document, extension) = prepare(spool.data(ticket)?, queue, &ticket.title)?;
    while ticket.copies > 0 && spool.has(ticket) {
        document.rewind()?;
        match &queue.destination {
            Destination::Folder(path) => folder::deliver(path, ticket, &mut document, extension)?,
            Destination::Command(words) => {
                command::deliver(words, ticket, &document, || spool.has(ticket))?;
            }
        }
        ticket.copies -= 1;
    }
    Ok(())
}

fn prepare(mut data: File, queue: &Queue, title: &str) -> Result<(File, &'static str)> {
    let Some(paper) = queue.pdf else { return Ok((data, "prn")) };
    let mut bytes = Vec::new();
    data.read_to_end(&mut bytes)?;
    if let Some(extension) = printout::page_language(&bytes) {
        return Ok((data, extension));
    }
    let mut document = scratch_file()?;
    document.write_all(&printout::to_pdf(&bytes, queue.code_page, paper, title)?)?;
    Ok((document, "pdf"))
}

fn scratch_file() -> Result<File> {
    Ok(memfd_create("pburst-print", MemfdFlags::CLOEXEC)?.into())
}
