//! The pacer against a model of a DOS machine: a card that keeps a few frames, a processor that
//! takes them one by one, and most of a second lost whenever a burst's last fragment is.

use crate::lab::rig::Rig;
use crate::lab::{NcpStation, noise};
use crate::wire::burst::{Header, Missing, READ_PREFIX_LEN, REQUEST_LEN, Request, flag, function};
use crate::wire::{Field, Little, Ranges};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use std::collections::VecDeque;
use std::time::Duration;
use zerocopy::IntoBytes;

const FRAGMENT_LEN: u32 = 1430;
const ANNOUNCED: Duration = micros(2500);
const TIME_OUT: Duration = Duration::from_millis(800);

const fn micros(count: u64) -> Duration {
    Duration::from_micros(count)
}

#[derive(Clone, Copy)]
struct Machine {
    /// How many frames its card keeps.
    slots: usize,
    /// What it takes for each, give or take a tenth.
    frame_time: Duration,
    /// What a frame takes on the slowest hop, whose switch queues them.
    hop_time: Duration,
    noise: f64,
    /// In each burst.
    fragments: u32,
}

const EMULATOR: Machine =
    Machine { slots: 8, frame_time: micros(600), hop_time: micros(12), noise: 0.0, fragments: 16 };

struct Station {
    machine: Machine,
    rig: Rig,
    ncp: NcpStation,
    handle: Little<u32>,
    bursts: u16,
    rng: StdRng,
}

/// Of some bursts.
#[derive(Debug)]
struct Outcome {
    /// Against the machine's own limit.
    speed: f64,
    lost: usize,
}

fn attach(rig: &mut Rig) -> (NcpStation, Little<u32>) {
    let mut ncp = NcpStation::attach(rig, 1);
    let handle = Field::parse(&ncp.open(rig, "A", 1).unwrap()[2..]).unwrap();
    (ncp, handle)
}

impl Station {
    fn new(machine: Machine) -> Self {
        let mut rig = Rig::new();
        rig.put("A", &noise(65_536, 0));
        let (ncp, handle) = attach(&mut rig);
        Self { machine, rig, ncp, handle, bursts: 0, rng: StdRng::seed_from_u64(0) }
    }

    fn reconnect(&mut self) {
        ((self.ncp, self.handle), self.bursts) = (attach(&mut self.rig), 0);
    }

    /// Reads the same bytes again and again. After every third burst the program thinks.
    fn read(&mut self, bursts: u32) -> Outcome {
        let (mut spent, mut lost) = (Duration::ZERO, 0);
        for burst in 0..bursts {
            let began = self.rig.engine.core.now();
            lost += self.burst();
            spent += self.rig.engine.core.now() - began;
            if burst % 3 == 2 {
                self.rig.wait(micros(self.rng.random_range(0..20_000)));
            }
        }
        let best =
            self.machine.frame_time.max(self.machine.hop_time) * self.machine.fragments * bursts;
        Outcome { speed: best.div_duration_f64(spent), lost }
    }

    /// Returns how many fragments were lost.
    fn burst(&mut self) -> usize {
        let header = self.ncp.burst(self.bursts).announcing(ANNOUNCED);
        self.bursts += 1;
        let count = self.machine.fragments * FRAGMENT_LEN - READ_PREFIX_LEN;
        let request = Request {
            function: Little(function::READ),
            handle: self.handle,
            count,
            ..Field::blank()
        };
        let (mut received, total) = (Ranges::default(), READ_PREFIX_LEN + count);
        let first = header.fragment(0..REQUEST_LEN, REQUEST_LEN, true);
        let mut lost =
            self.exchange(&[first.as_bytes(), &request.to_bytes()].concat(), &mut received);
        while !received.covers(total) {
            let list = Missing::list(received.holes(total));
            lost += self.exchange(
                &[header.control(list.len()).as_bytes(), list.as_bytes()].concat(),
                &mut received,
            );
        }
        lost
    }

