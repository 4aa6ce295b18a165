//! Records that are published through mapped memory.

use crate::os::Mapping;
use std::io;
use std::marker::PhantomData;
use std::os::fd::BorrowedFd;
use std::sync::atomic::{AtomicU64, Ordering};
use zerocopy::{FromBytes, Immutable, IntoBytes};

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
