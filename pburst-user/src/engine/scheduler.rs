//! Decides which transfer runs next, so that no volume, client or link can starve the rest.
//!
//! Of the spare frames, a third may be held for writes and a sixth for paced reads. What remains
//! serves the other reads, and the replies.

use super::tally::Tally;
use super::{Direction, Transfer};
use crate::frame::{Frame, Pool};
use std::collections::VecDeque;
use std::time::Instant;

/// Transfers that one volume may have on the pool.
pub const MAX_RUNNING: usize = 8;
/// A read waits while its link has this many frames queued: it would only grow stale there.
const OUTBOX_LOW: usize = 128;

#[derive(Default)]
struct Lane {
    /// Writes, reads and paced reads: each can be held up for a reason of its own.
    queues: [VecDeque<Box<Transfer>>; 3],
    running: Tally,
    write_frames: Tally,
}

pub(super) struct Scheduler {
    /// By volume.
    lanes: Vec<Lane>,
    /// Counts through every queue of every lane.
    turn: usize,
    queued: usize,
    spare_frames: usize,
    /// Of reads that are under way, and of those that wait in pacers.
    running_frames: Tally,
    pub paced_frames: Tally,
}

fn volume_of(transfer: &Transfer) -> usize {
    transfer.file.as_ref().map_or(0, |file| file.node.volume.number.into())
}

impl Scheduler {
    pub fn new(spare_frames: usize) -> Self {
        Self {
            lanes: Vec::new(),
            turn: 0,
            queued: 0,
            spare_frames,
            running_frames: Tally::default(),
            paced_frames: Tally::default(),
        }
    }

    pub fn write_budget(&self) -> usize {
        self.spare_frames / 3
    }

    /// Stalled volumes share half of the budget. Past that, each may queue only a little.
    pub fn may_queue_write(&self, volume: u8) -> bool {
        let own = self.lanes.get(usize::from(volume)).map_or(0, |lane| lane.write_frames.get());
        let all: usize = self.lanes.iter().map(|lane| lane.write_frames.get()).sum();
        all < self.write_budget() / 2 || own < self.write_budget() / 32
    }

    pub fn read_frames(&self) -> usize {
        self.running_frames.get() + self.paced_frames.get()
    }

    pub fn is_empty(&self) -> bool {
        self.queued == 0
    }

    pub fn push(&mut self, mut transfer: Box<Transfer>) {
        let volume = volume_of(&transfer);
        if self.lanes.len() <= volume {
            self.lanes.resize_with(volume + 1, Lane::default);
        }
        let lane = &mut self.lanes[volume];
        let queue = match transfer.direction {
            Direction::Write => {
                transfer.scheduled = Some(lane.write_frames.share(transfer.chunks));
                0
            }
            Direction::Read => 1 + usize::from(transfer.is_paced),
        };
        lane.queues[queue].push_back(transfer);
        self.queued += 1;
    }

    pub fn next(
        &mut self,
        pool: &mut Pool,
        outbox: &[VecDeque<Frame>],
        now: Instant,
    ) -> Option<Box<Transfer>> {
        if self.is_empty() {
            return None;
        }
        let reserve = self.spare_frames / 24;
        let may_pace = self.paced_frames.get() < self.spare_frames / 6;
        let queues = self.lanes.len() * 3;
        for _ in 0..queues {
            self.turn = (self.turn + 1) % queues;
            let lane = &mut self.lanes[self.turn / 3];
            let may_start = |transfer: &mut Box<Transfer>| {
                lane.running.get() < MAX_RUNNING
                    && (transfer.direction == Direction::Write
                        || (outbox[usize::from(transfer.port)].len() < OUTBOX_LOW
                            && (may_pace || !transfer.is_paced)
                            && pool.has(transfer.chunks + reserve)))
            };
            let Some(mut transfer) = lane.queues[self.turn % 3].pop_front_if(may_start) else {
                continue;
            };
            if transfer.direction == Direction::Read {
                for piece in &mut transfer.pieces {
                    piece.frame = pool.take_sized(piece.range().end);
                }
                transfer.scheduled = Some(self.running_frames.share(transfer.chunks));
            }
            transfer.may_run_inline = transfer
                .file
                .as_ref()
                .is_some_and(|file| file.is_local && file.node.volume.promptness().begin_try(now));
            transfer.running = Some(lane.running.share(1));
            self.queued -= 1;
            return Some(transfer);
        }
        None
    }
}
