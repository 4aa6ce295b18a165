//! Print queues, and their jobs from the first byte until they have been delivered.

mod folder;
mod numbers;
mod settings;
mod ticket;

pub(super) use folder::data_name;
pub use settings::{Destination, Printing, Queue};
pub use ticket::{NetWareEntry, Ticket};

use super::{Error, MAX_VOLUMES, Result, Volume};
use crate::dos::Time;
use crate::os::lock;
use folder::Folder;
use numbers::Taken;
use std::collections::BTreeMap;
use std::fs::File;
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, OnceLock};
use std::time::Duration;

/// The bindery's IDs for queues begin above those of the groups.
const FIRST_ID: u32 = 0x7800_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    /// Its client is still writing it.
    Open,
    Waiting,
    Delivering,
}

/// The fields, and the ticket's, are the keys of `pburst jobs --json`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Job {
    #[serde(flatten)]
    pub ticket: Ticket,
    pub stage: Stage,
    /// Why the last try to deliver it failed.
    pub error: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub jobs: u64,
    pub spooled: u64,
    pub delivered: u64,
    pub cancelled: u64,
    pub bytes: u64,
    pub failures: u64,
}

#[derive(Default)]
pub struct Spool {
    /// From when there is first a queue until the gateway stops.
    folder: OnceLock<Folder>,
    /// Held while a ticket is written or removed, so that the disk and the state agree. It is taken
    /// before the state.
    disk: Mutex<()>,
    /// Never held across a use of the disk.
    state: Mutex<State>,
    changed: Condvar,
    /// Kept outside the state, because the engine asks on every turn.
    has_queues: AtomicBool,
}

#[derive(Default)]
struct State {
    queues: BTreeMap<u32, Arc<Queue>>,
    /// Every queue that there has been, so that a reload never gives one's ID to another.
    names: Vec<String>,
    /// By serial number.
    jobs: BTreeMap<u64, Job>,
    /// The entry number and the serial number of the newest job.
    last: (u16, u64),
    /// Counts the finished jobs, the changes and the reloads, each of which is a reason to try delivering.
    news: u64,
    is_stopping: bool,
    totals: Totals,
}

impl State {
    fn is_full(&self, queue: &Queue) -> bool {
        self.jobs.values().filter(|job| job.ticket.queue == queue.name).count() >= queue.most_jobs
    }

    fn taken(&self, queue: &Queue) -> Taken {
        Taken::by(self.jobs.values().map(|job| &job.ticket), &queue.name)
    }
}

impl Spool {
    /// Finds the jobs that an earlier run has left.
    pub(super) fn open(&self, printing: &Printing) -> std::io::Result<()> {
        if self.folder.get().is_some() {
            return Ok(());
        }
        let folder = Folder::open(&printing.spool, MAX_VOLUMES as u8)?;
        let mut tickets = folder.recover().map_err(std::io::Error::other)?;
        numbers::number_entries(&mut tickets);
        let mut state = lock(&self.state);
        for ticket in tickets {
            if ticket.serial > state.last.1 {
                state.last = (ticket.entry_number, ticket.serial);
            }
            state.jobs.insert(ticket.serial, Job { ticket, stage: Stage::Waiting, error: None });
        }
        self.folder.get_or_init(|| folder);
        Ok(())
    }

    /// The jobs of a queue that has gone stay, until it is back or they are cancelled.
    pub(super) fn configure(&self, queues: &[Queue]) {
        let state = &mut *lock(&self.state);
        state.queues.clear();
        self.has_queues.store(!queues.is_empty(), Ordering::Relaxed);
        for queue in queues {
            let known = state.names.iter().position(|name| *name == queue.name);
            let index = known.unwrap_or_else(|| {
                state.names.push(queue.name.clone());
                state.names.len() - 1
            });
            state.queues.insert(FIRST_ID + index as u32, Arc::new(queue.clone()));
        }
        state.news += 1;
        self.changed.notify_all();
    }

    /// Whether this thread could take a job.
    pub fn check(&self) -> Result<()> {
        self.folder()?.check()
    }

    pub fn volume(&self) -> Option<&Arc<Volume>> {
        self.folder.get().map(|folder| &folder.volume)
    }

    /// Does not wait.
    #[inline]
    pub fn has_queues(&self) -> bool {
        self.has_queues.load(Ordering::Relaxed)
    }

    /// By their IDs. Does not wait.
    pub fn queues(&self) -> BTreeMap<u32, Arc<Queue>> {
        lock(&self.state).queues.clone()
    }

    /// The oldest first. Does not wait.
    pub fn jobs(&self) -> Vec<Job> {
        lock(&self.state).jobs.values().cloned().collect()
    }

    /// Does not wait.
    pub fn totals(&self) -> Totals {
        let state = lock(&self.state);
        Totals { jobs: state.jobs.len() as u64, ..state.totals }
    }

    pub fn has(&self, ticket: &Ticket) -> bool {
        lock(&self.state).jobs.contains_key(&ticket.serial)
    }

    pub fn cancel(&self, ticket: &Ticket) -> Result<()> {
        self.remove(ticket).map(|()| lock(&self.state).totals.cancelled += 1)
    }

    pub(super) fn remove(&self, ticket: &Ticket) -> Result<()> {
        let _disk = lock(&self.disk);
        lock(&self.state).jobs.remove(&ticket.serial).ok_or(Error::NoJob)?;
        self.changed.notify_all();
        self.folder()?.remove(ticket.number)
    }

