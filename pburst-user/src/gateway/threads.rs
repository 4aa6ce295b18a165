//! Keeps the engine running when a disk stops.
//!
//! Most transfers, locks and opens end in the kernel's caches within microseconds, and handing each
//! to another thread would cost more than the job. So the leader, the thread that runs the engine,
//! does them itself, having first put the engine down. But Linux cannot promise that they will not
//! wait. A standby thread therefore watches, and if one job outlasts a whole tick it picks the
//! engine up and becomes the leader. The old leader posts its result when it can, and ends.

use super::driver::Mailbox;
use super::{Driver, Engine};
use crate::store::Patience;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use std::thread::{self, Thread};
use std::time::Duration;
use tokio::sync::{mpsc, oneshot};

const TICK: Duration = Duration::from_millis(2);
/// With no job for this many ticks, the standby sleeps until there is one.
const IDLE_TICKS: u32 = 25;
/// The kernel's default of 50 microseconds would swallow a narrow pace.
const TIMER_SLACK_NS: u64 = 1000;

/// So that a paced fragment is not held up by an emulator that has the core.
const TURN: Duration = Duration::from_micros(100);

pub struct Threads {
    driver: Mutex<Driver>,
    mailbox: Arc<Mailbox>,
    /// Goes up with each new leader.
    term: AtomicU64,
    ended: mpsc::UnboundedSender<io::Result<()>>,
}

/// What a leader shows its standby.
#[derive(Default)]
struct Pulse {
    /// Odd during a job.
    beats: AtomicU64,
    is_unwatched: AtomicBool,
}

/// Woken when its leader ends, so that it ends too.
struct Standby(Thread);

impl Drop for Standby {
    fn drop(&mut self) {
        self.0.unpark();
    }
}

impl Threads {
    /// The receiver hears when the engine has stopped, and why.
    pub fn new(driver: Driver) -> (Arc<Self>, mpsc::UnboundedReceiver<io::Result<()>>) {
        let (ended, receiver) = mpsc::unbounded_channel();
        let mailbox = Arc::clone(&driver.mailbox);
        (
            Arc::new(Self { driver: Mutex::new(driver), mailbox, term: AtomicU64::new(0), ended }),
            receiver,
        )
    }

    /// Starts a leader, or replaces it. Every thread that then touches a volume descends from the
    /// one on which `confine` ran.
    pub fn start(
        self: &Arc<Self>,
        confine: impl FnOnce() -> io::Result<()> + Send + 'static,
    ) -> io::Result<()> {
        let (threads, (report, confined)) = (Arc::clone(self), std::sync::mpsc::channel());
        spawn(move || {
            if let Err(error) = confine() {
                return drop(report.send(error));
            }
            let term = threads.term.fetch_add(1, SeqCst) + 1;
            threads.lead(term, |driver| driver.renew_pool().inspect(|()| drop(report)));
        })?;
        confined.recv().map_or(Ok(()), Err)
    }

    /// Has the engine's thread do something that does not wait, and then publish its figures.
    pub fn tell(&self, errand: impl FnOnce(&mut Engine) + Send + 'static) {
        self.mailbox.send_on(Box::new(errand));
    }

    /// As [`Self::tell`], with an answer. It never comes if the engine has stopped.
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Engine) -> T + Send + 'static,
    ) -> Option<T> {
        let (answer, awaited) = oneshot::channel();
        self.tell(|engine| drop(answer.send(question(engine))));
        awaited.await.ok()
    }

    /// Dismisses the leader, if there still is one, and closes the links.
    pub fn close_links(&self) {
        self.term.fetch_add(1, SeqCst);
        self.mailbox.ring();
        crate::os::lock(&self.driver).links.clear();
    }

    fn lead(self: &Arc<Self>, term: u64, prepare: impl FnOnce(&mut Driver) -> io::Result<()>) {
        let run = || {
            let pulse = Arc::new(Pulse::default());
            let (threads, watched) = (Arc::clone(self), Arc::clone(&pulse));
            let standby = Standby(spawn(move || threads.stand_by(term, &watched))?);
            self.mailbox.ring();
            let Some(mut driver) = self.pick_up(term) else { return Ok(false) };
            prepare(&mut driver)?;
            tune(driver.tuning.cpu)?;
            self.run(term, driver, &pulse, &standby.0)
        };
        match catch_unwind(AssertUnwindSafe(run))
            .unwrap_or(Err(io::Error::other("the engine panicked")))
        {
            Ok(false) => {}
            ended => drop(self.ended.send(ended.map(drop))),
        }
    }

    /// Returns true if the engine has stopped, and false if another thread now leads.
    fn run<'a>(
        &'a self,
        term: u64,
        mut driver: MutexGuard<'a, Driver>,
        pulse: &Pulse,
        standby: &Thread,
    ) -> io::Result<bool> {
        while self.term.load(SeqCst) == term {
            let has_stopped = driver.engine.has_stopped();
            let Some(mut job) = driver.turn(!has_stopped)? else {
                if has_stopped {
                    return Ok(true);
                }
                continue;
            };
            drop(driver);
            pulse.beats.fetch_add(1, SeqCst);
            if pulse.is_unwatched.load(SeqCst) {
                standby.unpark();
            }
            super::driver::run(&mut job, Patience::None);
            pulse.beats.fetch_add(1, SeqCst);

            let Some(regained) = self.pick_up(term) else {
                self.mailbox.post(job);
                break;
            };
            driver = regained;
            driver.finish_inline(job)?;
        }
        Ok(false)
    }

    /// Never blocks on the lock: a later leader may hold it for good.
    fn pick_up(&self, term: u64) -> Option<MutexGuard<'_, Driver>> {
        while self.term.load(SeqCst) == term {
            match self.driver.try_lock() {
                Ok(driver) => return Some(driver),
                Err(TryLockError::Poisoned(_)) => break,
                Err(TryLockError::WouldBlock) => thread::yield_now(),
            }
        }
        None
    }

    fn stand_by(self: &Arc<Self>, term: u64, pulse: &Pulse) {
        let (mut seen, mut quiet_ticks) = (0, 0);
        while self.term.load(SeqCst) == term {
            thread::sleep(TICK);
            let beats = pulse.beats.load(SeqCst);
            quiet_ticks =
                if std::mem::replace(&mut seen, beats) == beats { quiet_ticks + 1 } else { 0 };
            if quiet_ticks > 0 && beats % 2 == 1 {
                if self.term.compare_exchange(term, term + 1, SeqCst, SeqCst).is_ok() {
                    self.lead(term + 1, |driver| {
                        driver.engine.core.count_disk_stall();
                        Ok(())
                    });
                }
            } else if quiet_ticks >= IDLE_TICKS {
                pulse.is_unwatched.store(true, SeqCst);
                if pulse.beats.load(SeqCst) == beats {
                    thread::park();
                }
                pulse.is_unwatched.store(false, SeqCst);
            }
        }
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<Thread> {
    Ok(thread::Builder::new().name("pburst-engine".into()).spawn(work)?.thread().clone())
}

fn tune(cpu: Option<usize>) -> io::Result<()> {
    rustix::thread::set_current_timer_slack(TIMER_SLACK_NS.try_into().ok())?;
    crate::os::prefer_short_turns(TURN);
    cpu.map_or(Ok(()), crate::link::pin_thread)
}
