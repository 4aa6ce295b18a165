//! Whether a volume answers quickly enough for the engine's own thread to use it.
//!
//! Linux cannot promise that a write or an open will not wait, so the thread only tries, under the
//! standby's watch. One try at a time, and a pause after a slow one, bound what a stall costs.

use std::time::{Duration, Instant};

/// Work that takes longer than this keeps its volume off the engine's thread for a while.
const QUICK: Duration = Duration::from_millis(2);
const PAUSE_FACTOR: u32 = 10;
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Promptness {
    /// When it was last opened. False until then.
    pub(super) has_local_root: bool,
    /// It is the spool, or a file has been opened in a network mount beneath its root.
    pub(super) has_slow_calls: bool,
    is_on_trial: bool,
    slow_until: Option<Instant>,
}

impl Promptness {
    /// Whether work on a local file may be tried now. If so, [`Self::end_try`] must follow.
    pub fn begin_try(&mut self, now: Instant) -> bool {
        let may_try = !self.is_on_trial && self.slow_until.is_none_or(|until| until <= now);
        self.is_on_trial |= may_try;
        may_try
    }

    pub fn end_try(&mut self) {
        self.is_on_trial = false;
    }

    pub fn note_time(&mut self, took: Duration, now: Instant) {
        if took > QUICK {
            self.slow_until = Some(now + (took * PAUSE_FACTOR).min(LONGEST_PAUSE));
        }
    }

    pub(super) fn is_all_local(&self) -> bool {
        self.has_local_root && !self.has_slow_calls
    }
}
