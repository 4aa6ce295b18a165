//! Stations with the real clients' habits work in a tree that the host changes too, against a model.
//!
//! One request is answered before the next is sent, so the model knows each answer exactly. What
//! overlaps is all that outlasts a request: open files, handles, bases, listings, and the copies of
//! old packets. Only after End of Job do two stations race.

mod host;
mod model;
mod station;
mod steps;
mod trace;
mod wire;

use crate::lab::rig::scratch_folder;
use crate::lab::world::{Conditions, World};
use host::Host;
use model::Tree;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use station::Station;
use std::cell::Cell;
use std::rc::Rc;
use steps::Play;
use trace::Trace;

/// Panics if a promise is broken. Returns a digest of all that was asked and answered.
pub fn simulate(seed: u64) -> u64 {
    let (mut rng, folder) = (StdRng::seed_from_u64(seed), scratch_folder());
    let (conditions, count) = (Conditions::random(&mut rng), rng.random_range(2..5));
    let (trace, outcome) = (Rc::new(Trace::default()), Rc::new(Cell::new(Tree::new())));
    let host = || Host::new(folder.path().into(), Rc::clone(&trace));
    let mut world = World::new(StdRng::from_rng(&mut rng), conditions, folder.path().into(), count);
    let nets: Vec<_> = world.machines.iter().map(|machine| machine.net.clone()).collect();
    let (log, result, changer) = (Rc::clone(&trace), Rc::clone(&outcome), host());
    world.spawn(0, async move {
        let mut stations = Vec::new();
        for (number, net) in nets.iter().enumerate() {
            stations.push(Station::connect(number, net, Rc::clone(&log), &mut rng).await);
        }
        result.set(Play::new(rng, changer, stations).run().await);
    });
    // By then the last late copy of a packet has done its worst.
    let frames = world.finish().frames_received;
    host().check_all(&outcome.replace(Tree::new()));
    trace.digest() ^ frames
}
