//! The life of a connection, which is the same in every protocol: admitted within the limits, one
//! job at a time, one timer, and its files closed on the pool.

use super::call::{Call, Outcome, Worker};
use super::connection::{Activity, Connection};
use super::context::{Context, Event};
use super::io::Io;
use super::job::{Job, Key};
use super::numbers::Numbers;
use super::peer::{Peer, PeerId};
use super::recipient::Recipient;
use super::transfer::{Direction, Transfer};
use crate::store::Session;
use crate::text::{node, padded};
use rand::RngExt;
use rustc_hash::FxHashMap;
use std::any::Any;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The target of the log lines about clients that come and go.
pub const CONNECTION_LOG: &str = "pburst::connections";

/// What a protocol keeps for each connection on the engine's thread.
pub trait ConnectionState: Sized {
    type Worker: Worker;
    /// Its protocol, as the maps number it and as the log names it.
    const PROTOCOL: (u8, &str);
    const NUMBERS: &[Range<u16>];
    /// Otherwise a connection gets the lowest number that is free.
    const HAS_RANDOM_NUMBERS: bool;
    /// A connection that is never used goes after this long, so that a flood of them clears.
    const UNUSED_LIFE: Duration;

    fn call_finished(&mut self, cx: &mut Context<'_, Self::Worker>);
    fn transfer_finished(&mut self, cx: &mut Context<'_, Self::Worker>, transfer: &mut Transfer);
    /// `heard` is when the client last sent anything.
    fn deadline(&self, heard: Instant) -> Instant;
    /// Must move the deadline past the present, or close the connection.
    fn tick(&mut self, cx: &mut Context<'_, Self::Worker>);
    fn closed(&mut self, _: &mut Context<'_, Self::Worker>) {}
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

/// A peer's connections. The new one replaces the old only when it is first used, so a stale or
/// forged request to connect cannot end a working connection.
#[derive(Default)]
struct Slots {
    used: Option<u16>,
    new: Option<u16>,
}

struct Entry<P: ConnectionState> {
    state: P,
    connection: Connection<P::Worker>,
}

pub struct Connections<P: ConnectionState> {
    /// We choose the keys, so nobody can aim collisions at this fast hash.
    by_number: FxHashMap<u16, Box<Entry<P>>>,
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
        let (id, protocol) = (peer.id(), P::PROTOCOL.0);
        if let Some(number) = self.by_peer.get(&id).and_then(|slots| slots.new) {
            return Some(number);
        }
        let first = if P::HAS_RANDOM_NUMBERS { io.rng.random_range(0..u16::MAX) } else { 0 };
        let number = self.numbers.find(id, first).ok_or("connection numbers");
        let admitted =
            number.and_then(|it| Ok((it, io.stations.join(&peer, protocol, &io.settings.limits)?)));
        let (number, (station, quota)) = admitted
            .inspect_err(|limit| {
                io.counters.errors_limit += 1;
                tracing::warn!("{}: connection refused: {limit} is reached", node(id.address.node));
            })
            .ok()?;
        let key = Key { protocol, number };
        let session = Session::new(Arc::clone(&io.store), quota, id.address.node, key.tag());
        let (state, worker) = make(number, session);
        let connection = Connection::new(io, key, peer, station, worker);
        self.numbers.take(number);
        self.by_number.insert(number, Box::new(Entry { state, connection }));
        self.by_peer.entry(id).or_default().new = Some(number);
        self.with(io, number, |_, _| ());
        Some(number)
    }

    /// Whether the number is of an open connection of this peer. If so, the peer has been heard.
    pub fn hear(&mut self, io: &mut Io, number: u16, peer: &Peer) -> bool {
        let (id, found) = (peer.id(), self.by_number.get_mut(&number).map(|it| &mut it.connection));
        let Some(connection) = found.filter(|it| it.closing.is_none() && it.peer.id() == id) else {
            // It may be from before a restart.
            self.numbers.keep_from(id, number);
            return false;
        };
        connection.heard = io.now;
        connection.peer.route.remote = peer.address();
        if !std::mem::replace(&mut connection.is_used, true) {
            let (name, framing) = (node(id.address.node), peer.route.segment.framing.name());
            tracing::info!(target: CONNECTION_LOG,
            "{name} attached: {} connection {number}, framing {framing}",
                           P::PROTOCOL.1
                       );
            let old = self.by_peer.insert(id, Slots { used: Some(number), new: None });
            if let Some(old) = old.and_then(|slots| slots.used) {
                self.with(io, old, |_, cx| cx.close("its station has started again"));
            }
        }
        true
    }

    pub fn number_of(&self, peer: &Peer) -> Option<u16> {
        self.by_peer.get(&peer.id())?.used
    }

    /// The working connections of the stations that are meant.
    pub fn of(&self, io: &mut Io, recipient: &Recipient) -> Vec<u16> {
        let all = self.by_number.values().map(|entry| &entry.connection);
        let working = all.filter(|it| it.is_used && it.closing.is_none());
        let meant = working.filter(|it| recipient.includes(io.stations.record(it.station)));
        meant.map(|it| it.key.number).collect()
    }

    pub fn state(&self, number: u16) -> Option<&P> {
        self.by_number.get(&number).map(|entry| &entry.state)
    }

    /// Only for a change that brings no deadline forward and closes nothing.
    #[inline]
    pub fn enter<'a>(
        &'a mut self,
        io: &'a mut Io,
        number: u16,
    ) -> Option<(&'a mut P, Context<'a, P::Worker>)> {
        let Entry { state, connection } = &mut **self.by_number.get_mut(&number)?;
        Some((state, Context { connection, io }))
    }

    /// Changes a connection, then sees to its timer and its closing.
    #[inline]
    pub fn with<T>(
        &mut self,
        io: &mut Io,
        number: u16,
        change: impl FnOnce(&mut P, &mut Context<'_, P::Worker>) -> T,
    ) -> Option<T> {
        let Entry { state, connection } = &mut **self.by_number.get_mut(&number)?;
        let result = change(state, &mut Context { connection, io });
        if connection.closing.is_some() && connection.activity == Activity::Idle {
            if connection.worker.as_mut().is_none_or(|it| it.session().holds_no_files()) {
                self.remove(io, number);
                return Some(result);
            }
            connection.send_worker(io, io.now);
        }
        let heard = connection.heard;
        let own =
            || if connection.is_used { state.deadline(heard) } else { heard + P::UNUSED_LIFE };
        let deadline =
            connection.closing.is_none().then(own).into_iter().chain(connection.deadline());
        // A timer is only ever brought forward. Putting it back would cost more than waking early.
        if let Some(deadline) = deadline.min()
            && connection.timer.is_none_or(|timer| deadline < timer)
        {
            io.move_timer(connection.key, connection.timer.replace(deadline), Some(deadline));
        }
        Some(result)
    }

    fn remove(&mut self, io: &mut Io, number: u16) {
        let Some(mut entry) = self.by_number.remove(&number) else { return };
        let Entry { state, connection } = &mut *entry;
        let id = connection.peer.id();
        if connection.is_used {
            let (name, reason) = (node(id.address.node), connection.closing.unwrap_or_default());
            tracing::info!(target: CONNECTION_LOG, "{name} dropped: {} connection {number}: {reason}", P::PROTOCOL.1);
        }
        self.numbers.give_back(id, number);
        state.closed(&mut Context { connection, io });
        // At shutdown, a write that is done should be known to be.
        if connection.reply.held_until.is_some() {
            connection.reply.send(io, &connection.peer);
        }
        connection.pacer.clear(io);
        io.move_timer(connection.key, connection.timer, None);
        io.stations.leave(connection.station);
        if let Some(slots) = self.by_peer.get_mut(&id) {
            for slot in [&mut slots.used, &mut slots.new] {
                slot.take_if(|held| *held == number);
            }
            if slots.used.or(slots.new).is_none() {
                self.by_peer.remove(&id);
            }
        }
    }
}

fn finish_call<P: ConnectionState>(state: &mut P, cx: &mut Context<'_, P::Worker>, mut call: Call) {
    let user = call.worker.session().user().map(|user| padded(user.name.as_bytes(), 0));
    let connection = &mut *cx.connection;
    cx.io.stations.record(connection.station).user = user.unwrap_or_default();
    connection.worker = (call.worker as Box<dyn Any>).downcast().ok();
    connection.activity = Activity::Idle;
    match call.outcome {
        Outcome::Done(_) if call.is_cleanup => {}
        Outcome::Done(fault) => {
            fault.inspect(|&fault| cx.count(fault));
            state.call_finished(cx);
        }
        Outcome::Wait(_) if connection.closing.is_some() && !call.is_cleanup => {}
        Outcome::Wait(until) => {
            let until = if connection.is_woken { cx.io.now } else { until };
            connection.activity = Activity::Waiting { began: call.began, until };
        }
        Outcome::Lost if call.is_cleanup => connection.worker = None,
        Outcome::Lost => connection.close("a call failed inside the gateway"),
    }
}

fn finish_transfer<P: ConnectionState>(
    state: &mut P,
    cx: &mut Context<'_, P::Worker>,
    transfer: &mut Transfer,
) {
    cx.connection.activity = Activity::Idle;
    cx.io.stations.record(cx.connection.station).pace_us =
        cx.connection.pacer.gap().as_micros() as u32;
    let count = transfer.result.unwrap_or(0) as u64;
    let (moved, doing) = match transfer.direction {
        Direction::Read => (Event::Moved { read: count, written: 0 }, "a read"),
        Direction::Write => (Event::Moved { read: 0, written: count }, "a write"),
    };
    cx.note(moved);
    if let Err(error) = transfer.result {
        cx.report(error.into(), doing);
    }
    state.transfer_finished(cx, transfer);
}

impl<P: ConnectionState> AnyConnections for Connections<P> {
    fn tick(&mut self, io: &mut Io, number: u16) {
        self.with(io, number, |state, cx| {
            cx.connection.tick(cx.io);
            if !cx.connection.is_used && cx.heard() + P::UNUSED_LIFE <= cx.now() {
                cx.close("it was never used");
            } else if !cx.is_closing() {
                state.tick(cx);
            }
        });
    }

    fn finish(&mut self, io: &mut Io, job: Job) {
        io.jobs_out -= 1;
        let number = job.key().number;
        match job {
            Job::Call(call) => {
                self.with(io, number, |state, cx| finish_call(state, cx, call));
            }
            Job::Transfer(mut transfer) => {
                transfer.note_time(io.now);
                transfer.release();
                self.with(io, number, |state, cx| finish_transfer(state, cx, &mut transfer));
                io.recycle(transfer);
            }
        }
    }

    fn wake(&mut self, io: &mut Io, number: u16) {
        self.with(io, number, |_, cx| match cx.connection.activity {
            Activity::Waiting { began, .. } => cx.connection.send_worker(cx.io, began),
            Activity::Running | Activity::Idle => cx.connection.is_woken = true,
        });
    }

    fn close_all(&mut self, io: &mut Io) {
        for number in self.by_number.keys().copied().collect::<Vec<_>>() {
            self.with(io, number, |_, cx| cx.close("the gateway is stopping"));
        }
    }
}
