//! The real engine and real clients, joined by a wire that misbehaves as it is told, on a made-up
//! clock. Everything follows from one seed.

use super::rig::{self, FRAMES, GATEWAY_MAC};
use crate::client::SocketNumbers;
use crate::client::{Flag, Net};
use crate::engine::Job;
use crate::frame::Pool;
use crate::gateway::Engine;
use crate::store::Store;
use crate::wire::Packet;
use pburst_common::counters::EngineCounters;
use pburst_common::ipx::{BROADCAST, Node};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Waker};
use std::time::{Duration, Instant};

/// The preamble, the checksum and the gap after a frame.
const WIRE_OVERHEAD: u32 = 24;
/// A gigabit.
const BYTE_TIME: Duration = Duration::from_nanos(8);
const LARGEST_USUAL_FRAME: usize = 1518;
const CLIENT_FRAMES: usize = 128;
pub const LONGEST_DELAY: Duration = Duration::from_secs(2);
const TIME_LIMIT: Duration = Duration::from_hours(2);
/// Longer than the gateway keeps a silent connection of either protocol.
const LONGEST_SILENCE: Duration = Duration::from_mins(16);

/// The fractions are chances for each frame, or for each job.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conditions {
    /// One way.
    pub latency: Duration,
    pub loss: f64,
    pub duplication: f64,
    /// Late enough to be overtaken.
    pub reordering: f64,
    /// Late enough to land in a later burst or connection.
    pub staleness: f64,
    /// The frames that a receiver keeps, and the time that it takes for each.
    pub ring: Option<(u32, Duration)>,
    pub disk_time: Duration,
    pub disk_stalls: f64,
    /// Above 1500, every card takes jumbo frames.
    pub mtu: u16,
    /// A switch between them does not.
    pub drops_jumbo_frames: bool,
}

impl Conditions {
    pub fn random(rng: &mut StdRng) -> Self {
        let mut chance = |choices: &[f64]| *choices.choose(rng).unwrap_or(&0.0);
        Self {
            loss: chance(&[0.0, 0.01, 0.05, 0.15]),
            duplication: chance(&[0.0, 0.02, 0.2]),
            reordering: chance(&[0.0, 0.05, 0.5]),
            staleness: chance(&[0.0, 0.01, 0.1]),
            disk_stalls: chance(&[0.0, 0.0, 0.01]),
            mtu: *[1500, 1500, 3001, 9000].choose(rng).unwrap_or(&0),
            drops_jumbo_frames: rng.random_ratio(1, 4),
            disk_time: Duration::from_micros(rng.random_range(0..500)),
            latency: Duration::from_micros(rng.random_range(5..1000)),
            ring: rng.random_ratio(1, 4).then(|| {
                (rng.random_range(4..9), Duration::from_micros(rng.random_range(20..400)))
            }),
        }
    }
}

type Watcher = Box<dyn FnMut(&Packet)>;

enum Event {
    /// To a client, or with None to the gateway.
    Arrive(Option<usize>, Vec<u8>),
    Run(Job),
    Finish(Job),
}

/// When an interface will have sent, and will have taken in, all that it has.
#[derive(Clone, Copy)]
struct Card {
    sent: Instant,
    drained: Instant,
}

pub struct Machine {
    pub net: Net,
    /// Dropping it is a crash.
    pub task: Option<Pin<Box<dyn Future<Output = ()>>>>,
    flag: Arc<Flag>,
    card: Card,
}

pub struct World {
    pub now: Instant,
    pub engine: Option<Engine>,
    pub machines: Vec<Machine>,
    pub rng: StdRng,
    conditions: Conditions,
    folder: PathBuf,
    card: Card,
    events: BTreeMap<(Instant, u64), Event>,
    serial: u64,
    watcher: Watcher,
}

fn mac(machine: usize) -> Node {
    [0x52, 0x54, 0, 0, 0, machine as u8]
}

