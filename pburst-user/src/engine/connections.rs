//! The life of a connection, which is the same in both protocols: admitted within the limits, one
//! job at a time, one timer, and its files closed on the pool.

use super::numbers::Numbers;
use super::pacer::Pacer;
use super::peer::{Peer, PeerId};
use super::{Call, Direction, Fault, Io, Job, Key, Outcome, Transfer, Worker};
use crate::store::{FileAccess, Session};
use crate::text::{node, padded};
use rand::RngExt;
use rustc_hash::FxHashMap;
use std::any::Any;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// One connection's state in one protocol.
pub trait ConnectionState: Sized {
    type Worker: Worker;
    /// Its protocol, as the maps number it and as the log names it.
    const PROTOCOL: (u8, &str);
    const NUMBERS: &[Range<u16>];
    /// Otherwise a connection gets the lowest number that is free.
    const HAS_RANDOM_NUMBERS: bool;
    /// A connection that is never used goes after this long, so that a flood of them clears.
    const UNUSED_LIFE: Duration;

    fn call_finished(connection: &mut Connection<Self>, io: &mut Io);
    fn transfer_finished(connection: &mut Connection<Self>, io: &mut Io, transfer: &mut Transfer);
    fn deadline(connection: &Connection<Self>) -> Instant;
    /// Must move the deadline past the present, or close the connection.
    fn tick(connection: &mut Connection<Self>, io: &mut Io);
    fn closed(connection: &mut Connection<Self>, io: &mut Io);
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Idle,
    Running,
    Waiting { began: Instant, until: Instant },
}

pub struct Connection<P: ConnectionState> {
    pub key: Key,
    pub peer: Peer,
    pub station: usize,
    pub heard: Instant,
    pub pacer: Pacer,
    /// None while it is away on the pool.
    pub worker: Option<Box<P::Worker>>,
    pub state: P,
    activity: Activity,
    /// Its turn for a lock came while its call was still on the way back from failing to get it.
    is_woken: bool,
    /// The client has used the number that we gave it.
    is_used: bool,
    closing: Option<&'static str>,
    timer: Option<Instant>,
}

impl<P: ConnectionState> Connection<P> {
    pub fn is_busy(&self) -> bool {
        self.activity != Activity::Idle
    }

    pub fn is_closing(&self) -> bool {
        self.closing.is_some()
    }

    pub fn session(&mut self) -> Option<&mut Session> {
        self.worker.as_mut().map(|worker| worker.session())
    }

    /// Sends the worker off with the request that it has been given.
    pub fn call(&mut self, io: &mut Io) {
        io.counters.calls += 1;
        self.send_worker(io, io.now);
    }

    fn send_worker(&mut self, io: &mut Io, began: Instant) {
        let Some(worker) = self.worker.take() else { return };
        let is_cleanup = self.closing.is_some();
        let call = Call { key: self.key, worker, began, is_cleanup, outcome: Outcome::Lost };
        self.is_woken = false;
        io.calls.push_back(call);
        self.activity = Activity::Running;
    }

    pub fn submit(&mut self, io: &mut Io, mut transfer: Box<Transfer>, file: FileAccess) {
        transfer.file = Some(file);
        transfer.port = self.peer.port();
        transfer.is_paced = !self.pacer.gap().is_zero() && transfer.pieces.len() > 1;
        io.scheduler.push(transfer);
        self.activity = Activity::Running;
    }

    /// Counts and logs a fault met on the engine's own thread.
    pub fn report(&mut self, io: &mut Io, fault: Fault, doing: &str) {
        io.count(fault);
        if let Some(session) = self.session() {
            fault.log(session, doing);
        }
    }

