//! Frames: owned chunks of one block of memory, which AF_XDP registers as its UMEM.
//!
//! Exactly one [`Frame`] exists for each chunk, or none while the chunk is on the list of strays.
//! Holding the `Frame` is therefore the sole right to the chunk's bytes, and to its link.
//!
//! AF_XDP has no chunk larger than a page, so a jumbo frame continues in further chunks, which its
//! first one owns. As a slice, a frame is only its first part: that holds all the headers.

#![expect(unsafe_code, reason = "frames are memory shared with the kernel")]

mod pool;

pub use pool::Pool;

use crate::os::Mapping;
use std::cell::UnsafeCell;
use std::fmt;
use std::ops::{Deref, DerefMut, Range};
use std::sync::{Arc, Mutex, PoisonError};

/// The least that AF_XDP takes.
pub const SMALL_CHUNK: usize = 2048;
/// The most parts that the largest jumbo frame has, in the smallest chunks.
pub const MOST_PARTS: usize = 6;

const LEN_BITS: u32 = 16;
/// In a span: the link of its chunk holds the next part.
const CONTINUES: u64 = 1 << (LEN_BITS - 1);

struct Arena {
    memory: Mapping,
    chunks: usize,
    /// A chunk has 2 to this power of bytes.
    chunk_bits: u32,
    /// Chunks whose frame was dropped instead of recycled.
    strays: Mutex<Vec<u32>>,
    /// By chunk, the part that comes next.
    links: Box<[UnsafeCell<Option<Frame>>]>,
}

// SAFETY: a link is reached only through its chunk's one `Frame`, and borrowed as that is.
unsafe impl Sync for Arena {}

pub struct Frame {
    arena: Arc<Arena>,
    /// The first byte's offset in the UMEM above `LEN_BITS`, and the length below. In one word, a
    /// frame travels in two registers. The bytes never leave their chunk.
    span: u64,
}

impl Frame {
    /// Sets the length of all its parts together, by changing the last that is needed. Bytes that
    /// this uncovers are whatever the chunk last held: overwrite them all.
    #[inline]
    pub fn resize(&mut self, len: usize) {
        if self.continues() { self.resize_parts(len) } else { self.place(self.address(), len) }
    }

    fn resize_parts(&mut self, len: usize) {
        match self.split_mut() {
            (own, Some(rest)) if len > own.len() => rest.resize(len - own.len()),
            _ => {
                drop(self.detach());
                self.resize(len);
            }
        }
    }

    /// Moves and resizes this part alone. Only as much of `address` as lies within a chunk counts.
    #[inline]
    pub fn place(&mut self, address: usize, len: usize) {
        let size = 1 << self.arena.chunk_bits;
        let start = address & (size - 1);
        assert!(start + len <= size);
        let place = ((self.chunk() * size + start) as u64) << LEN_BITS | len as u64;
        self.span = place | self.span & CONTINUES;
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
        let len = (self.span & (CONTINUES - 1)) as usize;
        std::ptr::slice_from_raw_parts_mut(self.arena.memory.at(self.address(), len).as_ptr(), len)
    }
}

/// The parts of a jumbo frame.
impl Frame {
    #[inline]
    pub fn continues(&self) -> bool {
        self.span & CONTINUES != 0
    }

    /// Adds a part at the end.
    pub fn append(&mut self, part: Self) {
        if let (_, Some(rest)) = self.split_mut() {
            return rest.append(part);
        }
        *self.link_mut() = Some(part);
        self.span |= CONTINUES;
    }

    /// Takes away all but the first part.
    #[inline]
    pub fn detach(&mut self) -> Option<Self> {
        if !self.continues() {
            return None;
        }
        self.span &= !CONTINUES;
        self.link_mut().take()
    }

    /// How many chunks it has.
    #[inline]
    pub fn part_count(&self) -> usize {
        self.parts().count()
    }

    #[inline]
    pub fn whole_len(&self) -> usize {
        self.parts().map(<[u8]>::len).sum()
    }

    #[inline]
    pub fn parts(&self) -> impl Iterator<Item = &[u8]> {
        std::iter::successors(Some(self), |part| part.rest()).map(|part| &**part)
    }

    /// What each part has of `range`, which is counted through all of them.
    #[inline]
    pub fn slices(&self, mut range: Range<usize>) -> impl Iterator<Item = &[u8]> {
        self.parts()
            .map(move |part| &part[take_within(&mut range, part.len())])
            .filter(|it| !it.is_empty())
    }

    #[inline]
    pub fn slices_mut(&mut self, mut range: Range<usize>) -> impl Iterator<Item = &mut [u8]> {
        let mut next = Some(self);
        let slices = std::iter::from_fn(move || {
            let (part, rest) = next.take()?.split_mut();
            next = rest;
            let within = take_within(&mut range, part.len());
            Some(&mut part[within])
        });
        slices.filter(|it| !it.is_empty())
    }

    pub fn write_at(&mut self, at: usize, mut bytes: &[u8]) {
        for slice in self.slices_mut(at..at + bytes.len()) {
            bytes::Buf::copy_to_slice(&mut bytes, slice);
        }
        assert!(bytes.is_empty(), "the frame is too short");
    }

    /// A copy of all its parts.
    pub fn joined(&self) -> Vec<u8> {
        self.parts().collect::<Vec<_>>().concat()
    }

    #[inline]
    fn rest(&self) -> Option<&Self> {
        // SAFETY: the link is this frame's own, and `self` is borrowed.
        self.continues().then(|| unsafe { &*self.link() })?.as_ref()
    }

    #[inline]
    fn split_mut(&mut self) -> (&mut [u8], Option<&mut Self>) {
        let link = self.continues().then(|| self.link());
        // SAFETY: the bytes and the link are this frame's own and lie apart, and `self` is
        // borrowed exclusively.
        unsafe { (&mut *self.bytes(), link.and_then(|link| (*link).as_mut())) }
    }

    fn link_mut(&mut self) -> &mut Option<Self> {
        // SAFETY: the link is this frame's own, and `self` is borrowed exclusively.
        unsafe { &mut *self.link() }
    }

    fn link(&self) -> *mut Option<Self> {
        self.arena.links[self.chunk()].get()
    }
}

/// The part of `range` that is below `len`. What is left is then counted from `len`.
#[inline]
fn take_within(range: &mut Range<usize>, len: usize) -> Range<usize> {
    let within = range.start.min(len)..range.end.min(len);
    *range = range.start - within.start..range.end - within.end;
    within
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
        drop(self.detach());
        self.arena.strays.lock().unwrap_or_else(PoisonError::into_inner).push(self.chunk() as u32);
    }
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.joined()))
    }
}