impl World {
    pub fn new(mut rng: StdRng, conditions: Conditions, folder: PathBuf, machines: usize) -> Self {
        let now = Instant::now();
        let card = Card { sent: now, drained: now };
        let machine = |number| {
            let mut rng = StdRng::from_rng(&mut rng);
            let net = Net::new(
                Pool::new(CLIENT_FRAMES).expect("memory"),
                mac(number),
                SocketNumbers::random(&mut rng),
                rng,
                now,
            );
            net.inner().mtu = conditions.mtu;
            Machine { net, task: None, flag: Arc::default(), card }
        };
        let machines = (0..machines).map(machine).collect();
        let mut world = Self {
            now,
            engine: None,
            machines,
            rng,
            conditions,
            folder,
            card,
            events: BTreeMap::new(),
            serial: 0,
            watcher: Box::new(|_| ()),
        };
        world.start_gateway();
        world
    }

    pub fn start_gateway(&mut self) {
        let store = Store::new(&rig::open_to_all(&self.folder)).expect("the folder");
        let (pool, rng) = (Pool::new(FRAMES).expect("memory"), StdRng::from_rng(&mut self.rng));
        let mut settings = rig::engine_settings();
        settings.ports[0].mtu = self.conditions.mtu;
        self.engine = Some(Engine::new(settings, store, pool, rng, self.now));
    }

    /// As `kill -9` would.
    pub fn kill_gateway(&mut self) {
        self.events.retain(|_, event| matches!(event, Event::Arrive(..)));
        self.engine = None;
    }

    pub fn spawn(&mut self, machine: usize, task: impl Future<Output = ()> + 'static) {
        let machine = &mut self.machines[machine];
        machine.task = Some(Box::pin(task));
        machine.flag.0.store(true, Ordering::Relaxed);
    }

    /// Shows `watcher` each packet that reaches the gateway.
    pub fn watch_arrivals(&mut self, watcher: impl FnMut(&Packet) + 'static) {
        self.watcher = Box::new(watcher);
    }

    pub fn counters(&mut self) -> EngineCounters {
        self.engine.as_mut().expect("a gateway").counters()
    }

    pub fn run_for(&mut self, duration: Duration) {
        let limit = self.now + duration;
        while self.now < limit {
            self.step(limit);
        }
    }

    pub fn run_until_idle(&mut self, at_most: Duration) {
        let limit = self.now + at_most;
        while self.now < limit && !self.is_idle() {
            self.step(limit);
        }
    }

    /// Lets the clients finish and their connections lapse, and checks that nothing has leaked.
    pub fn finish(&mut self) -> EngineCounters {
        self.run_until_idle(TIME_LIMIT);
        assert!(self.is_idle(), "the clients never finished");
        // With the sockets closed, nobody answers the watchdog.
        self.run_for(LONGEST_SILENCE);
        rig::assert_nothing_is_left(self.engine.as_mut().expect("a gateway"));
        self.counters()
    }

    pub fn is_idle(&self) -> bool {
        self.machines.iter().all(|machine| machine.task.is_none())
    }

    /// Does all that is due, then moves the clock to the next thing, but not past `limit`.
    pub fn step(&mut self, limit: Instant) {
        if let Some(engine) = &mut self.engine {
            engine.advance(self.now);
        }
        for machine in &self.machines {
            machine.net.inner().advance(self.now);
        }
        if let Some(event) = self
            .events
            .first_entry()
            .filter(|entry| entry.key().0 <= self.now)
            .map(std::collections::btree_map::OccupiedEntry::remove)
        {
            self.handle(event);
        }
        let mut is_busy = self.work_gateway();
        for number in 0..self.machines.len() {
            is_busy |= self.work_machine(number);
        }
        if !is_busy {
            let clients = self.machines.iter().filter_map(|machine| machine.net.deadline());
            let gateway = self.engine.as_ref().and_then(Engine::deadline);
            let next =
                clients.chain(gateway).chain(self.events.keys().next().map(|(at, _)| *at)).min();
            self.now = next.unwrap_or(limit).min(limit).max(self.now);
        }
    }

