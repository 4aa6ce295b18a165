//! The engine as the gateway drives it: frames and the time in; frames, timers and jobs out.

use super::io::Io;
use super::job::{Job, Key};
use super::peer::{Arrival, Incoming};
use super::settings::Settings;
use crate::frame::{Frame, Pool};
use crate::store::Store;
use crate::wire::Packet;
use pburst_common::counters::EngineCounters;
use pburst_common::maps::StationRecord;
use rand::rngs::StdRng;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

/// The engine without its protocols.
pub struct Core(Io);

impl Core {
    pub fn new(
        settings: Settings,
        store: Arc<Store>,
        pool: Pool,
        rng: StdRng,
        now: Instant,
    ) -> Self {
        Self(Io::new(settings, store, pool, rng, now))
    }

    /// The part that protocols are given.
    pub fn io(&mut self) -> &mut Io {
        &mut self.0
    }

    pub fn now(&self) -> Instant {
        self.0.now
    }

    pub fn set_time(&mut self, now: Instant) {
        self.0.now = now;
    }

    pub fn pool(&mut self) -> &mut Pool {
        &mut self.0.pool
    }

    #[inline]
    pub fn receive(&mut self, port: u8, frame: Frame) -> Arrival {
        self.0.counters.frames_received += 1;
        Arrival { port, frame }
    }

    /// None unless it is IPX, and ours to answer.
    pub fn parse(&mut self, Arrival { port, frame }: Arrival) -> Option<Incoming> {
        let Io { settings, pool, .. } = &mut self.0;
        let (own, internal) = (settings.ports[usize::from(port)], settings.internal_address);
        let packet = Packet::parse(port, frame).and_then(|it| Incoming::accept(it, own, internal));
        packet.map_err(|frame| pool.recycle(frame)).ok()
    }

    /// Takes back a packet's frame, unless its protocol has kept that.
    pub fn recycle(&mut self, packet: Incoming) {
        self.0.pool.recycle_all(packet.frame);
    }

    /// The frames that wait to be sent on an interface.
    pub fn outbox(&mut self, port: usize) -> &mut VecDeque<Frame> {
        &mut self.0.outbox[port]
    }

    /// Counts what `send` takes from an interface's outbox. That returns how many it has lost.
    pub fn send_with<E>(
        &mut self,
        port: usize,
        send: impl FnOnce(&mut Pool, &mut VecDeque<Frame>) -> Result<usize, E>,
    ) -> Result<(), E> {
        let Io { pool, outbox, counters, .. } = &mut self.0;
        let queued = outbox[port].len();
        let lost = send(pool, &mut outbox[port])? as u64;
        counters.errors_send += lost;
        counters.frames_sent += ((queued - outbox[port].len()) as u64).saturating_sub(lost);
        Ok(())
    }

    /// Whether frames or transfers are held up by something that will not wake the caller.
    pub fn has_backlog(&self) -> bool {
        self.0.outbox.iter().any(|outbox| !outbox.is_empty())
            || (!self.0.scheduler.is_empty() && self.0.jobs_out == 0)
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.0.timers.first().map(|(at, _)| *at)
    }

    /// A connection whose timer is due.
    pub fn pop_timer(&mut self) -> Option<Key> {
        self.deadline().filter(|at| *at <= self.0.now)?;
        self.0.timers.pop_first().map(|(_, key)| key)
    }

    /// The connections whose turn for a lock has come.
    pub fn take_woken(&mut self) -> impl Iterator<Item = Key> + use<> {
        self.0.store.take_woken().into_iter().map(Key::tagged)
    }

    /// Each job must come back to its protocol's connections.
    pub fn next_job(&mut self) -> Option<Job> {
        let Io { calls, scheduler, pool, outbox, now, jobs_out, is_calls_turn, .. } = &mut self.0;
        let job = calls
            .pop_front_if(|_| *is_calls_turn)
            .map(Job::Call)
            .or_else(|| scheduler.next(pool, outbox, *now).map(Job::Transfer))
            .or_else(|| calls.pop_front().map(Job::Call))?;
        (*jobs_out, *is_calls_turn) = (*jobs_out + 1, matches!(job, Job::Transfer(_)));
        Some(job)
    }

    pub fn jobs_out(&self) -> usize {
        self.0.jobs_out
    }

    pub fn connections(&self) -> u32 {
        self.0.stations.connections()
    }

    pub fn count_disk_stall(&mut self) {
        self.0.counters.disk_stalls += 1;
    }

    pub fn counters(&mut self) -> EngineCounters {
        let io = &mut self.0;
        let printing = io.store.spool.totals();
        EngineCounters {
            print_jobs: printing.jobs,
            print_jobs_spooled: printing.spooled,
            print_jobs_delivered: printing.delivered,
            print_jobs_cancelled: printing.cancelled,
            print_bytes: printing.bytes,
            errors_print: printing.failures,
            connections: io.stations.connections().into(),
            open_files: io.store.open_files(),
            locks: io.store.locks(),
            frames_total: io.pool.capacity() as u64,
            frames_free: io.pool.available() as u64,
            frames_held: (io.stations.held.get() + io.scheduler.read_frames()) as u64,
            ..io.counters
        }
    }

    /// Reports each station's record that has changed since the last time, with its slot.
    pub fn publish_stations(&mut self, report: impl FnMut(usize, &StationRecord)) {
        self.0.stations.publish(report);
    }
}
