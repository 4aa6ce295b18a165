//! Mapped memory, and records published through it.

use rustix::mm::{self, MapFlags, ProtFlags};
use std::io;
use std::marker::PhantomData;
use std::os::fd::BorrowedFd;
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicU64, Ordering};
use zerocopy::{FromBytes, Immutable, IntoBytes};

const READ_WRITE: ProtFlags = ProtFlags::READ.union(ProtFlags::WRITE);

pub(super) struct Mapping {
    start: NonNull<u8>,
    len: usize,
}

// SAFETY: a mapping is only an address range. Whoever reads or writes it argues for that.
unsafe impl Send for Mapping {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub fn anonymous(len: usize) -> io::Result<Self> {
        // SAFETY: the kernel picks the address, so nothing is replaced.
        let start = unsafe { mm::mmap_anonymous(null_mut(), len, READ_WRITE, MapFlags::PRIVATE) }?;
        Self::new(start.cast(), len)
    }

    pub fn shared(fd: BorrowedFd<'_>, offset: u64, len: usize) -> io::Result<Self> {
        // SAFETY: the kernel picks the address, so nothing is replaced.
        let start = unsafe { mm::mmap(null_mut(), len, READ_WRITE, MapFlags::SHARED, fd, offset) }?;
        Self::new(start.cast(), len)
    }

    fn new(start: *mut u8, len: usize) -> io::Result<Self> {
        Ok(Self { start: NonNull::new(start).ok_or(io::ErrorKind::OutOfMemory)?, len })
    }

    /// Only a hint, so a refusal is no error.
    pub fn prefer_huge_pages(&self) {
        // SAFETY: this advice changes no contents.
        let _ =
            unsafe { mm::madvise(self.start.as_ptr().cast(), self.len, mm::Advice::LinuxHugepage) };
    }

    /// An aligned pointer to room for `count` values inside the mapping.
    pub fn at<T>(&self, offset: usize, count: usize) -> NonNull<T> {
        assert!(offset + count * size_of::<T>() <= self.len);
        assert!(offset.is_multiple_of(align_of::<T>()));
        // SAFETY: the offset was just found to lie inside the mapping.
        unsafe { self.start.add(offset).cast() }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: every pointer from `at` is kept beside the mapping, and goes with it.
        let _ = unsafe { mm::munmap(self.start.as_ptr().cast(), self.len) };
    }
}

/// An array that other threads and processes read as it is written, with no system call. Each
/// eight bytes of a record change at once; the record as a whole does not.
pub struct SharedRecords<T> {
    mapping: Mapping,
    len: usize,
    record: PhantomData<T>,
}

impl<T: FromBytes + IntoBytes + Immutable> SharedRecords<T> {
    const WORDS: usize = {
        assert!(size_of::<T>().is_multiple_of(8));
        size_of::<T>() / 8
    };

    /// The values of a BPF array made with `BPF_F_MMAPABLE`.
    pub fn of_map(map: BorrowedFd<'_>, len: usize) -> io::Result<Self> {
        let mapping = Mapping::shared(map, 0, len * size_of::<T>())?;
        Ok(Self { mapping, len, record: PhantomData })
    }

    /// For a process that may not have maps.
    pub fn private(len: usize) -> io::Result<Self> {
        Ok(Self { mapping: Mapping::anonymous(len * size_of::<T>())?, len, record: PhantomData })
    }

    fn words(&self, index: usize) -> &[AtomicU64] {
        let start = self.mapping.at::<AtomicU64>(index * size_of::<T>(), Self::WORDS);
        // SAFETY: `at` checked the bounds and the alignment, and every access here is atomic.
        unsafe { std::slice::from_raw_parts(start.as_ptr(), Self::WORDS) }
    }

    pub fn set(&self, index: usize, record: &T) {
        for (word, bytes) in self.words(index).iter().zip(record.as_bytes().as_chunks().0) {
            word.store(u64::from_ne_bytes(*bytes), Ordering::Relaxed);
        }
    }

    pub fn get(&self, index: usize) -> T {
        let mut record = T::new_zeroed();
        for (word, bytes) in self.words(index).iter().zip(record.as_mut_bytes().as_chunks_mut().0) {
            *bytes = word.load(Ordering::Relaxed).to_ne_bytes();
        }
        record
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        (0..self.len).map(|index| self.get(index))
    }
}
