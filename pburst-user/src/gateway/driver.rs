//! One turn of the loop: receive a batch, run the timers, start the jobs, send a batch, rest.

use super::Engine;
use crate::engine::{Job, MAX_RUNNING};
use crate::frame::Frame;
use crate::link::{BATCH, Link, SharedRecords, Watch};
use crate::os::lock;
use crate::store::{MAX_VOLUMES, Patience, Volume};
use pburst_common::counters::EngineCounters;
use pburst_common::maps::StationRecord;
use rustix::event::{EventfdFlags, eventfd};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tokio::runtime::Runtime;

const PUBLISH_EVERY: Duration = Duration::from_millis(50);
/// How soon to look again at a link that has not sent all that it was given.
const BACKLOG_POLL: Duration = Duration::from_micros(200);
/// Threads for calls that touch no volume, or one that is keeping up.
const FREE_THREADS: usize = 16;

/// Where one interface's figures are published.
pub struct StatusMaps {
    pub engine: SharedRecords<EngineCounters>,
    pub stations: SharedRecords<StationRecord>,
}

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// After a frame, keep polling this long before sleeping. A sleeping core takes longer to
    /// wake than a fast client takes to ask again.
    pub busy_poll: Duration,
    pub cpu: Option<usize>,
}

pub(super) type Errand = Box<dyn FnOnce(&mut Engine) + Send>;

/// How other threads reach the engine's.
pub(super) struct Mailbox {
    finished: Mutex<Vec<Job>>,
    has_mail: AtomicBool,
    errands: Mutex<Vec<Errand>>,
    bell: OwnedFd,
}

impl Mailbox {
    pub fn post(&self, job: Job) {
        lock(&self.finished).push(job);
        self.ring();
    }

    pub fn send_on(&self, errand: Errand) {
        lock(&self.errands).push(errand);
        self.ring();
    }

    pub fn ring(&self) {
        if !self.has_mail.swap(true, Ordering::AcqRel) {
            let _ = rustix::io::write(&self.bell, &1_u64.to_ne_bytes());
        }
    }
}

pub struct Driver {
    pub engine: Engine,
    pub(super) links: Vec<Box<dyn Link>>,
    maps: Vec<Arc<StatusMaps>>,
    pub(super) tuning: Tuning,
    pub(super) mailbox: Arc<Mailbox>,
    /// The last is in use. Earlier ones are kept until their jobs are done.
    pools: Vec<Runtime>,
    received: Vec<Frame>,
    finished: Vec<Job>,
    last_frame: Instant,
    publish_at: Option<Instant>,
}

impl Driver {
    pub fn new(
        engine: Engine,
        links: Vec<Box<dyn Link>>,
        maps: Vec<Arc<StatusMaps>>,
        tuning: Tuning,
    ) -> io::Result<Self> {
        let mailbox = Mailbox {
            finished: Mutex::default(),
            has_mail: AtomicBool::new(false),
            errands: Mutex::default(),
            bell: eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?,
        };
        Ok(Self {
            links,
            maps,
            tuning,
            mailbox: Arc::new(mailbox),
            pools: Vec::new(),
            received: Vec::with_capacity(BATCH),
            finished: Vec::new(),
            last_frame: engine.core.now(),
            publish_at: Some(engine.core.now()),
            engine,
        })
    }

    /// Later jobs run on new threads, which inherit the caller's confinement but not its pinning.
    pub fn renew_pool(&mut self) -> io::Result<()> {
        let cpus = rustix::thread::sched_getaffinity(None)?;
        let pool = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(
                FREE_THREADS + (MAX_VOLUMES + 1) * (Volume::MAX_CALLS as usize + MAX_RUNNING),
            )
            .thread_name("pburst-disk")
            .on_thread_start(move || rustix::thread::sched_setaffinity(None, &cpus).unwrap_or(()))
            .build()?;
        self.pools.push(pool);
        Ok(())
    }

    /// Returns a job that is worth trying on this thread. It comes back through
    /// [`Self::finish_inline`]. With `may_rest`, sleeps if there was nothing to do.
    pub fn turn(&mut self, may_rest: bool) -> io::Result<Option<Job>> {
        let now = Instant::now();
        let mut is_active = self.engine.advance(now);
        is_active |= self.read_mail();
        for (port, link) in self.links.iter_mut().enumerate() {
            link.receive(self.engine.core.pool(), &mut self.received)?;
            for frame in self.received.drain(..) {
                self.engine.receive(port as u8, frame);
                (self.last_frame, is_active) = (now, true);
            }
        }
        let inline = self.start_jobs();
        self.flush()?;
        if is_active || inline.is_some() {
            self.publish_at.get_or_insert(now + PUBLISH_EVERY);
        } else if may_rest {
            self.rest(now)?;
        }
        if self.publish_at.is_some_and(|at| at <= now) {
            self.publish();
        }
        Ok(inline)
    }

