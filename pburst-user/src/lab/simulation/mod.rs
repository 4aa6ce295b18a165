//! Random work against a model, in a [`World`](super::world::World) that fails. A seed decides all.

mod lossy_writer;
mod one_file;
#[cfg(test)]
mod slow_station;
mod tree;

use std::ops::Range;

/// Panics if a promise is broken. The result differs if the seed plays out differently.
fn simulate(seed: u64) -> [u64; 3] {
    [one_file::simulate(seed), tree::simulate(seed), lossy_writer::simulate(seed)]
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
        let play = || (0..20).map(simulate).collect::<Vec<_>>();
        assert_eq!(play(), play());
    }
}