    fn folder(&self) -> Result<&Folder> {
        self.folder.get().ok_or(Error::NoQueue)
    }
}

/// For the sessions that write jobs.
impl Spool {
    /// Numbers the ticket, and makes the job's file.
    pub(super) fn begin(&self, queue: &Queue, ticket: &mut Ticket) -> Result<OwnedFd> {
        // The numbers of files that no job owns, such as those with a ticket that cannot be read.
        let mut strays = Vec::new();
        loop {
            {
                let mut state = lock(&self.state);
                let mut taken = state.taken(queue);
                taken.in_spool.extend(&strays);
                let numbers = taken.next(state.last.0).filter(|_| !state.is_full(queue));
                (ticket.number, ticket.entry_number) = numbers.ok_or(Error::QueueFull)?;
                ticket.serial = state.last.1 + 1;
                state.last = (ticket.entry_number, ticket.serial);
                let job = Job { ticket: ticket.clone(), stage: Stage::Open, error: None };
                state.jobs.insert(ticket.serial, job);
            }
            let made = self.folder().and_then(|folder| folder.create(&data_name(ticket.number)));
            match made.inspect_err(|_| drop(lock(&self.state).jobs.remove(&ticket.serial))) {
                Err(Error::Exists) => strays.push(ticket.number),
                other => return other,
            }
        }
    }

    /// Moves a job that is still being written, and returns its ticket as it then is.
    pub(super) fn transfer(&self, ticket: &Ticket, queue: &Queue) -> Result<Ticket> {
        let _disk = lock(&self.disk);
        let mut state = lock(&self.state);
        if state.is_full(queue) {
            return Err(Error::QueueFull);
        }
        let entry_number = state.taken(queue).entry_number(ticket.number);
        let ticket = &mut state.jobs.get_mut(&ticket.serial).ok_or(Error::NoJob)?.ticket;
        (ticket.queue, ticket.entry_number) = (queue.name.clone(), entry_number);
        Ok(ticket.clone())
    }

    /// Lets a job whose data is safely on disk be delivered.
    pub(super) fn finish(&self, ticket: &Ticket, bytes: u32) -> Result<()> {
        self.update(ticket, |job| (job.ticket.bytes, job.stage) = (bytes, Stage::Waiting))?;
        let totals = &mut lock(&self.state).totals;
        totals.spooled += 1;
        totals.bytes += u64::from(bytes);
        Ok(())
    }

    /// Changes a job, and if it is finished then on the disk first. One that is being delivered is
    /// [`Error::InUse`].
    pub(super) fn update(&self, ticket: &Ticket, change: impl FnOnce(&mut Job)) -> Result<()> {
        let _disk = lock(&self.disk);
        let mut job = lock(&self.state).jobs.get(&ticket.serial).ok_or(Error::NoJob)?.clone();
        if job.stage == Stage::Delivering {
            return Err(Error::InUse);
        }
        change(&mut job);
        let is_finished = job.stage == Stage::Waiting;
        if is_finished {
            self.folder()?.save(&job.ticket)?;
        }
        let mut state = lock(&self.state);
        state.jobs.insert(ticket.serial, job);
        state.news += u64::from(is_finished);
        self.changed.notify_all();
        Ok(())
    }
}

/// For whatever delivers them.
impl Spool {
    /// Waits for a new or changed job or a reload since `seen`, which it brings up to date.
    pub fn await_news(&self, seen: &mut u64, patience: Duration) {
        let waited =
            self.changed.wait_timeout_while(lock(&self.state), patience, |it| it.news == *seen);
        *seen = waited.map_or(*seen, |(state, _)| state.news);
    }

    /// The ticket as it now is, if the job was waiting and is due. Then [`Self::end_delivery`] must follow.
    pub fn begin_delivery(&self, ticket: &Ticket) -> Option<Ticket> {
        let _disk = lock(&self.disk);
        let state = &mut *lock(&self.state);
        let job = state.jobs.get_mut(&ticket.serial).filter(|job| job.ticket.is_due(Time::now()));
        let job = job.filter(|job| job.stage == Stage::Waiting && !state.is_stopping)?;
        job.stage = Stage::Delivering;
        Some(job.ticket.clone())
    }

    pub fn data(&self, ticket: &Ticket) -> Result<File> {
        self.folder()?.read(&data_name(ticket.number))
    }

    /// With a failure, `ticket` says how many copies are still owed.
    pub fn end_delivery(&self, ticket: &Ticket, failure: Option<String>) -> Result<()> {
        if failure.is_none() {
            return self.remove(ticket).map(|()| lock(&self.state).totals.delivered += 1);
        }
        let mut state = lock(&self.state);
        let job = state.jobs.get_mut(&ticket.serial).ok_or(Error::NoJob)?;
        *job = Job { ticket: ticket.clone(), stage: Stage::Waiting, error: failure };
        state.totals.failures += 1;
        self.changed.notify_all();
        Ok(())
    }

    /// Begins no more deliveries, and waits for those under way: cut off, they would be repeated.
    pub fn stop(&self, patience: Duration) {
        let mut state = lock(&self.state);
        state.is_stopping = true;
        let is_busy = |it: &mut State| it.jobs.values().any(|job| job.stage == Stage::Delivering);
        drop(self.changed.wait_timeout_while(state, patience, is_busy));
    }
}
