//! What a client has tried to write to a file, and has not yet written again.

use super::Span;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// One span over all the failed writes, which closes from its start.
pub struct Gap {
    start: AtomicU64,
    end: AtomicU64,
}

impl Default for Gap {
    fn default() -> Self {
        Self { start: u64::MAX.into(), end: 0.into() }
    }
}

impl Gap {
    pub fn widen(&self, refused: Span) {
        let start = if self.is_open() { self.start.load(Relaxed) } else { u64::MAX };
        self.start.store(start.min(refused.start), Relaxed);
        self.end.fetch_max(refused.end, Relaxed);
    }

    pub fn fill(&self, written: Span) {
        if (written.start..written.end).contains(&self.start.load(Relaxed)) {
            self.start.store(written.end, Relaxed);
        }
    }

    pub fn is_open(&self) -> bool {
        self.start.load(Relaxed) < self.end.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_writing_it_again_closes_a_gap() {
        let gap = Gap::default();
        for start in [10, 500] {
            gap.widen(Span::new(start, 10));
            for (offset, len, is_open) in [(10, 90, true), (0, 4, true), (4, 6, false)] {
                gap.fill(Span::new(start + offset, len));
                assert_eq!(gap.is_open(), is_open);
            }
        }
    }
}