    /// Takes effect once the job under way, if any, has come back.
    pub fn close(&mut self, reason: &'static str) {
        self.closing.get_or_insert(reason);
        if matches!(self.activity, Activity::Waiting { .. }) {
            self.activity = Activity::Idle;
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let retry =
            if let Activity::Waiting { until, .. } = self.activity { Some(until) } else { None };
        let own = || if self.is_used { P::deadline(self) } else { self.heard + P::UNUSED_LIFE };
        [self.closing.is_none().then(own), retry, self.pacer.deadline()].into_iter().flatten().min()
    }

    fn tick(&mut self, io: &mut Io) {
        self.timer = None;
        self.pacer.tick(io);
        if let Activity::Waiting { began, until } = self.activity
            && until <= io.now
        {
            self.send_worker(io, began);
        }
        if !self.is_used && self.heard + P::UNUSED_LIFE <= io.now {
            self.close("it was never used");
        } else if self.closing.is_none() {
            P::tick(self, io);
        }
    }
}

/// A peer's connections. The new one replaces the old only when it is first used, so a stale or
/// forged request to connect cannot end a working connection.
#[derive(Default)]
struct Slots {
    used: Option<u16>,
    new: Option<u16>,
}

pub struct Connections<P: ConnectionState> {
    /// We choose the keys, so nobody can aim collisions at this fast hash.
    by_number: FxHashMap<u16, Box<Connection<P>>>,
    by_peer: HashMap<PeerId, Slots>,
    numbers: Numbers,
}

impl<P: ConnectionState> Default for Connections<P> {
    fn default() -> Self {
        Self {
            by_number: FxHashMap::default(),
            by_peer: HashMap::new(),
            numbers: Numbers::new(P::NUMBERS),
        }
    }
}

impl<P: ConnectionState> Connections<P> {
    /// Returns the peer's new connection, which a repeated request finds again; None at a limit.
    pub fn open(
        &mut self,
        io: &mut Io,
        peer: Peer,
        make: impl FnOnce(u16, Session) -> (P, P::Worker),
    ) -> Option<u16> {
        let id = peer.id();
        if let Some(number) = self.by_peer.get(&id).and_then(|slots| slots.new) {
            return Some(number);
        }
        let first = if P::HAS_RANDOM_NUMBERS { io.rng.random_range(0..u16::MAX) } else { 0 };
        let number = self.numbers.find(id, first);
        let admitted = number.ok_or("connection numbers").and_then(|number| {
            Ok((number, io.stations.join(&peer, P::PROTOCOL.0, &io.settings.limits)?))
        });
        let (number, (station, quota)) = admitted
            .inspect_err(|limit| {
                io.counters.errors_limit += 1;
                tracing::warn!("{}: connection refused: {limit} is reached", node(id.address.node));
            })
            .ok()?;
        let key = Key { protocol: P::PROTOCOL.0, number };
        let session = Session::new(Arc::clone(&io.store), quota, id.address.node, key.tag());
        let (state, worker) = make(number, session);
        let connection = Connection {
            key,
            peer,
            station,
            heard: io.now,
            pacer: Pacer::new(io, peer),
            worker: Some(Box::new(worker)),
            state,
            activity: Activity::Idle,
            is_woken: false,
            is_used: false,
            closing: None,
            timer: None,
        };
        self.numbers.take(number);
        self.by_number.insert(number, Box::new(connection));
        self.by_peer.entry(id).or_default().new = Some(number);
        self.with(io, number, |_, _| ());
        Some(number)
    }

    /// Whether the number is of an open connection of this peer. If so, the peer has been heard.
    pub fn hear(&mut self, io: &mut Io, number: u16, peer: &Peer) -> bool {
        let id = peer.id();
        let found = self.by_number.get_mut(&number);
        let Some(connection) = found.filter(|c| c.closing.is_none() && c.peer.id() == id) else {
            // It may be from before a restart.
            self.numbers.keep_from(id, number);
            return false;
        };
        connection.heard = io.now;
        connection.peer.route.remote = peer.address();
        if !std::mem::replace(&mut connection.is_used, true) {
            let (name, framing) = (node(id.address.node), peer.route.segment.framing.name());
            tracing::info!(
                "{name} attached: {} connection {number}, framing {framing}",
                P::PROTOCOL.1
            );
            let old = self.by_peer.insert(id, Slots { used: Some(number), new: None });
            if let Some(old) = old.and_then(|slots| slots.used) {
                self.with(io, old, |old, _| old.close("its station has started again"));
            }
        }
        true
    }

    pub fn number_of(&self, peer: &Peer) -> Option<u16> {
        self.by_peer.get(&peer.id())?.used
    }

    pub fn get(&self, number: u16) -> Option<&Connection<P>> {
        self.by_number.get(&number).map(|connection| &**connection)
    }

    /// Only for a change that brings no deadline forward and closes nothing.
    #[inline]
    pub fn get_mut(&mut self, number: u16) -> Option<&mut Connection<P>> {
        self.by_number.get_mut(&number).map(|connection| &mut **connection)
    }

    /// Changes a connection, then sees to its timer and its closing.
    #[inline]
    pub fn with<T>(
        &mut self,
        io: &mut Io,
        number: u16,
        change: impl FnOnce(&mut Connection<P>, &mut Io) -> T,
    ) -> Option<T> {
        let connection = self.by_number.get_mut(&number)?;
        let result = change(connection, io);
        if connection.closing.is_some() && !connection.is_busy() {
            if connection.session().is_none_or(|session| session.holds_no_files()) {
                self.remove(io, number);
                return Some(result);
            }
            connection.send_worker(io, io.now);
        }
        // A timer is only ever brought forward. Putting it back would cost more than waking early.
        if let Some(deadline) = connection.deadline()
            && connection.timer.is_none_or(|timer| deadline < timer)
        {
            io.move_timer(connection.key, connection.timer.replace(deadline), Some(deadline));
        }
        Some(result)
    }

