//! The engine's part of one connection: who it is with, and what it is doing.

use super::call::{Call, Outcome, Worker};
use super::io::Io;
use super::job::Key;
use super::pacer::Pacer;
use super::peer::Peer;
use super::saved_reply::SavedReply;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Activity {
    Idle,
    /// A call or a transfer is under way.
    Running,
    /// A call could not go on, and is to be tried again.
    Waiting {
        began: Instant,
        until: Instant,
    },
}

pub(super) struct Connection<W> {
    pub key: Key,
    pub peer: Peer,
    /// Its machine's slot among the stations.
    pub station: usize,
    pub heard: Instant,
    pub pacer: Pacer,
    pub reply: SavedReply,
    /// None while it is away on the pool.
    pub worker: Option<Box<W>>,
    pub activity: Activity,
    /// Its turn for a lock came while its call was still on the way back from failing to get it.
    pub is_woken: bool,
    /// The client has used the number that we gave it.
    pub is_used: bool,
    /// Why, if it is closing.
    pub closing: Option<&'static str>,
    /// Its entry among the timers.
    pub timer: Option<Instant>,
}

impl<W: Worker> Connection<W> {
    pub fn new(io: &Io, key: Key, peer: Peer, station: usize, worker: W) -> Self {
        Self {
            key,
            peer,
            station,
            heard: io.now,
            pacer: Pacer::new(io, key.protocol),
            reply: SavedReply::default(),
            worker: Some(Box::new(worker)),
            activity: Activity::Idle,
            is_woken: false,
            is_used: false,
            closing: None,
            timer: None,
        }
    }

    /// Once the connection is closing, the worker's task is to close its files.
    pub fn send_worker(&mut self, io: &mut Io, began: Instant) {
        let Some(worker) = self.worker.take() else { return };
        let is_cleanup = self.closing.is_some();
        io.calls.push_back(Call {
            key: self.key,
            worker,
            began,
            is_cleanup,
            outcome: Outcome::Lost,
            is_turned_away: false,
        });
        (self.activity, self.is_woken) = (Activity::Running, false);
    }

    pub fn close(&mut self, reason: &'static str) {
        self.closing.get_or_insert(reason);
        if matches!(self.activity, Activity::Waiting { .. }) {
            self.activity = Activity::Idle;
        }
    }

    /// The earliest of the engine's own deadlines for it.
    pub fn deadline(&self) -> Option<Instant> {
        let retry =
            if let Activity::Waiting { until, .. } = self.activity { Some(until) } else { None };
        [retry, self.pacer.deadline(), self.reply.held_until].into_iter().flatten().min()
    }

    pub fn tick(&mut self, io: &mut Io) {
        self.timer = None;
        self.pacer.tick(io, &self.peer);
        if self.reply.held_until.is_some_and(|at| at <= io.now) {
            self.reply.send(io, &self.peer);
        }
        if let Activity::Waiting { began, until } = self.activity
            && until <= io.now
        {
            self.send_worker(io, began);
        }
    }
}
