//! Telling a connection that what it waits for may now be had.

use crate::os::lock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

/// The connections to wake, by the tags of their sessions.
#[derive(Default)]
pub struct Wakeups {
    tags: Mutex<Vec<u32>>,
    /// So that the engine's loop need not take the mutex to find nothing.
    has_any: AtomicBool,
}

impl Wakeups {
    pub fn take(&self) -> Vec<u32> {
        if self.has_any.load(Ordering::Acquire) && self.has_any.swap(false, Ordering::AcqRel) {
            return std::mem::take(&mut lock(&self.tags));
        }
        Vec::new()
    }
}

/// A call that may have to wait.
#[derive(Clone)]
pub struct Waiter {
    /// Its place in any queue, which it keeps however often it is tried. The lowest goes first.
    pub ticket: u64,
    pub tag: u32,
    pub wakeups: Arc<Wakeups>,
}

impl Waiter {
    pub(super) fn wake(&self) {
        lock(&self.wakeups.tags).push(self.tag);
        self.wakeups.has_any.store(true, Ordering::Release);
    }
}
