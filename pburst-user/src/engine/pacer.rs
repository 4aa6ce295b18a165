//! Spaces one connection's read fragments. A DOS network card keeps only four to eight frames that
//! arrive back to back, and each that it drops costs the client up to most of a second.

use super::pace_search::{NARROWEST, Pace, PaceSearch, WIDEST, is_overrun};
use super::tally::Share;
use super::{Io, Peer};
use crate::frame::Frame;
use pburst_common::ipx::Node;
use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

const REMEMBERED_STATIONS: usize = 4096;

/// What has been learnt of each slow station, in each protocol. It outlasts their connections.
#[derive(Default)]
pub(super) struct Paces(BTreeMap<(Node, u32, u8), PaceSearch>);

impl Paces {
    fn of(&mut self, peer: &Peer, protocol: u8, announced: Duration) -> &mut PaceSearch {
        let address = peer.id().address;
        let key = (address.node, address.network.get(), protocol);
        if self.0.len() == REMEMBERED_STATIONS && !self.0.contains_key(&key) {
            self.0.pop_first();
        }
        self.0.entry(key).or_insert_with(|| PaceSearch::new(announced))
    }
}

pub struct Pacer {
    pace: Pace,
    /// The operator has chosen the pace, and nothing changes it.
    is_fixed: bool,
    protocol: u8,
    /// The first delay that the client asked for. Zero says that it needs no pacing.
    announced: Duration,
    /// Fragments in the last burst, until its fate is known.
    sent: u32,
    /// The queue's part of all paced frames.
    queued: Share,
    queue: VecDeque<Frame>,
    next_at: Instant,
    last_sent_at: Instant,
}

/// The gap for a client that announces none, after a burst. Such a client needs one only while
/// something on the way overflows.
fn gap_of_fast_client(gap: Duration, is_overrun: bool) -> Duration {
    match is_overrun {
        true => (gap * 2).clamp(NARROWEST, WIDEST),
        false if gap / 4 < NARROWEST => Duration::ZERO,
        false => gap / 4,
    }
}

impl Pacer {
    pub(super) fn new(io: &Io, protocol: u8) -> Self {
        Self {
            pace: Pace { gap: io.settings.pace.unwrap_or_default(), train: 1 },
            is_fixed: io.settings.pace.is_some(),
            protocol,
            announced: Duration::ZERO,
            sent: 0,
            queued: io.scheduler.paced_frames.share(0),
            queue: VecDeque::new(),
            next_at: io.now,
            last_sent_at: io.now,
        }
    }

    pub fn gap(&self) -> Duration {
        self.pace.gap
    }

    /// Whether the client has said that it cannot keep up with the wire.
    pub fn needs_pacing(&self) -> bool {
        !self.announced.is_zero()
    }

    /// Notes how many fragments a new burst came to.
    pub fn expect(&mut self, fragments: usize) {
        self.sent = fragments as u32;
    }

    pub fn is_sending(&self) -> bool {
        !self.queue.is_empty()
    }

    /// When the last fragment went that had to wait for its time.
    pub fn last_sent_at(&self) -> Instant {
        self.last_sent_at
    }

    pub(super) fn begin(&mut self, io: &mut Io, peer: &Peer, announced: Duration) {
        if self.announced.is_zero() {
            self.announced = announced;
        }
        // A client that asks for more in the middle of a burst has given that up.
        self.sent *= u32::from(!self.is_sending());
        self.adapt(io, peer, 0);
    }

    /// To the fate of the last burst.
    pub(super) fn adapt(&mut self, io: &mut Io, peer: &Peer, lost: u32) {
        let sent = std::mem::take(&mut self.sent);
        if self.is_fixed {
        } else if self.needs_pacing() {
            let search = io.paces.of(peer, self.protocol, self.announced);
            match (sent, lost) {
                (..2, _) => {}
                (_, 0) => search.note_whole(sent, io.now - self.last_sent_at),
                _ => search.note_loss(sent, lost),
            }

            self.pace = search.pace;
        } else if sent > 1 && (lost == 0 || is_overrun(sent, lost)) {
            self.pace.gap = gap_of_fast_client(self.pace.gap, lost > 0);
        }
    }

    #[inline]
    pub(super) fn send(&mut self, io: &mut Io, peer: &Peer, frame: Frame) {
        io.counters.fragments_sent += 1;
        if self.gap().is_zero() && self.queue.is_empty() {
            return io.send_frame(peer, frame);
        }
        if self.queue.is_empty() {
            // The request has come, so the client has emptied its card.
            self.next_at = self.earliest(io.now);
        }
        self.queued.set(self.queued.get() + frame.part_count());
        self.queue.push_back(frame);
    }

    pub(super) fn clear(&mut self, io: &mut Io) {
        self.queued.set(0);
        io.pool.recycle_all(self.queue.drain(..));
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.is_sending().then_some(self.next_at)
    }

    /// A frame that is due any earlier would bunch more than a train of them.
    fn earliest(&self, now: Instant) -> Instant {
        now.checked_sub(self.pace.gap * (self.pace.train - 1)).unwrap_or(now)
    }

    /// A timer that fires late is caught up with, as far as a train allows.
    pub(super) fn tick(&mut self, io: &mut Io, peer: &Peer) {
        while self.next_at <= io.now
            && let Some(frame) = self.queue.pop_front()
        {
            self.queued.set(self.queued.get() - frame.part_count());
            io.send_frame(peer, frame);
            (self.next_at, self.last_sent_at) =
                (self.next_at.max(self.earliest(io.now)) + self.gap(), io.now);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_that_announces_nothing_is_slowed_only_while_it_is_overrun() {
        let mut gap = Duration::ZERO;
        let gaps = [false, true, true, true, true, false, false].map(|is_overrun| {
            gap = gap_of_fast_client(gap, is_overrun);
            gap.as_micros()
        });
        assert_eq!(gaps, [0, 20, 40, 80, 160, 40, 0]);
    }
}
