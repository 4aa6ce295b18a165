//! When to ask again, and for how much at a time.

use super::{Error, Result, Socket};
use crate::wire::Packet;
use std::time::{Duration, Instant};

const FIRST: Duration = Duration::from_millis(200);
const SHORTEST: Duration = Duration::from_millis(2);
const LONGEST: Duration = Duration::from_secs(1);
/// The patience after a signal. A busy server answers only when asked again, and a call that is
/// given up on it would leave the cleaning up undone.
const HURRIED: Duration = LONGEST.saturating_mul(3);
const SMALLEST_WINDOW: usize = 2;

/// TCP's estimator (RFC 6298), fed with the longest silence in each exchange.
pub struct Timer {
    patience: Duration,
    /// The mean, and the mean deviation.
    estimate: Option<(Duration, Duration)>,
    interval: Duration,
    /// When something was last sent or gained.
    moved: Instant,
    heard: Instant,
    /// None once something has been sent twice: an answer then says nothing about the time.
    longest_silence: Option<Duration>,
}

impl Timer {
    pub fn new(patience: Duration, now: Instant) -> Self {
        Self {
            patience,
            estimate: None,
            interval: FIRST,
            moved: now,
            heard: now,
            longest_silence: None,
        }
    }

    pub fn start(&mut self, now: Instant) {
        (self.moved, self.heard, self.longest_silence) = (now, now, Some(Duration::ZERO));
    }

    pub fn progress(&mut self, now: Instant) {
        self.longest_silence = self.longest_silence.map(|longest| longest.max(now - self.moved));
        (self.moved, self.heard) = (now, now);
    }

    /// The server says that it is still working.
    pub fn reassure(&mut self, now: Instant) {
        self.heard = now;
    }

    pub fn finish(&mut self, now: Instant) {
        self.progress(now);
        let Some(sample) = self.longest_silence else { return };
        let (mean, deviation) = self.estimate.map_or((sample, sample / 2), |(mean, deviation)| {
            ((mean * 7 + sample) / 8, (deviation * 3 + mean.abs_diff(sample)) / 4)
        });
        self.estimate = Some((mean, deviation));
        self.interval = (mean + mean.max(deviation * 4)).clamp(SHORTEST, LONGEST);
    }

    pub fn is_slow(&self) -> bool {
        self.interval >= LONGEST / 2
    }

    /// The next packet, or None when it is time to ask again.
    pub async fn receive(&mut self, socket: &Socket) -> Result<Option<Packet>> {
        if let Some(packet) = socket.receive(self.moved + self.interval).await {
            return Ok(Some(packet));
        }
        let now = socket.net.now();
        let silence = now - self.heard;
        if silence >= self.patience || (socket.net.inner().is_interrupted && silence >= HURRIED) {
            return Err(Error::Silence);
        }
        (self.moved, self.longest_silence, self.interval) =
            (now, None, (self.interval * 2).min(LONGEST));
        socket.count_resends(1);
        Ok(None)
    }
}

/// How many fragments to move at once. It halves when a buffer on the way overflows, and ignores
/// the odd lost frame, which a smaller burst would lose just as often.
pub struct Window {
    fragments: usize,
    most: usize,
}

impl Window {
    pub fn new(most: usize) -> Self {
        Self { fragments: most, most }
    }

    pub fn fragments(&self) -> usize {
        self.fragments
    }

    pub fn adapt(&mut self, sent: usize, lost: usize) {
        if lost > 1 && lost * 3 >= sent {
            self.fragments = (self.fragments / 2).max(SMALLEST_WINDOW).min(self.most);
        } else if lost * 8 <= sent {
            self.fragments = (self.fragments + 1).min(self.most);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_halves_on_an_overflow_and_grows_back() {
        let mut window = Window::new(46);
        let sizes = [1, 30, 15, 0, 0].map(|lost| {
            window.adapt(window.fragments(), lost);
            window.fragments()
        });
        assert_eq!(sizes, [46, 23, 11, 12, 13]);
    }
}
