//! Frames: owned chunks of one block of memory, which AF_XDP registers as its UMEM.
//!
//! Exactly one [`Frame`] exists for each chunk, or none while the chunk is on the list of strays.
//! Holding the `Frame` is therefore the sole right to the chunk's bytes.

#![expect(unsafe_code, reason = "frames are memory shared with the kernel")]

use crate::os::Mapping;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

/// The least that AF_XDP takes.
pub const SMALL_CHUNK: usize = 2048;
/// A tagged Ethernet frame without its checksum.
const LARGEST_FRAME: usize = 1518;

const LEN_BITS: u32 = 16;

struct Arena {
    memory: Mapping,
    chunks: usize,
    /// A chunk has 2 to this power of bytes.
    chunk_bits: u32,
    /// Chunks whose frame was dropped instead of recycled.
    strays: Mutex<Vec<u32>>,
}

pub struct Frame {
    arena: Arc<Arena>,
    /// The first byte's offset in the UMEM above `LEN_BITS`, and the length below. In one word, a
    /// frame travels in two registers. The bytes never leave their chunk.
    span: u64,
}

impl Frame {
    /// Bytes that this uncovers are whatever the chunk last held: overwrite them all.
    #[inline]
    pub fn resize(&mut self, len: usize) {
        self.place(self.address(), len);
    }

    /// Only the part of `address` that lies within a chunk counts.
    #[inline]
    pub fn place(&mut self, address: usize, len: usize) {
        let size = 1 << self.arena.chunk_bits;
        let start = address & (size - 1);
        assert!(start + len <= size);
        self.span = ((self.chunk() * size + start) as u64) << LEN_BITS | len as u64;
    }

    #[inline]
    pub fn chunk(&self) -> usize {
        self.address() >> self.arena.chunk_bits
    }

    /// The first byte's offset in the UMEM.
    #[inline]
    pub fn address(&self) -> usize {
        (self.span >> LEN_BITS) as usize
    }

    #[inline]
    fn bytes(&self) -> *mut [u8] {
        let len = usize::from(self.span as u16);
        std::ptr::slice_from_raw_parts_mut(self.arena.memory.at(self.address(), len).as_ptr(), len)
    }
}

impl Deref for Frame {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the range is inside this frame's own chunk, which was zeroed when mapped and
        // which `arena` keeps mapped.
        unsafe { &*self.bytes() }
    }
}

impl DerefMut for Frame {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`, and `self` is borrowed exclusively.
        unsafe { &mut *self.bytes() }
    }
}

/// So a frame cannot leak. [`Pool::recycle`] does the same faster.
impl Drop for Frame {
    fn drop(&mut self) {
        self.arena.strays.lock().unwrap_or_else(PoisonError::into_inner).push(self.chunk() as u32);
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(&**self))
    }
}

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
        assert!(size.is_power_of_two() && (SMALL_CHUNK..1 << LEN_BITS).contains(&size));
        let memory = Mapping::anonymous(chunks * size)?;
        memory.prefer_huge_pages();
        let strays = Mutex::new((0..chunks as u32).rev().collect());
        let arena = Arc::new(Arena { memory, chunks, chunk_bits: size.ilog2(), strays });
        let mut pool = Self { arena, free: Vec::with_capacity(chunks) };
        pool.reclaim();
        Ok(pool)
    }

    /// An empty frame, with room for the largest.
    #[inline]
    pub fn take(&mut self) -> Option<Frame> {
        if self.free.is_empty() {
            self.reclaim();
        }
        let mut frame = self.free.pop()?;
        // Chunks lie a power of two apart, so equal offsets would crowd every header into two cache sets.
        let start = frame.chunk() / 2 % ((SMALL_CHUNK - LARGEST_FRAME) / 64) * 64;
        frame.place(start, 0);
        Some(frame)
    }

    /// A copy of `bytes`, cut to the largest frame.
    #[cfg(any(test, feature = "lab"))]
    pub fn copy(&mut self, bytes: &[u8]) -> Option<Frame> {
        let bytes = &bytes[..bytes.len().min(LARGEST_FRAME)];
        let mut frame = self.take()?;
        frame.resize(bytes.len());
        frame.copy_from_slice(bytes);
        Some(frame)
    }

    #[inline]
    pub fn recycle(&mut self, frame: Frame) {
        assert!(self.owns(&frame));
        self.free.push(frame);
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
        let frames: Vec<_> = (0..32).map(|n| pool.copy(&[n; LARGEST_FRAME]).unwrap()).collect();
        assert!(pool.take().is_none());
        for (n, frame) in frames.iter().enumerate() {
            assert_eq!(**frame, [n as u8; LARGEST_FRAME]);
        }
        std::thread::spawn(|| drop(frames)).join().unwrap();
        assert_eq!(pool.available(), 32);
    }
}
