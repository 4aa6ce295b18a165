//! Clients of both protocols lock, read and write one file at random, against a model of what it
//! must hold, while the wire, the disk, the gateway and the clients themselves fail.

use super::noise;
use super::rig::{assert_nothing_is_left, scratch_folder};
use super::world::{Conditions, World};
use crate::client::{Connection, Error, File, Net, Opening, Options, locate};
use crate::ncp::Completion;
use crate::smb::Status;
use crate::store::Mode;
use crate::wire::Protocol;
use pburst_common::framing::Framing;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

const FILE: &str = "SHARED.DAT";
/// Where the lockable regions start and end. None is aligned, and one takes a whole burst.
const BOUNDS: [u32; 5] = [0, 7, 3_001, 20_003, 90_002];
const STEPS: u32 = 8;
const TIME_LIMIT: Duration = Duration::from_hours(2);

#[derive(Default)]
struct Model {
    content: Vec<u8>,
    /// Writes that were sent and never acknowledged. Each byte may or may not be in the file.
    doubts: Vec<(u32, Vec<u8>)>,
    /// For each region, who has been granted its lock, and the number of that grant.
    holders: [Option<(usize, u32)>; BOUNDS.len() - 1],
    steps_left: Vec<u32>,
    serial: u32,
    /// Goes up when the gateway dies, and every lock with it.
    epoch: u32,
    has_had_a_crash: bool,
    bytes_sent: u64,
}

impl Model {
    fn check(&mut self, offset: u32, data: &[u8]) {
        let expected = &mut self.content[offset as usize..][..data.len()];
        for ((at, &found), expected) in
            (offset..).zip(data).zip(expected).filter(|((_, found), expected)| *found != *expected)
        {
            let explains = |(start, sent): &(u32, Vec<u8>)| {
                at.checked_sub(*start).and_then(|n| sent.get(n as usize)) == Some(&found)
            };
            assert!(
                self.doubts.iter().any(explains),
                "byte {at} is {found}, but {expected} was acknowledged"
            );
        }
    }

    fn acknowledge(&mut self, offset: u32, data: &[u8]) {
        self.content[offset as usize..][..data.len()].copy_from_slice(data);
        // Whatever an earlier write left there is now overwritten, and may not come back.
        for (start, sent) in &mut self.doubts {
            for (at, byte) in (*start..).zip(sent) {
                *byte = at
                    .checked_sub(offset)
                    .and_then(|n| data.get(n as usize))
                    .copied()
                    .unwrap_or(*byte);
            }
        }
    }

    fn forget_locks_of(&mut self, client: usize) {
        for holder in &mut self.holders {
            holder.take_if(|(holder, _)| *holder == client);
        }
    }
}

/// One life of one client.
struct Actor {
    number: usize,
    net: Net,
    options: Options,
    model: Rc<RefCell<Model>>,
    rng: StdRng,
    epoch: u32,
}

fn is_locked(error: &Error) -> bool {
    matches!(
        error,
        Error::Ncp(Completion::TIMED_OUT | Completion::RANGE_LOCKED) | Error::Smb(Status::LOCKED)
    )
}

impl Actor {
    async fn live(mut self) {
        while let Err(error) = self.connect_and_work().await {
            let mut model = self.model.borrow_mut();
            let is_lost =
                matches!(error, Error::Silence | Error::Disconnected | Error::NoServer(_));
            assert!(is_lost && model.has_had_a_crash, "client {}: {error}", self.number);
            model.forget_locks_of(self.number);
        }
    }

    async fn connect_and_work(&mut self) -> Result<(), Error> {
        self.epoch = self.model.borrow().epoch;
        let server = locate::find(&self.net, Some("BENCH"), &self.options).await?;
        let mut connection = Connection::new(self.net.socket(), &server, &self.options).await?;
        let file = connection.open(&[FILE.into()], Opening::Existing(Mode::READ_WRITE)).await?;
        while self.model.borrow().steps_left[self.number] > 0 {
            self.model.borrow_mut().steps_left[self.number] -= 1;
            let region = self.rng.random_range(0..BOUNDS.len() - 1);
            match self.rng.random_range(0..8) {
                0 => self.shuffle_names(&mut connection).await?,
                1 => self.trespass(&mut connection, file, region).await?,
                _ => self.update(&mut connection, file, region).await?,
            }
        }
        // Some just go quiet, and leave it to the watchdog.
        if self.rng.random() { connection.disconnect().await } else { Ok(()) }
    }

