//! Hands out connection numbers.

use super::peer::PeerId;
use rangemap::RangeSet;
use std::collections::VecDeque;
use std::ops::Range;

const QUARANTINE: usize = 64;

pub(super) struct Numbers {
    free: RangeSet<u16>,
    /// Who has lately had which. Packets for those connections may still be on their way, and
    /// would be taken for a new one's if the same peer had the same number.
    quarantine: VecDeque<(PeerId, u16)>,
}

impl Numbers {
    pub fn new(all: &[Range<u16>]) -> Self {
        Self { free: all.iter().cloned().collect(), quarantine: VecDeque::new() }
    }

    /// The lowest that is free from `first` on, or else from the start.
    pub fn find(&self, peer: PeerId, first: u16) -> Option<u16> {
        let later =
            self.free.overlapping(first..u16::MAX).flat_map(|it| it.start.max(first)..it.end);
        let mut free = later.chain(self.free.iter().flat_map(Range::clone));
        free.find(|&number| !self.quarantine.contains(&(peer, number)))
    }

    pub fn take(&mut self, number: u16) {
        self.free.remove(number..number + 1);
    }

    pub fn give_back(&mut self, peer: PeerId, number: u16) {
        self.free.insert(number..number + 1);
        self.keep_from(peer, number);
    }

    pub fn keep_from(&mut self, peer: PeerId, number: u16) {
        if !self.quarantine.contains(&(peer, number)) {
            self.quarantine.truncate(QUARANTINE - 1);
            self.quarantine.push_front((peer, number));
        }
    }
}
