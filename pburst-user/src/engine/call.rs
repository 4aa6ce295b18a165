//! A request that is not plain file data. It takes its session along to the thread that runs it.

use super::Key;
use crate::store::{Error, Patience, Session};
use crate::wire::Truncated;
use std::any::Any;
use std::time::{Duration, Instant};

/// A lock on the host is released without a word to us.
const HOST_LOCK_POLL: Duration = Duration::from_millis(100);
const BUSY_RETRY: [Duration; 2] = [Duration::from_millis(2), Duration::from_millis(250)];

/// The part of a connection that runs calls.
pub trait Worker: Any + Send {
    fn session(&mut self) -> &mut Session;
    /// Whether the request that is here takes only microseconds on a disk that keeps up.
    fn is_quick(&self) -> bool;
    /// Runs the request that the protocol left here, and leaves the reply.
    fn run(&mut self, clock: Clock) -> Outcome;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Malformed,
    Stray,
    UnknownCall,
    Store(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Store(error)
    }
}

impl From<Truncated> for Fault {
    fn from(_: Truncated) -> Self {
        Self::Malformed
    }
}

impl Fault {
    /// Logs the faults that an operator would want to hear of.
    pub fn log(self, session: &Session, doing: &str) {
        let Self::Store(error) = self else { return };
        match error {
            Error::MayNotRead | Error::MayNotWrite | Error::WrongMode => {
                tracing::info!("{}: {doing} refused: {error}", session.name());
            }
            Error::BadPassword | Error::ClearTextRefused | Error::Limit(_) | Error::QueueFull => {
                tracing::warn!("{}: {doing} refused: {error}", session.name());
            }
            Error::Io(_)
            | Error::DiskFull
            | Error::TooLarge
            | Error::NoDisc
            | Error::SearchLost
            | Error::TooManyEntries => {
                tracing::warn!("{}: {doing} failed: {error}", session.name());
            }
            _ => tracing::trace!("{}: {doing}: {error}", session.name()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done(Option<Fault>),
    /// Run it again then, or when the store says that its turn for a lock has come.
    Wait(Instant),
    /// It never returned: it panicked.
    Lost,
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// When the request first arrived.
    pub began: Instant,
    pub now: Instant,
}

impl Clock {
    /// How to wait out a fault, if it is of a kind that passes and the client has the patience.
    pub fn wait_out(self, fault: Fault, lock_timeout: Duration) -> Option<Outcome> {
        let give_up = self.began + lock_timeout;
        Some(Outcome::Wait(match fault {
            Fault::Store(Error::Busy) => {
                self.now + ((self.now - self.began) / 4).clamp(BUSY_RETRY[0], BUSY_RETRY[1])
            }
            Fault::Store(Error::NotBefore(turn)) => turn,
            Fault::Store(Error::Locked) if self.now < give_up => give_up,
            Fault::Store(Error::LockedOnHost) if self.now < give_up => {
                give_up.min(self.now + HOST_LOCK_POLL)
            }
            _ => return None,
        }))
    }
}

pub struct Call {
    pub(super) key: Key,
    pub(super) worker: Box<dyn Worker>,
    pub(super) began: Instant,
    /// Instead of a request: close all that the connection has open.
    pub(super) is_cleanup: bool,
    pub(super) outcome: Outcome,
    /// It was tried in a hurry, and has done nothing.
    pub(super) is_turned_away: bool,
}

impl Call {
    pub(super) fn run(&mut self, now: Instant, patience: Patience) {
        let clock = Clock { began: self.began, now };
        (self.outcome, self.is_turned_away) = (Outcome::Lost, false);
        self.worker.session().begin(now);
        if patience == Patience::None {
            self.worker.session().hurry();
        }
        self.outcome = if self.is_cleanup {
            let session = self.worker.session();
            let fault = session.log_out().err().map(Fault::from);
            fault.inspect(|fault| fault.log(session, "closing its files"));
            fault
                .and_then(|fault| clock.wait_out(fault, Duration::ZERO))
                .unwrap_or(Outcome::Done(fault))
        } else {
            self.worker.run(clock)
        };
        let session = self.worker.session();
        if matches!(self.outcome, Outcome::Wait(_)) {
            self.is_turned_away = session.is_turned_away();
        } else {
            session.stop_waiting();
        }
        session.leave();
    }
}
