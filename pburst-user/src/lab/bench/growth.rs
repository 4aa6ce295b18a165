//! What one call costs beside many names, locks or waiters, and beside ten times as many. The
//! engine runs in memory, so that the wire's cost hides nothing.

use super::{Figures, SLICES, Setting};
use crate::lab::rig::Rig;
use crate::lab::stations::NcpStation;
use anyhow::Result;
use std::time::{Duration, Instant};

const FILE: &str = "D/F0.DBF";
const CALLS: u32 = 200;
/// Within a station's default limit.
const LOCKS_EACH: u32 = 2000;
/// Where databases keep their locks.
const FAR: u32 = 1_000_000_000;

/// Fills a gateway with so many of something.
type Crowd = fn(&mut Rig, u32);
/// Does a step, the nth, and returns how long the gateway's part took.
type Step = fn(&mut Rig, &mut Station, u32) -> Duration;

/// The names of the two figures, and the lesser count.
const CASES: [([&str; 2], u32, Crowd, Step); 5] = [
    (["open_3000", "open_30000"], 3_000, names, open_after_host_create),
    (["create_3000", "create_30000"], 3_000, names, create_and_erase),
    (["read_2000", "read_20000"], 2_000, locks, read),
    (["lock_2000", "lock_20000"], 2_000, locks, lock_and_unlock),
    (["waiters_100", "waiters_1000"], 100, waiters, lock_and_unlock),
];

#[expect(clippy::unnecessary_wraps, reason = "every group has this type")]
pub fn compare(_: &Setting) -> Result<Figures> {
    let mut figures = Vec::new();
    for (keys, count, crowd, step) in CASES {
        let mut sides = [count, 10 * count].map(|count| {
            let mut rig = Rig::new();
            rig.put(FILE, &[0; 4096]);
            crowd(&mut rig, count);
            (Station::new(&mut rig, 0), rig, Duration::ZERO)
        });
        for slice in 0..SLICES {
            for (station, rig, total) in &mut sides {
                let calls = slice * CALLS..(slice + 1) * CALLS;
                *total += calls.map(|n| step(rig, station, n)).sum::<Duration>();
            }
        }
        let each = sides.map(|(.., total)| total.as_secs_f64() * 1e6 / f64::from(SLICES * CALLS));
        figures.extend(keys.into_iter().zip(each));
    }
    Ok(figures)
}

/// One that has the file open.
struct Station(NcpStation, [u8; 6]);

impl Station {
    fn new(rig: &mut Rig, number: u32) -> Self {
        let mut station = NcpStation::attach(rig, number as u16);
        let handle = station.open(rig, FILE, 0x03).expect("the file");
        Self(station, handle)
    }

    fn call(&mut self, rig: &mut Rig, parts: &[&[u8]]) -> Vec<u8> {
        let (code, reply) = self.0.raw(rig, &parts.concat());
        assert_eq!(code, 0, "call {} was refused", parts[0][0]);
        reply
    }

    /// The handle, and one byte of the file.
    fn record(&self, offset: u32) -> Vec<u8> {
        [&self.1[..], &offset.to_be_bytes(), &1_u32.to_be_bytes()].concat()
    }

    fn lock(&mut self, rig: &mut Rig, offset: u32) {
        self.call(rig, &[&[26, 1], &self.record(offset), &[0, 0]]);
    }
}

fn names(rig: &mut Rig, count: u32) {
    (1..count).for_each(|n| rig.put(&format!("D/F{n}.DBF"), b""));
}

fn locks(rig: &mut Rig, count: u32) {
    for number in 1..=count / LOCKS_EACH {
        let mut holder = Station::new(rig, number);
        (0..LOCKS_EACH).for_each(|n| holder.lock(rig, FAR + 2 * (number * LOCKS_EACH + n)));
    }
}

/// They wait for another record of the same file.
fn waiters(rig: &mut Rig, count: u32) {
    Station::new(rig, 1).lock(rig, FAR);
    for number in 2..count + 2 {
        let mut waiter = Station::new(rig, number);
        let request = waiter.0.request(&[&[26, 1], &waiter.record(FAR)[..], &[0xFF; 2]].concat());
        assert!(rig.send(&waiter.0.route, &request).is_empty(), "it does not wait");
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> Duration {
    let started = Instant::now();
    work();
    started.elapsed()
}

fn open_after_host_create(rig: &mut Rig, station: &mut Station, n: u32) -> Duration {
    let name = format!("D/H{n}.TMP");
    rig.put(&name, b"");
    let time = timed(|| {
        let handle = station.0.open(rig, &name, 0x01).expect("the host's file");
        station.call(rig, &[&[66, 0], &handle]);
    });
    std::fs::remove_file(rig.path(&name)).expect("the host's file");
    time
}

fn create_and_erase(rig: &mut Rig, station: &mut Station, n: u32) -> Duration {
    let path = format!("SYS:D/C{n}.TMP");
    let path = [&[path.len() as u8], path.as_bytes()].concat();
    timed(|| {
        let created = station.call(rig, &[&[67, 0, 0], &path]);
        station.call(rig, &[&[66, 0], &created[..6]]);
        station.call(rig, &[&[68, 0, 0], &path]);
    })
}

fn read(rig: &mut Rig, station: &mut Station, _: u32) -> Duration {
    let handle = station.1;
    timed(|| station.call(rig, &[&[72, 0], &handle, &[0; 4], &[0, 64]]))
}

fn lock_and_unlock(rig: &mut Rig, station: &mut Station, _: u32) -> Duration {
    timed(|| {
        station.lock(rig, 0);
        station.call(rig, &[&[30, 0], &station.record(0)]);
    })
}
