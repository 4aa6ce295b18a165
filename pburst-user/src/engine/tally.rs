//! Counts that guards keep, so that no path through the code can forget to give its part back.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The sum of its shares.
#[derive(Default)]
pub(super) struct Tally(Arc<AtomicUsize>);

/// Part of a [`Tally`], for as long as it lives. It may travel to another thread with a job, but
/// only the engine's thread changes or drops it.
pub(super) struct Share {
    total: Arc<AtomicUsize>,
    count: usize,
}

impl Tally {
    #[inline]
    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    pub fn share(&self, count: usize) -> Share {
        let mut share = Share { total: Arc::clone(&self.0), count: 0 };
        share.set(count);
        share
    }
}

impl Share {
    pub fn get(&self) -> usize {
        self.count
    }

    /// With one writer, there is no need for a locked instruction on every frame.
    #[inline]
    pub fn set(&mut self, count: usize) {
        self.total.store(self.total.load(Relaxed) + count - self.count, Relaxed);
        self.count = count;
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_counts_until_it_is_dropped() {
        let tally = Tally::default();
        let (mut one, other) = (tally.share(2), tally.share(3));
        one.set(1);
        assert_eq!(tally.get(), 4);
        drop(other);
        assert_eq!(tally.get(), 1);
    }
}
