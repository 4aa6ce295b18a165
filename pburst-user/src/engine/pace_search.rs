//! Finds how fast a slow station can be sent to, if it can without ever overrunning it.
//!
//! The sign is the *lag*: the time from a burst's last fragment to the next request. While the
//! station keeps up, sending faster leaves the lag as it was. Once it does not, fragments queue in
//! its card or in a switch, and the lag grows by all that was saved. So small changes are tried for
//! a few bursts each, and kept only if they pay. A step adds two frames to that queue at most.

use arrayvec::ArrayVec;
use std::time::Duration;

pub const WIDEST: Duration = Duration::from_millis(10);
/// Closer than this, the frames may as well go together.
pub const NARROWEST: Duration = Duration::from_micros(20);
/// How many frames an NE2000 keeps. A PCnet keeps half as many.
pub const USUAL_CARD: u32 = 8;
/// The bursts by which a pace is judged.
const SAMPLES: usize = 5;
/// How many bursts pass before a change that did not pay is tried again.
const REST: u64 = 20;
/// After one that lost a frame the rest is this many times longer, each time.
const CAUTION: u64 = 8;
/// So many whole bursts end a run of losses.
const CALM: u64 = 16;
/// For how many bursts a link that loses frames at any pace is taken to be noisy.
const NOISY: u64 = 512;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pace {
    pub gap: Duration,
    /// How many fragments may go with no gap: at a burst's start, or after a pause.
    pub train: u32,
}

impl Pace {
    fn gaps_in(self, fragments: u32) -> u32 {
        fragments.saturating_sub(self.train)
    }

    fn with_gap(self, gap: Duration) -> Self {
        Self { gap: gap.clamp(NARROWEST, WIDEST), ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    LongerTrain,
    NarrowerGap,
    /// Kept if it costs nothing, because it is safer.
    WiderGap,
}

struct Trial {
    change: Change,
    before: Pace,
    lag_before: Duration,
}

#[derive(Default)]
pub struct PaceSearch {
    pub pace: Pace,
    /// The clock of all that follows.
    bursts: u64,
    /// The lag and the length of each whole burst at this pace.
    samples: ArrayVec<(Duration, u32), SAMPLES>,
    trial: Option<Trial>,
    /// For each change: when it may next be tried, and how often in a row it has lost frames.
    due: [u64; 3],
    failures: [u32; 3],
    /// The pace at which the present run of scattered losses began, and when the last of them was.
    losses: Option<(Pace, u64)>,
    noisy_until: u64,
}

/// An overrun takes a good part of a burst. Noise takes a frame here and there.
pub fn is_overrun(sent: u32, lost: u32) -> bool {
    lost * 3 >= sent
}

impl PaceSearch {
    /// The station's own figure is a safe place to start.
    pub fn new(announced: Duration) -> Self {
        Self { pace: Pace { gap: Duration::ZERO, train: 1 }.with_gap(announced), ..Self::default() }
    }

    pub fn note_whole(&mut self, fragments: u32, lag: Duration) {
        self.bursts += 1;
        self.losses.take_if(|(_, last)| *last + CALM <= self.bursts);
        self.samples.push((lag, fragments));
        if !self.samples.is_full() {
            return;
        }
        // A program that stops to think only ever adds to the lag, so the short ones tell most.
        self.samples.sort_unstable();
        let (lag, fragments) = self.samples.take()[1];
        match self.trial.take() {
            Some(trial) if !self.has_paid(&trial, fragments, lag) => self.give_up(&trial, REST),
            kept => {
                kept.inspect(|trial| self.failures[trial.change as usize] = 0);
                self.try_next(fragments, lag);
            }
        }
    }

    pub fn note_loss(&mut self, sent: u32, lost: u32) {
        self.bursts += 1;
        let is_overrun = is_overrun(sent, lost);
        if !is_overrun && self.bursts < self.noisy_until {
            return;
        }
        self.samples.clear();
        if let Some(trial) = self.trial.take().filter(|trial| trial.change != Change::WiderGap) {
            let failures = &mut self.failures[trial.change as usize];
            *failures = (*failures + 1).min(4);
            let rest = REST / 4 * CAUTION.pow(*failures);
            self.give_up(&trial, rest);
        } else if is_overrun {
            self.pace = Pace { train: 1, ..self.pace.with_gap(self.pace.gap * 2) };
            self.losses = None;
        } else {
            self.widen_a_little();
        }
    }

    /// If four times the gap has not ended the losses, the pace is not their cause.
    fn widen_a_little(&mut self) {
        let first = self.losses.map_or(self.pace, |(first, _)| first);
        if self.pace.gap >= WIDEST.min(first.gap * 4) {
            *self = Self { pace: first, noisy_until: NOISY, ..Self::default() };
        } else {
            let train =
                if self.losses.is_some() { self.pace.train.div_ceil(2) } else { self.pace.train };
            self.pace = Pace { train, ..self.pace.with_gap(self.pace.gap * 6 / 5) };
            self.losses = Some((first, self.bursts));
        }
    }

    fn has_paid(&self, trial: &Trial, fragments: u32, lag: Duration) -> bool {
        let moved = trial.before.gap.abs_diff(self.pace.gap) * self.pace.gaps_in(fragments);
        match trial.change {
            Change::LongerTrain => true,
            Change::NarrowerGap => lag < trial.lag_before + moved / 2,
            Change::WiderGap => lag + moved * 3 / 4 < trial.lag_before,
        }
    }

    fn give_up(&mut self, trial: &Trial, rest: u64) {
        (self.pace, self.due[trial.change as usize]) = (trial.before, self.bursts + rest);
    }

    fn try_next(&mut self, fragments: u32, lag: Duration) {
        let (before, gaps) = (self.pace, self.pace.gaps_in(fragments));
        let step = before.gap * 2 / gaps.max(8);
        // A burst that a card can keep whole needs no margin for a machine that falters.
        let is_short = fragments <= USUAL_CARD;
        let longest = if is_short { USUAL_CARD / 2 } else { USUAL_CARD / 4 };
        let changes = [
            (
                Change::LongerTrain,
                Pace { train: longest.min(before.train * 2).max(before.train), ..before },
            ),
            (Change::NarrowerGap, before.with_gap(before.gap.saturating_sub(step))),
            (Change::WiderGap, before.with_gap(before.gap + step)),
        ];
        let is_open = |(change, pace): &(Change, Pace)| {
            gaps > 0
                && !(is_short && *change == Change::WiderGap)
                && *pace != before
                && self.due[*change as usize] <= self.bursts
        };
        if let Some((change, pace)) = changes.into_iter().find(is_open) {
            (self.pace, self.trial) = (pace, Some(Trial { change, before, lag_before: lag }));
        }
    }
}
