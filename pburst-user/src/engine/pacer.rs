//! Spaces one connection's read fragments. A DOS network card keeps only four to eight frames that
//! arrive back to back, and each gap then costs the client most of a second.

use super::tally::Share;
use super::{Io, Peer};
use crate::frame::Frame;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

const WIDEST: Duration = Duration::from_millis(10);
/// Closer than this, the frames may as well go together.
const NARROWEST: Duration = Duration::from_micros(20);
/// A client's own figure is cautious, so half of it is tried; and however large the figure, this
/// much. Novell's client in an emulator starts to lose frames at about a millisecond.
const SAFE: Duration = Duration::from_micros(1200);

/// The gap between fragments, and how it adapts.
#[derive(Clone, Copy, Debug, Default)]
struct Pace {
    gap: Duration,
    /// The first delay that the client asked for. Zero says that it needs no pacing.
    announced: Duration,
    /// A little wider than the last gap at which the client was overrun.
    floor: Duration,
    /// Fragments in the last burst, until its fate is known.
    sent: usize,
}

impl Pace {
    fn needs_pacing(&self) -> bool {
        !self.announced.is_zero()
    }

    fn begin(&mut self, announced: Duration) {
        if self.announced.is_zero() && !announced.is_zero() {
            self.announced = announced;
            self.gap = self.gap.max(announced).min(WIDEST);
        }
        if std::mem::take(&mut self.sent) > 1 {
            self.floor = self.floor * 63 / 64;
            let narrower = if self.needs_pacing() { self.gap * 3 / 4 } else { self.gap / 4 };
            let narrower = narrower.max(self.floor).max(SAFE.min(self.announced / 2));
            self.gap = if narrower < NARROWEST { Duration::ZERO } else { narrower };
        }
    }

    fn lose(&mut self, lost: usize) {
        let sent = std::mem::take(&mut self.sent);
        // An overrun takes a good part of a burst. Noise takes a frame here and there, and
        // slowing down would not help.
        if sent > 1 && lost * 3 >= sent {
            if self.needs_pacing() {
                self.floor = (self.gap + self.gap / 2).min(WIDEST);
            }
            self.gap = (self.gap * 2).clamp(NARROWEST, WIDEST);
        } else if sent > 1 && self.needs_pacing() {
            self.gap = (self.gap + self.gap / 4).min(WIDEST);
        }
    }
}

pub struct Pacer {
    pace: Pace,
    /// The operator's choice, which nothing changes.
    fixed: Option<Duration>,
    /// The queue's part of all paced frames.
    queued: Share,
    queue: VecDeque<Frame>,
    next_at: Instant,
}

impl Pacer {
    pub(super) fn new(io: &Io) -> Self {
        Self {
            pace: Pace::default(),
            fixed: io.settings.pace,
            queued: io.scheduler.paced_frames.share(0),
            queue: VecDeque::new(),
            next_at: io.now,
        }
    }

    pub fn gap(&self) -> Duration {
        self.fixed.unwrap_or(self.pace.gap)
    }

    /// Whether the client has said that it cannot keep up with the wire.
    pub fn needs_pacing(&self) -> bool {
        self.pace.needs_pacing()
    }

    /// The client has asked for a new burst, so it has all of the last.
    pub fn begin(&mut self, announced: Duration) {
        self.pace.begin(announced);
    }

    /// Notes how many fragments a new burst came to.
    pub fn expect(&mut self, fragments: usize) {
        self.pace.sent = fragments;
    }

    /// The client lacks this many fragments of the last burst.
    pub fn lose(&mut self, fragments: usize) {
        self.pace.lose(fragments);
    }

    pub fn is_sending(&self) -> bool {
        !self.queue.is_empty()
    }

    #[inline]
    pub(super) fn send(&mut self, io: &mut Io, peer: &Peer, frame: Frame) {
        io.counters.fragments_sent += 1;
        if self.gap().is_zero() && self.queue.is_empty() {
            return io.send_frame(peer, frame);
        }
        if self.queue.is_empty() {
            // The request has come, so the client has emptied its card.
            self.next_at = io.now;
        }
        self.queue.push_back(frame);
        self.queued.set(self.queue.len());
    }

    pub(super) fn clear(&mut self, io: &mut Io) {
        self.queued.set(0);
        io.pool.recycle_all(self.queue.drain(..));
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.is_sending().then_some(self.next_at)
    }

    /// Counted from now, not from when the frame was due: catching up would bunch the frames.
    pub(super) fn tick(&mut self, io: &mut Io, peer: &Peer) {
        if self.next_at <= io.now
            && let Some(frame) = self.queue.pop_front()
        {
            self.queued.set(self.queue.len());
            io.send_frame(peer, frame);
            self.next_at = io.now + self.gap();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gap in microseconds after each burst of 16 fragments, of which some are lost.
    fn gaps(announced: u64, losses: &[usize]) -> Vec<u128> {
        let (mut pace, announced) = (Pace::default(), Duration::from_micros(announced));
        pace.begin(announced);
        let burst = |&lost| {
            pace.sent = 16;
            if lost > 0 {
                pace.lose(lost);
            }
            pace.begin(announced);
            pace.gap.as_micros()
        };
        losses.iter().map(burst).collect()
    }

    #[test]
    fn a_slow_client_starts_at_its_figure_narrows_on_success_and_widens_on_loss() {
        assert_eq!(gaps(1600, &[0, 0, 1, 8]), [1200, 900, 1125, 2250]);
        assert_eq!(gaps(1600, &[0; 20]).last(), Some(&800));
        assert_eq!(gaps(1600, &[8; 20]).last(), Some(&10_000));
    }

    #[test]
    fn the_gap_at_which_a_client_was_overrun_is_not_soon_tried_again() {
        assert!(gaps(1600, &[8, 0, 0, 0, 0, 0, 0, 0, 0]).iter().all(|&gap| gap > 1600));
    }

    #[test]
    fn a_client_that_announces_nothing_is_slowed_only_by_an_overrun() {
        assert_eq!(gaps(0, &[0, 1, 2, 8, 8, 0]), [0, 0, 0, 20, 40, 0]);
    }
}