    /// An answer from a gateway that has since died says nothing about the locks of now.
    fn still_current<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if self.epoch == self.model.borrow().epoch { result } else { Err(Error::Disconnected) }
    }

    fn part_of(&mut self, region: usize, most: usize) -> (u32, usize) {
        let offset = if self.rng.random() {
            BOUNDS[region]
        } else {
            self.rng.random_range(BOUNDS[region]..BOUNDS[region + 1])
        };
        let most = most.min((BOUNDS[region + 1] - offset) as usize);
        (offset, if self.rng.random() { most } else { self.rng.random_range(1..=most) })
    }

    async fn update(
        &mut self,
        connection: &mut Connection,
        file: File,
        region: usize,
    ) -> Result<(), Error> {
        let (start, len) = (BOUNDS[region], BOUNDS[region + 1] - BOUNDS[region]);
        let patience = Duration::from_millis(self.rng.random_range(0..3) * 300);
        match self.still_current(connection.lock(file, start, len, patience).await) {
            Err(error) if is_locked(&error) => return Ok(()),
            granted => granted?,
        }
        let grant = self.next_serial();
        assert_eq!(
            self.model.borrow_mut().holders[region].replace((self.number, grant)),
            None,
            "a lock was granted twice"
        );
        for _ in 0..self.rng.random_range(1..5) {
            let (offset, count) = self.part_of(region, connection.window());
            if self.rng.random() {
                let data = self.still_current(connection.read(file, offset, count).await)?;
                assert_eq!(data.len(), count, "a read came back short");
                self.model.borrow_mut().check(offset, data);
                continue;
            }
            let sent = (offset, noise(count, self.rng.random()));
            self.model.borrow_mut().doubts.push(sent.clone());
            self.model.borrow_mut().bytes_sent += count as u64;
            self.still_current(connection.write(file, offset, &sent.1).await)?;
            let mut model = self.model.borrow_mut();
            model.doubts.retain(|doubt| *doubt != sent);
            model.acknowledge(offset, &sent.1);
        }
        self.model.borrow_mut().holders[region] = None;
        connection.unlock(file, start, len).await
    }

    /// Reads with no lock, which must fail if another client has one throughout.
    async fn trespass(
        &mut self,
        connection: &mut Connection,
        file: File,
        region: usize,
    ) -> Result<(), Error> {
        let ((offset, count), before) =
            (self.part_of(region, connection.window()), self.model.borrow().holders[region]);
        match self.still_current(connection.read(file, offset, count).await) {
            Ok(_) => assert!(
                before.is_none() || before != self.model.borrow().holders[region],
                "a locked range was read"
            ),
            Err(Error::Transfer(_)) => {}
            Err(error) if is_locked(&error) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Each of these calls fails if it is run a second time.
    async fn shuffle_names(&mut self, connection: &mut Connection) -> Result<(), Error> {
        let [old, new] = [(); 2].map(|()| [format!("File number {}", self.next_serial())]);
        let file = connection.open(&old, Opening::New(Mode::READ_WRITE)).await?;
        connection.close(file, None).await?;
        connection.rename(&old, &new).await?;
        let listed = connection.list(&[], "*").await?;
        let count =
            |[name]: &[String; 1]| listed.iter().filter(|entry| entry.name == *name).count();
        assert_eq!([count(&old), count(&new)], [0, 1], "the listing is wrong");
        connection.erase(&new).await
    }

    fn next_serial(&self) -> u32 {
        let mut model = self.model.borrow_mut();
        model.serial += 1;
        model.serial
    }
}

fn conditions(rng: &mut StdRng) -> Conditions {
    let mut chance = |choices: &[f64]| *choices.choose(rng).unwrap_or(&0.0);
    Conditions {
        loss: chance(&[0.0, 0.01, 0.05, 0.15]),
        duplication: chance(&[0.0, 0.02, 0.2]),
        reordering: chance(&[0.0, 0.05, 0.5]),
        staleness: chance(&[0.0, 0.01, 0.1]),
        disk_stalls: chance(&[0.0, 0.0, 0.01]),
        disk_time: Duration::from_micros(rng.random_range(0..500)),
        latency: Duration::from_micros(rng.random_range(5..1000)),
        ring: rng
            .random_ratio(1, 4)
            .then(|| (rng.random_range(4..9), Duration::from_micros(rng.random_range(20..400)))),
    }
}

fn options(rng: &mut StdRng) -> Options {
    Options {
        protocol: if rng.random_ratio(1, 3) { Protocol::Smb } else { Protocol::Ncp },
        burst: rng.random_ratio(7, 8),
        pace: Duration::from_micros(if rng.random_ratio(1, 4) { 300 } else { 0 }),
        framings: Framing::ALL.choose(rng).copied().into_iter().collect(),
        vlan: rng.random_ratio(1, 4).then_some(5),
        first_sequence: u16::MAX - rng.random_range(0..20),
        timeout: Duration::from_mins(1),
        ..Options::default()
    }
}

/// Panics if a promise is broken. Returns how many frames the gateway took in.
pub fn simulate(seed: u64) -> u64 {
    let (mut rng, folder) = (StdRng::seed_from_u64(seed), scratch_folder());
    let clients: Vec<_> = (0..rng.random_range(2..5)).map(|_| options(&mut rng)).collect();
    let content = noise(BOUNDS[BOUNDS.len() - 1] as usize, seed);
    std::fs::write(folder.path().join(FILE), &content).expect("a file");
    let model = Rc::new(RefCell::new(Model {
        content,
        steps_left: vec![STEPS; clients.len()],
        ..Model::default()
    }));
    let (conditions, crashes) =
        (conditions(&mut rng), *[0, 0, 1, 3].choose(&mut rng).unwrap_or(&0));
    let mut world = World::new(rng, conditions, folder.path().into(), clients.len());
    let boot = |world: &mut World, number: usize| {
        let (net, rng) = (world.machines[number].net.clone(), StdRng::from_rng(&mut world.rng));
        world.spawn(
            number,
            Actor {
                number,
                net,
                options: clients[number].clone(),
                model: Rc::clone(&model),
                rng,
                epoch: 0,
            }
            .live(),
        );
    };
    let run_for = |world: &mut World, duration, stop_when_idle| {
        let limit = world.now + duration;
        while world.now < limit && !(stop_when_idle && world.is_idle()) {
            world.step(limit);
        }
    };

    for number in 0..clients.len() {
        boot(&mut world, number);
    }
    for _ in 0..crashes {
        let calm = Duration::from_secs(4).mul_f64(world.rng.random::<f64>().powi(4));
        run_for(&mut world, calm, true);
        model.borrow_mut().has_had_a_crash = true;
        let victim = world.rng.random_range(0..=clients.len());
        if victim < clients.len() {
            world.machines[victim].task = None;
            model.borrow_mut().forget_locks_of(victim);
            boot(&mut world, victim);
        } else {
            world.kill_gateway();
            model.replace_with(|old| Model {
                epoch: old.epoch + 1,
                holders: <_>::default(),
                ..std::mem::take(old)
            });
            run_for(&mut world, calm, false);
            world.start_gateway();
        }
    }
    run_for(&mut world, TIME_LIMIT, true);
    assert!(world.is_idle(), "the clients never finished");

    // With the sockets closed, nobody answers the watchdog.
    run_for(&mut world, Duration::from_mins(16), false);
    let (engine, mut model) = (world.engine.as_mut().expect("a gateway"), model.borrow_mut());
    assert_nothing_is_left(engine);
    // A late WRITE_MPX piece may rightly be written in its own round and again in the next.
    let has_mpx = clients.iter().any(|client| client.protocol == Protocol::Smb && client.burst);
    assert!(
        has_mpx || engine.counters().bytes_written <= model.bytes_sent,
        "a write was run twice"
    );
    let stored = std::fs::read(folder.path().join(FILE)).expect("the file");
    assert_eq!(stored.len(), model.content.len());
    model.check(0, &stored);
    engine.counters().frames_received
}

pub fn soak(seeds: Range<u64>) -> anyhow::Result<()> {
    let threads = std::thread::available_parallelism()?.get();
    let first_failure = |share: usize| {
        let mut seeds = seeds.clone().skip(share).step_by(threads);
        seeds.find(|&seed| std::panic::catch_unwind(|| simulate(seed)).is_err())
    };
    let failure = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..threads).map(|share| scope.spawn(move || first_failure(share))).collect();
        workers.into_iter().filter_map(|worker| worker.join().expect("panics are caught")).min()
    });
    if let Some(seed) = failure {
        anyhow::bail!(
            "seed {seed} fails: repeat it with `cargo xtask soak --first {seed} --seeds 1`"
        );
    }
    println!("seeds {} to {} pass", seeds.start, seeds.end.saturating_sub(1));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_hundred_seeds_keep_every_promise() {
        soak(0..500).unwrap();
    }

    #[test]
    fn a_seed_always_plays_out_the_same() {
        let play = || [1, 2, 3, 4, 5, 6].map(simulate);
        assert_eq!(play(), play());
    }
}
