//! Telling a date that a program has set from the wrong clock of Microsoft's full redirector.
//!
//! It counts the days since 1980 in 14 bits. Loaded in 2025 or later, it is 16,384 days behind,
//! and closes each file that it has written with a date in the early 1980s.

use crate::dos::Time;

const DAY: i64 = 86_400;
const WRAP: i64 = 16_384 * DAY;
/// How wrong the PC's own clock may be as well.
const DRIFT: i64 = 5 * 365 * DAY;

#[derive(Default)]
pub(super) struct ClientClock {
    /// How far behind it was at the last open, if by about the wrap.
    lag: Option<i64>,
}

fn lag(seconds: u32) -> i64 {
    i64::from(Time::now().to_local_seconds()) - i64::from(seconds)
}

impl ClientClock {
    /// Each OPEN_ANDX has the client's time.
    pub fn note(&mut self, seconds: u32) {
        self.lag = Some(lag(seconds)).filter(|lag| (lag - WRAP).abs() < DRIFT);
    }

    /// None if it is only that clock's "now", for which the host's will do.
    pub fn date(&self, seconds: u32) -> Option<Time> {
        let is_now = self.lag.into_iter().chain([WRAP]).any(|it| (lag(seconds) - it).abs() < DAY);
        Time::from_local_seconds(seconds).filter(|_| !is_now)
    }
}
