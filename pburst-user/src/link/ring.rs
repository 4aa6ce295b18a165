//! One of an AF_XDP socket's four rings: a queue with the kernel at the other end.
//!
//! The cursors run freely and wrap at 2^32, which takes 88 minutes at 10 Gbit/s.

use crate::os::Mapping;
use std::io;
use std::os::fd::BorrowedFd;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, Ordering};

pub(super) struct Ring<T> {
    producer: NonNull<AtomicU32>,
    consumer: NonNull<AtomicU32>,
    slots: NonNull<T>,
    size: u32,
    _mapping: Mapping,
}

// SAFETY: the pointers lead into the mapping, which moves along with them.
unsafe impl<T: Send> Send for Ring<T> {}

/// `T` is an integer or a struct of integers, so any bytes from the kernel make one.
impl<T: Copy> Ring<T> {
    pub fn map(
        socket: BorrowedFd<'_>,
        page: u64,
        layout: &libc::xdp_ring_offset,
        size: u32,
    ) -> io::Result<Self> {
        let len = layout.desc as usize + size as usize * size_of::<T>();
        Ok(Self::new(Mapping::shared(socket, page, len)?, layout, size))
    }

    fn new(mapping: Mapping, layout: &libc::xdp_ring_offset, size: u32) -> Self {
        assert!(size.is_power_of_two());
        Self {
            producer: mapping.at(layout.producer as usize, 1),
            consumer: mapping.at(layout.consumer as usize, 1),
            slots: mapping.at(layout.desc as usize, size as usize),
            size,
            _mapping: mapping,
        }
    }

    fn words(&self) -> [&AtomicU32; 2] {
        // SAFETY: `Mapping::at` checked each pointer, and both ends use these words atomically.
        [self.producer, self.consumer].map(|word| unsafe { word.as_ref() })
    }

    fn slot(&self, cursor: u32) -> NonNull<T> {
        // SAFETY: the mask keeps the index below `size`, for which `Mapping::at` found room.
        unsafe { self.slots.add((cursor & (self.size - 1)) as usize) }
    }

    pub fn size(&self) -> u32 {
        self.size
    }

    /// Entries produced and not yet consumed.
    pub fn len(&self) -> u32 {
        let [producer, consumer] = self.words();
        producer.load(Ordering::Acquire).wrapping_sub(consumer.load(Ordering::Acquire))
    }

    /// As the producer: adds up to `most` entries, for as long as there is room and `next` has one.
    pub fn produce(&mut self, most: u32, mut next: impl FnMut() -> Option<T>) -> u32 {
        let [producer, _] = self.words();
        let (cursor, room) = (producer.load(Ordering::Relaxed), self.size - self.len());
        let mut count = 0;
        while count < room.min(most)
            && let Some(entry) = next()
        {
            // SAFETY: the consumer has released this slot, and sees it only after the store below.
            unsafe { self.slot(cursor.wrapping_add(count)).write(entry) };
            count += 1;
        }
        if count > 0 {
            producer.store(cursor.wrapping_add(count), Ordering::Release);
        }
        count
    }

    /// As the consumer: takes up to `most` entries.
    pub fn consume(&mut self, most: u32, mut take: impl FnMut(T)) -> u32 {
        let [_, consumer] = self.words();
        let (cursor, count) = (consumer.load(Ordering::Relaxed), self.len().min(most));
        for n in 0..count {
            // SAFETY: the producer has published this slot, and reuses it only after the store below.
            take(unsafe { self.slot(cursor.wrapping_add(n)).read() });
        }
        if count > 0 {
            consumer.store(cursor.wrapping_add(count), Ordering::Release);
        }
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_keep_their_order_and_their_bound_as_the_cursors_wrap() {
        let layout = libc::xdp_ring_offset { producer: 0, consumer: 64, flags: 128, desc: 192 };
        let mut ring = Ring::<u64>::new(Mapping::anonymous(4096).unwrap(), &layout, 8);
        for cursor in ring.words() {
            cursor.store(u32::MAX - 10, Ordering::Relaxed);
        }
        let (mut numbers, mut taken) = (0.., Vec::new());
        assert_eq!(ring.produce(99, || numbers.next()), 8);
        for _ in 0..10 {
            assert_eq!(ring.consume(3, |entry| taken.push(entry)), 3);
            assert_eq!(ring.produce(99, || numbers.next()), 3);
            assert_eq!(ring.len(), 8);
        }
        assert_eq!(taken, (0..30).collect::<Vec<_>>());
    }
}
