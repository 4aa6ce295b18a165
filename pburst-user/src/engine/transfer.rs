//! File data on its way between frames and the host, with no copy between.

use super::Key;
use super::tally::Share;
use crate::frame::{Frame, MOST_PARTS};
use crate::store::{Error, FileAccess, Patience, Result};
use arrayvec::ArrayVec;
use std::io::{IoSlice, IoSliceMut};
use std::ops::Range;
use std::time::{Duration, Instant};

/// Enough for 64 KiB in the smallest fragments that a client falls back to.
pub const MAX_PIECES: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

/// One frame's share of the data.
#[derive(Default)]
pub struct Piece {
    /// A read gets its frames only when its turn comes.
    pub frame: Option<Frame>,
    /// Where in the file.
    pub offset: u32,
    /// Where in the frame.
    pub at: u16,
    pub len: u16,
    /// Where in the protocol's own message.
    pub position: u32,
}

impl Piece {
    pub fn range(&self) -> Range<usize> {
        self.at.into()..usize::from(self.at + self.len)
    }

    fn is_followed_by(&self, next: &Self) -> bool {
        self.offset.wrapping_add(self.len.into()) == next.offset
    }
}

pub struct Transfer {
    pub(super) key: Key,
    pub direction: Direction,
    pub pieces: Vec<Piece>,
    /// To DOS, a write of no bytes sets the file's size.
    pub resize_to: Option<u32>,
    /// The bytes moved. A read is short only at the end of the file.
    pub result: Result<usize>,
    /// Whether its volume has been quick enough for the engine's own thread to try it.
    pub(super) may_run_inline: bool,
    pub took: Duration,
    pub(super) file: Option<FileAccess>,
    pub(super) port: u8,
    pub(super) is_paced: bool,
    /// How many chunks a write holds, or a read will take.
    pub(super) chunks: usize,
    /// Where the payload starts in the last frame that a write has kept.
    pub(super) last_payload_at: usize,
    /// A write's frames, as they count for its station and for the gateway.
    pub(super) held: Option<[Share; 2]>,
    /// Its frames, as the scheduler counts them.
    pub(super) scheduled: Option<Share>,
    /// Its place among its volume's running transfers.
    pub(super) running: Option<Share>,
}

impl Transfer {
    pub(super) fn new(key: Key, direction: Direction) -> Self {
        Self {
            key,
            direction,
            pieces: Vec::new(),
            resize_to: None,
            result: Err(Error::Busy),
            may_run_inline: false,
            took: Duration::ZERO,
            file: None,
            port: 0,
            is_paced: false,
            chunks: 0,
            last_payload_at: 0,
            held: None,
            scheduled: None,
            running: None,
        }
    }

    /// Tells its volume how long it took.
    pub(super) fn note_time(&self, now: Instant) {
        let Some(file) = &self.file else { return };
        let mut promptness = file.node.volume.promptness();
        if self.may_run_inline {
            promptness.end_try();
        }
        promptness.note_time(self.took, now);
    }

    /// It counts for nothing from now on. The session still has the file, so this closes nothing.
    pub(super) fn release(&mut self) {
        (self.file, self.held, self.scheduled, self.running) = (None, None, None, None);
    }

    /// How many chunks of this size a read will take.
    pub(super) fn chunks_needed(&self, part_len: usize) -> usize {
        let chunks = |end: usize| if end <= part_len { 1 } else { end.div_ceil(part_len) };
        self.pieces.iter().map(|piece| chunks(piece.range().end)).sum()
    }

    pub fn len(&self) -> usize {
        self.pieces.iter().map(|piece| usize::from(piece.len)).sum()
    }

    /// Filled in where it lies: building a piece and then moving it stalls the processor for as
    /// long as all the rest of a fragment's handling takes.
    #[inline]
    pub fn add(&mut self, frame: Option<Frame>, offset: u32, range: Range<usize>, position: u32) {
        let piece = self.pieces.push_mut(Piece::default());
        (piece.frame, piece.offset, piece.position) = (frame, offset, position);
        (piece.at, piece.len) = (range.start as u16, range.len() as u16);
    }

    /// Plans a read of `count` bytes, `each` to a frame, `at` the same place in every one.
    pub fn plan_read(&mut self, offset: u32, count: u32, at: usize, each: usize) {
        let count = addressable(offset, count);
        // Even no bytes need a frame for the reply.
        for position in (0..count.max(1)).step_by(each).take(MAX_PIECES) {
            self.add(
                None,
                offset + position,
                at..at + each.min((count - position) as usize),
                position,
            );
        }
    }

    /// One system call for each run of adjacent pieces.
    pub fn run(&mut self, patience: Patience) {
        let Some(file) = &self.file else { return };
        if let Some(size) = self.resize_to {
            self.result = if patience == Patience::Wait {
                file.resize(size).map(|()| 0)
            } else {
                Err(Error::Busy)
            };
            return;
        }
        let mut runs = self.pieces.chunk_by_mut(Piece::is_followed_by);
        self.result = runs.try_fold(0, |total, run| {
            let count = match self.direction {
                Direction::Read => read(file, run, patience)?,
                Direction::Write => write(file, run, patience)?,
            };
            Ok(total + count)
        });
    }
}

/// As much of `count` as lies below 4 GiB.
pub fn addressable(offset: u32, count: u32) -> u32 {
    count.min((u32::MAX - offset).saturating_add(1))
}

type Buffers<T> = ArrayVec<T, { MAX_PIECES * MOST_PARTS }>;

fn read(file: &FileAccess, run: &mut [Piece], patience: Patience) -> Result<usize> {
    let offset = run[0].offset;
    let mut buffers = Buffers::new();
    for piece in run {
        let range = piece.range();
        let Some(frame) = &mut piece.frame else { continue };
        if frame.continues() {
            buffers.extend(frame.slices_mut(range).map(IoSliceMut::new));
        } else {
            buffers.push(IoSliceMut::new(&mut frame[range]));
        }
    }
    file.read(offset, &mut buffers, patience)
}

fn write(file: &FileAccess, run: &[Piece], patience: Patience) -> Result<usize> {
    let mut buffers = Buffers::new();
    for piece in run {
        let Some(frame) = &piece.frame else { continue };
        if frame.continues() {
            buffers.extend(frame.slices(piece.range()).map(IoSlice::new));
        } else {
            buffers.push(IoSlice::new(&frame[piece.range()]));
        }
    }
    let count = buffers.iter().map(|buffer| buffer.len()).sum();
    file.write(run[0].offset, &mut buffers, patience).map(|()| count)
}
