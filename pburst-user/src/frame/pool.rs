//! The frames that are free.

use super::{Arena, CONTINUES, Frame, LEN_BITS, SMALL_CHUNK};
use crate::os::Mapping;
use std::cell::UnsafeCell;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};

/// What a part leaves of its chunk: room to start at another cache line, and to grow by a VLAN tag
/// or a pad byte.
const SLACK: usize = 512;
const CACHE_LINE: usize = 64;

pub struct Pool {
    arena: Arc<Arena>,
    /// A stack, so that the frame taken next is still in the cache.
    free: Vec<Frame>,
}

impl Pool {
    pub fn new(chunks: usize) -> io::Result<Self> {
        Self::with_chunks_of(SMALL_CHUNK, chunks)
    }

    pub fn with_chunks_of(size: usize, chunks: usize) -> io::Result<Self> {
        assert!(size.is_power_of_two() && (SMALL_CHUNK..CONTINUES as usize).contains(&size));
        let memory = Mapping::anonymous(chunks * size)?;
        memory.prefer_huge_pages();
        let strays = Mutex::new((0..chunks as u32).rev().collect());
        let links = (0..chunks).map(|_| UnsafeCell::new(None)).collect();
        let arena = Arc::new(Arena { memory, chunks, chunk_bits: size.ilog2(), strays, links });
        let mut pool = Self { arena, free: Vec::with_capacity(chunks) };
        pool.reclaim();
        Ok(pool)
    }

    /// An empty frame of one part.
    #[inline]
    pub fn take(&mut self) -> Option<Frame> {
        self.take_part(0)
    }

    /// A frame of as many parts as `len` bytes need.
    #[inline]
    pub fn take_sized(&mut self, len: usize) -> Option<Frame> {
        if len <= self.part_len() { self.take_part(len) } else { self.take_jumbo(len) }
    }

    fn take_jumbo(&mut self, len: usize) -> Option<Frame> {
        let mut frame = self.take_part(self.part_len())?;
        frame.append(self.take_sized(len - frame.len())?);
        Some(frame)
    }

    #[inline]
    fn take_part(&mut self, len: usize) -> Option<Frame> {
        if self.free.is_empty() {
            self.reclaim();
        }
        let mut frame = self.free.pop()?;
        // Chunks lie a power of two apart, so equal offsets would crowd every header into two cache sets.
        frame.place(frame.chunk() / 2 % (SLACK / CACHE_LINE) * CACHE_LINE, len);
        Some(frame)
    }

    /// The most that a part is given.
    #[inline]
    pub fn part_len(&self) -> usize {
        self.chunk_size() - SLACK
    }

    #[cfg(any(test, feature = "lab"))]
    pub fn copy(&mut self, bytes: &[u8]) -> Option<Frame> {
        let mut frame = self.take_sized(bytes.len())?;
        frame.write_at(0, bytes);
        Some(frame)
    }

    #[inline]
    pub fn recycle(&mut self, mut frame: Frame) {
        assert!(self.owns(&frame));
        if frame.continues() {
            self.recycle_rest(&mut frame);
        }
        self.free.push(frame);
    }

    fn recycle_rest(&mut self, frame: &mut Frame) {
        self.recycle_all(frame.detach());
    }

    pub fn recycle_all(&mut self, frames: impl IntoIterator<Item = Frame>) {
        for frame in frames {
            self.recycle(frame);
        }
    }

    /// Whether `count` frames can be taken.
    pub fn has(&mut self, count: usize) -> bool {
        self.free.len() >= count || self.available() >= count
    }

    pub fn available(&mut self) -> usize {
        self.reclaim();
        self.free.len()
    }

    pub fn capacity(&self) -> usize {
        self.arena.chunks
    }

    pub fn chunk_size(&self) -> usize {
        1 << self.arena.chunk_bits
    }

    #[inline]
    pub fn owns(&self, frame: &Frame) -> bool {
        Arc::ptr_eq(&self.arena, &frame.arena)
    }

    /// The address and length of the whole block.
    pub fn region(&self) -> (usize, usize) {
        (self.arena.memory.at::<u8>(0, 0).as_ptr() as usize, self.arena.chunks * self.chunk_size())
    }

    fn reclaim(&mut self) {
        let mut strays = self.arena.strays.lock().unwrap_or_else(PoisonError::into_inner);
        let start = |chunk| u64::from(chunk) << (self.arena.chunk_bits + LEN_BITS);
        let frame = |chunk| Frame { arena: Arc::clone(&self.arena), span: start(chunk) };
        self.free.extend(strays.drain(..).map(frame));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_do_not_overlap_and_dropped_ones_return() {
        let mut pool = Pool::new(32).unwrap();
        let frames: Vec<_> = (0..32).map(|n| pool.copy(&[n; 1518]).unwrap()).collect();
        assert!(pool.take().is_none());
        for (n, frame) in frames.iter().enumerate() {
            assert_eq!(**frame, [n as u8; 1518]);
        }
        std::thread::spawn(|| drop(frames)).join().unwrap();
        assert_eq!(pool.available(), 32);
    }

    #[test]
    fn a_jumbo_frame_is_used_across_its_parts_and_all_of_them_return() {
        let (mut pool, bytes) = (Pool::new(8).unwrap(), crate::lab::noise(9018, 0));
        let mut frame = pool.copy(&bytes).unwrap();
        assert_eq!((frame.part_count(), frame.len(), frame.joined()), (6, 1536, bytes.clone()));
        assert_eq!(
            frame.slices(1500..3100).collect::<Vec<_>>(),
            [&bytes[1500..1536], &bytes[1536..3072], &bytes[3072..3100]]
        );
        assert!(pool.take_sized(9018).is_none());
        assert_eq!(pool.available(), 2);
        frame.resize(3072);
        assert_eq!((frame.joined(), pool.available()), (bytes[..3072].to_vec(), 6));
        pool.recycle(frame);
        assert_eq!(pool.available(), 8);
    }
}