    fn remove(&mut self, io: &mut Io, number: u16) {
        let Some(mut connection) = self.by_number.remove(&number) else { return };
        let peer = connection.peer.id();
        if connection.is_used {
            let (name, reason) = (node(peer.address.node), connection.closing.unwrap_or_default());
            tracing::info!("{name} dropped: {} connection {number}: {reason}", P::PROTOCOL.1);
        }
        self.numbers.give_back(peer, number);
        P::closed(&mut connection, io);
        connection.pacer.clear(io);
        io.move_timer(connection.key, connection.timer, None);
        io.stations.leave(connection.station);
        if let Some(slots) = self.by_peer.get_mut(&peer) {
            for slot in [&mut slots.used, &mut slots.new] {
                slot.take_if(|held| *held == number);
            }
            if slots.used.or(slots.new).is_none() {
                self.by_peer.remove(&peer);
            }
        }
    }

    fn finish_call(&mut self, io: &mut Io, mut call: Call) {
        let (number, session) = (call.key.number, call.worker.session());
        let user = session.user().map(|user| padded(user.name.as_bytes(), 0));
        self.with(io, number, |connection, io| {
            connection.worker = (call.worker as Box<dyn Any>).downcast().ok();
            connection.activity = Activity::Idle;
            io.stations.record(connection.station).user = user.unwrap_or_default();
            match call.outcome {
                Outcome::Done(_) if call.is_cleanup => {}
                Outcome::Done(fault) => {
                    if let Some(fault) = fault {
                        io.count(fault);
                    }
                    P::call_finished(connection, io);
                }
                Outcome::Wait(_) if connection.closing.is_some() && !call.is_cleanup => {}
                Outcome::Wait(until) => {
                    let until = if connection.is_woken { io.now } else { until };
                    connection.activity = Activity::Waiting { began: call.began, until };
                }
                Outcome::Lost if call.is_cleanup => connection.worker = None,
                Outcome::Lost => connection.close("a call failed inside the gateway"),
            }
        });
    }

    fn finish_transfer(&mut self, io: &mut Io, transfer: &mut Transfer) {
        self.with(io, transfer.key.number, |connection, io| {
            connection.activity = Activity::Idle;
            let count = transfer.result.unwrap_or(0) as u64;
            io.stations.record(connection.station).pace_us =
                connection.pacer.gap().as_micros() as u32;
            let doing = if transfer.direction == Direction::Read {
                io.count_bytes(connection.station, count, 0);
                "a read"
            } else {
                io.count_bytes(connection.station, 0, count);
                io.stations.release_frames(connection.station, transfer.pieces.len());
                "a write"
            };
            if let Err(error) = transfer.result {
                connection.report(io, error.into(), doing);
            }
            P::transfer_finished(connection, io, transfer);
        });
    }
}

/// What the gateway does to a protocol's connections, whichever protocol that is.
pub trait AnyConnections {
    /// Runs a connection's timer.
    fn tick(&mut self, io: &mut Io, number: u16);
    /// Takes back a job that has run.
    fn finish(&mut self, io: &mut Io, job: Job);
    /// Tries again a call whose turn for a lock has come.
    fn wake(&mut self, io: &mut Io, number: u16);
    fn close_all(&mut self, io: &mut Io);
}

impl<P: ConnectionState> AnyConnections for Connections<P> {
    fn tick(&mut self, io: &mut Io, number: u16) {
        self.with(io, number, Connection::tick);
    }

    fn finish(&mut self, io: &mut Io, job: Job) {
        io.jobs_out -= 1;
        match job {
            Job::Call(call) => self.finish_call(io, call),
            Job::Transfer(mut transfer) => {
                io.note_finished(&mut transfer);
                self.finish_transfer(io, &mut transfer);
                io.recycle(transfer);
            }
        }
    }

    fn wake(&mut self, io: &mut Io, number: u16) {
        self.with(io, number, |connection, io| match connection.activity {
            Activity::Waiting { began, .. } => connection.send_worker(io, began),
            Activity::Running | Activity::Idle => connection.is_woken = true,
        });
    }

    fn close_all(&mut self, io: &mut Io) {
        for number in self.by_number.keys().copied().collect::<Vec<_>>() {
            self.with(io, number, |connection, _| connection.close("the gateway is stopping"));
        }
    }
}