    fn handle(&mut self, event: Event) {
        match (event, &mut self.engine) {
            (Event::Arrive(to, bytes), engine) => {
                let card = to.map_or(&mut self.card, |number| &mut self.machines[number].card);
                if let Some((frames, each)) = self.conditions.ring {
                    if card.drained >= self.now + each * frames {
                        return;
                    }
                    card.drained = card.drained.max(self.now) + each;
                }
                if let Some(number) = to {
                    let net = &mut *self.machines[number].net.inner();
                    net.pool.copy(&bytes).into_iter().for_each(|frame| net.deliver(frame));
                } else if let Some(engine) = engine
                    && let Some(frame) = engine.core.pool().copy(&bytes)
                {
                    let parsed = Packet::parse(0, frame).inspect(&mut self.watcher);
                    engine.receive(0, parsed.map_or_else(|frame| frame, |packet| packet.frame));
                }
            }
            (Event::Run(mut job), _) => {
                rig::run_job(&mut job, self.now);
                self.after_disk(Event::Finish(job));
            }
            (Event::Finish(job), Some(engine)) => {
                engine.finish(job);
                engine.advance(self.now);
            }
            (Event::Finish(_), None) => unreachable!("jobs die with their gateway"),
        }
    }

    fn work_gateway(&mut self) -> bool {
        let mut is_busy = false;
        while let Some(frame) =
            self.engine.as_mut().and_then(|engine| engine.core.outbox(0).pop_front())
        {
            let is_for = |number: &usize| frame[..6] == BROADCAST || frame[..6] == mac(*number);
            for number in (0..self.machines.len()).filter(is_for) {
                self.transmit(None, Some(number), &frame.joined());
            }
            is_busy = true;
        }
        while let Some(job) = self.engine.as_mut().and_then(|engine| engine.core.next_job()) {
            self.after_disk(Event::Run(job));
        }
        is_busy
    }

    fn work_machine(&mut self, number: usize) -> bool {
        let Machine { net, task, flag, .. } = &mut self.machines[number];
        let is_woken = flag.0.swap(false, Ordering::Relaxed);
        if is_woken {
            let waker = Waker::from(Arc::clone(flag));
            task.take_if(|task| task.as_mut().poll(&mut Context::from_waker(&waker)).is_ready());
        }
        let frames = std::mem::take(&mut net.inner().outbox);
        for frame in
            frames.iter().filter(|frame| frame[..6] == BROADCAST || frame[..6] == GATEWAY_MAC)
        {
            self.transmit(Some(number), None, &frame.joined());
        }
        is_woken
    }

    fn transmit(&mut self, from: Option<usize>, to: Option<usize>, frame: &[u8]) {
        let Conditions { latency, loss, duplication, reordering, staleness, .. } = self.conditions;
        if self.conditions.drops_jumbo_frames && frame.len() > LARGEST_USUAL_FRAME {
            return;
        }
        let card = from.map_or(&mut self.card, |number| &mut self.machines[number].card);
        card.sent = card.sent.max(self.now) + BYTE_TIME * (frame.len() as u32 + WIRE_OVERHEAD);
        let arrival = card.sent + latency;
        let copies =
            u8::from(!self.rng.random_bool(loss)) + u8::from(self.rng.random_bool(duplication));
        for _ in 0..copies {
            let longest = match (self.rng.random_bool(staleness), self.rng.random_bool(reordering))
            {
                (true, _) => LONGEST_DELAY / (1 << self.rng.random_range(0..10)),
                (_, true) => Duration::from_micros(500),
                _ => Duration::ZERO,
            };
            let at = arrival + longest.mul_f64(self.rng.random());
            self.schedule(at, Event::Arrive(to, frame.into()));
        }
    }

    fn after_disk(&mut self, event: Event) {
        let longest = if self.rng.random_bool(self.conditions.disk_stalls) {
            LONGEST_DELAY
        } else {
            self.conditions.disk_time
        };
        let at = self.now + longest.mul_f64(self.rng.random());
        self.schedule(at, event);
    }

    fn schedule(&mut self, at: Instant, event: Event) {
        self.serial += 1;
        self.events.insert((at, self.serial), event);
    }
}