    /// Sends a packet, and lets the time pass until the machine would send its next.
    fn exchange(&mut self, packet: &[u8], received: &mut Ranges) -> usize {
        let Machine { slots, frame_time, hop_time, noise, .. } = self.machine;
        let (mut arrival, mut lost) = (self.rig.engine.core.now(), 0);
        // When each frame in the card will have been taken.
        let mut card = VecDeque::new();
        let mut payloads = self.rig.send(&self.ncp.route, packet);
        loop {
            for (header, _) in payloads.iter().filter_map(|payload| Header::parse(payload)) {
                arrival = arrival.max(self.rig.engine.core.now()) + hop_time;
                card.retain(|taken| *taken > arrival);
                let is_kept = card.len() < slots && !self.rng.random_bool(noise);
                let start = card.back().copied().unwrap_or(arrival);
                let taken = start + frame_time.mul_f64(self.rng.random_range(0.9..1.1));
                if is_kept {
                    card.push_back(taken);
                    received.insert(header.range());
                }
                lost += usize::from(!is_kept);
                if header.has(flag::END) {
                    let next = if is_kept { taken } else { start + TIME_OUT };
                    self.rig.wait(next - self.rig.engine.core.now());
                    return lost;
                }
            }
            let engine = &self.rig.engine;
            let frames = self.rig.wait(engine.deadline().unwrap() - engine.core.now());
            payloads = frames.iter().map(|(_, frame)| self.rig.unwrap(frame).1).collect();
        }
    }
}

/// After a hundred bursts, which are 2 MB.
fn once_learnt(machine: Machine) -> Outcome {
    let mut station = Station::new(machine);
    station.read(100);
    station.read(3000)
}

#[test]
fn a_quick_machine_gets_all_that_it_can_take_and_is_never_overrun() {
    for (frame_time, fragments) in [(150, 16), (600, 16), (1100, 16), (600, 8)] {
        let mut station =
            Station::new(Machine { frame_time: micros(frame_time), fragments, ..EMULATOR });
        let (first, later) = (station.read(150), station.read(2000));
        assert!(first.lost + later.lost == 0 && later.speed > 0.95, "{first:?}, {later:?}");
    }
}

#[test]
fn a_machine_that_is_slower_than_it_says_or_has_a_small_card_is_seldom_overrun() {
    for (slots, frame_time) in [(8, 6000), (4, 4000), (4, 600), (2, 3000), (2, 600)] {
        for fragments in [8, 16] {
            let outcome = once_learnt(Machine {
                slots,
                frame_time: micros(frame_time),
                fragments,
                ..EMULATOR
            });
            assert!(
                outcome.speed > 0.8 && outcome.lost < 24,
                "{slots}, {frame_time}, {fragments}: {outcome:?}"
            );
        }
    }
}

#[test]
fn behind_a_hop_of_ten_megabits_the_pace_is_that_of_the_hop() {
    let hop_time = micros(1230);
    let mut station = Station::new(Machine { hop_time, ..EMULATOR });
    station.read(100);
    let outcome = station.read(2000);
    assert!(outcome.speed > 0.9 && outcome.lost == 0, "{outcome:?}");
    let mut gap = Duration::ZERO;
    station.rig.engine.core.publish_stations(|_, record| gap = micros(record.pace_us.into()));
    assert!(hop_time < gap && gap < hop_time * 2, "the switch must not do the pacing: {gap:?}");
}

#[test]
fn noise_does_not_slow_the_pace_for_long() {
    let mut station = Station::new(Machine { noise: 0.02, ..EMULATOR });
    station.read(1000);
    let mut gaps = Vec::new();
    for _ in 0..101 {
        station.read(10);
        station.rig.engine.core.publish_stations(|_, record| gaps.push(record.pace_us));
    }
    gaps.sort_unstable();
    assert!(gaps[50] < 1200, "{gaps:?}");
}

#[test]
fn a_machine_that_becomes_slower_is_followed() {
    let mut station = Station::new(EMULATOR);
    station.read(200);
    station.machine.frame_time *= 4;
    station.read(100);
    let outcome = station.read(1000);
    assert!(outcome.speed > 0.9 && outcome.lost < 16, "{outcome:?}");
}

#[test]
fn a_new_connection_starts_where_the_last_left_off() {
    let mut station = Station::new(EMULATOR);
    assert!(station.read(5).speed < 0.3);
    station.read(200);
    station.reconnect();
    assert!(station.read(5).speed > 0.9);
}