    pub fn finish_inline(&mut self, job: Job) -> io::Result<()> {
        if job.needs_pool() {
            self.spawn(job);
            return Ok(());
        }
        self.engine.finish(job);
        // At once, while the data is still in the cache.
        self.flush()?;
        self.last_frame = Instant::now();
        Ok(())
    }

    fn read_mail(&mut self) -> bool {
        if !self.mailbox.has_mail.load(Ordering::Acquire) {
            return false;
        }
        self.mailbox.has_mail.swap(false, Ordering::AcqRel);
        std::mem::swap(&mut self.finished, &mut lock(&self.mailbox.finished));
        for job in self.finished.drain(..) {
            // From a thread that was relieved while it found that the job must wait.
            if job.needs_pool() {
                Self::spawn_on(&self.pools, &self.mailbox, job);
            } else {
                self.engine.finish(job);
            }
        }
        let errands = std::mem::take(&mut *lock(&self.mailbox.errands));
        for errand in errands {
            errand(&mut self.engine);
        }
        if self.pools.len() > 1 && self.engine.core.jobs_out() == 0 {
            self.pools.drain(..self.pools.len() - 1).for_each(Runtime::shutdown_background);
        }
        true
    }

    fn start_jobs(&mut self) -> Option<Job> {
        loop {
            match self.engine.core.next_job()? {
                job if job.may_run_inline() => return Some(job),
                job => self.spawn(job),
            }
        }
    }

    fn spawn(&self, job: Job) {
        Self::spawn_on(&self.pools, &self.mailbox, job);
    }

    fn spawn_on(pools: &[Runtime], mailbox: &Arc<Mailbox>, mut job: Job) {
        let mailbox = Arc::clone(mailbox);
        pools.last().expect("the pool is made before the first turn").spawn_blocking(move || {
            run(&mut job, Patience::Wait);
            mailbox.post(job);
        });
    }

    fn flush(&mut self) -> io::Result<()> {
        for (port, link) in self.links.iter_mut().enumerate() {
            if !self.engine.core.outbox(port).is_empty() || link.has_backlog() {
                self.engine.core.send_with(port, |pool, frames| link.send(pool, frames))?;
            }
        }
        Ok(())
    }

    fn rest(&mut self, now: Instant) -> io::Result<()> {
        // The pool's threads may need this very core.
        if now < self.last_frame + self.tuning.busy_poll && self.engine.core.jobs_out() == 0 {
            std::hint::spin_loop();
            return Ok(());
        }
        let has_backlog =
            self.links.iter().any(|link| link.has_backlog()) || self.engine.core.has_backlog();
        let deadlines =
            [self.engine.deadline(), self.publish_at, has_backlog.then(|| now + BACKLOG_POLL)];
        let timeout = deadlines.into_iter().flatten().min().map_or(Duration::MAX, |at| at - now);

        // Silenced before the last look at the mail, so that no ring can fall between.
        let _ = rustix::io::read(&self.mailbox.bell, &mut [0; 8]);
        if self.mailbox.has_mail.load(Ordering::Acquire) {
            return Ok(());
        }
        let mut watch = Watch::default();
        watch.add(self.mailbox.bell.as_fd());
        for link in &self.links {
            link.watch(&mut watch);
        }
        watch.sleep(timeout)
    }

    fn publish(&mut self) {
        self.publish_at = None;
        let counters = self.engine.counters();
        for maps in &self.maps {
            maps.engine.set(0, &counters);
        }
        self.engine.core.publish_stations(|slot, record| {
            for (port, maps) in self.maps.iter().enumerate() {
                let shown = if usize::from(record.port) == port {
                    *record
                } else {
                    StationRecord::default()
                };
                maps.stations.set(slot, &shown);
            }
        });
    }
}

/// A panic costs one client its connection, and no other client anything.
pub(super) fn run(job: &mut Job, patience: Patience) {
    let started = Instant::now();
    let panicked = catch_unwind(AssertUnwindSafe(|| job.run(started, patience))).is_err();
    if let Job::Transfer(transfer) = job {
        transfer.took = started.elapsed();
        if panicked {
            transfer.result = Err(rustix::io::Errno::IO.into());
        }
    }
}

impl Drop for Driver {
    /// A thread that is stuck on a disk must not hold up the exit.
    fn drop(&mut self) {
        self.pools.drain(..).for_each(Runtime::shutdown_background);
    }
}
