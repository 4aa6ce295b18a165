//! Clients of both protocols lock, read and write one file at random, against a model of what it
//! must hold, while the wire, the disk, the gateway and the clients themselves fail.

mod actor;
mod budget;
mod model;

use crate::client::Options;
use crate::lab::noise;
use crate::lab::rig::scratch_folder;
use crate::lab::world::{Conditions, World};
use crate::wire::Protocol;
use actor::Actor;
use budget::Budget;
use model::Model;
use pburst_common::framing::Framing;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

const FILE: &str = "SHARED.DAT";
/// Where the lockable regions start and end. None is aligned, and one takes a whole burst.
const BOUNDS: [u32; 5] = [0, 7, 3_001, 20_003, 90_002];
const STEPS: u32 = 8;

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
    let model = Model { content, steps_left: vec![STEPS; clients.len()], ..Model::default() };
    let model = Rc::new(RefCell::new(model));
    let (conditions, crashes) =
        (Conditions::random(&mut rng), *[0, 0, 1, 3].choose(&mut rng).unwrap_or(&0));
    let mut world = World::new(rng, conditions, folder.path().into(), clients.len());
    let watcher = Rc::clone(&model);
    world.watch_arrivals(move |packet| watcher.borrow_mut().budget.note_arrival(packet));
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
    for number in 0..clients.len() {
        boot(&mut world, number);
    }
    for _ in 0..crashes {
        let calm = Duration::from_secs(4).mul_f64(world.rng.random::<f64>().powi(4));
        world.run_until_idle(calm);
        model.borrow_mut().has_had_a_crash = true;
        let victim = world.rng.random_range(0..=clients.len());
        if victim < clients.len() {
            world.machines[victim].task = None;
            model.borrow_mut().forget_locks_of(victim);
            boot(&mut world, victim);
        } else {
            model.borrow().budget.check(world.counters().bytes_written);
            world.kill_gateway();
            model.replace_with(|old| Model {
                epoch: old.epoch + 1,
                holders: <_>::default(),
                budget: Budget::default(),
                ..std::mem::take(old)
            });
            world.run_for(calm);
            world.start_gateway();
        }
    }
    let counters = world.finish();
    let mut model = model.borrow_mut();
    model.budget.check(counters.bytes_written);
    let stored = std::fs::read(folder.path().join(FILE)).expect("the file");
    assert_eq!(stored.len(), model.content.len());
    model.check(0, &stored);
    counters.frames_received
}
