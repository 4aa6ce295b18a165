//! Test equipment: the simulation, the fuzz targets and the benchmarks. No part of the product,
//! and no stable API.

mod bench;
mod counter;
pub mod desk;
#[cfg(test)]
mod durability;
#[cfg(test)]
pub mod fenced;
mod flood;
pub mod fuzz;
mod network;
#[cfg(test)]
pub mod print_room;
pub(crate) mod rig;
mod simulation;
mod stations;
mod world;
mod writer;

pub use crate::cli::private_network;
pub use flood::flood;
pub use network::{Gateway, bridged_network, exchange, private_mounts, run, set_loss};
#[cfg(test)]
pub(crate) use stations::{NcpStation, SmbStation};
pub use writer::write_and_count;

use anyhow::Result;
use clap::Parser;
use rand::{Rng, SeedableRng, rngs::SmallRng};

#[derive(Parser)]
enum Task {
    /// Run the simulation with many seeds
    Soak {
        #[arg(long, default_value_t = 0)]
        first: u64,
        #[arg(long, default_value_t = 100_000)]
        seeds: u64,
    },
    /// Measure every figure of docs/performance.md
    Bench(bench::Bench),
    Count(counter::Count),
    /// Broadcast IPX queries
    Chatter {
        interface: String,
        count: usize,
    },
}

pub fn main() -> Result<()> {
    match Task::parse() {
        Task::Soak { first, seeds } => simulation::soak(first..first + seeds),
        Task::Bench(bench) => bench.run(),
        Task::Count(count) => count.run(),
        Task::Chatter { interface, count } => flood::chatter(&interface, count),
    }
}

/// Bytes from hexadecimal text, in which spaces and line ends mean nothing.
pub fn unhex(text: &str) -> Vec<u8> {
    hex::decode(text.split_whitespace().collect::<String>()).expect("hexadecimal")
}

/// Random bytes, the same for the same seed.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    SmallRng::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}
