//! The lock manager: who may use what at the same time. Only `descriptor` touches the host.
//!
//! Nothing here waits for a lock. A request that cannot have one joins a queue and fails, and its
//! connection is woken to try again when its turn has come.

mod claims;
mod descriptor;
mod mirror;
mod names;
mod records;
mod semaphores;
mod table;
mod waiter;

pub(super) use claims::{Claim, Lease, Use};
pub(super) use descriptor::Descriptor;
pub use names::Name;
pub(super) use records::Records;
pub(super) use table::{Holder, Request};
pub(super) use waiter::Waiter;

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub(super) struct LockManager {
    pub claims: Mutex<claims::Claims>,
    pub names: Mutex<names::NamedLocks>,
    pub semaphores: Mutex<semaphores::Semaphores>,
    pub wakeups: Arc<waiter::Wakeups>,
    /// How many locks are held, of all classes.
    pub held: AtomicU64,
}

/// A program on a client: one task or process of one connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Program {
    pub session: u64,
    pub task: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockKind {
    Shared,
    Exclusive,
}

impl LockKind {
    fn conflicts_with(self, other: Self) -> bool {
        self == Self::Exclusive || other == Self::Exclusive
    }
}

/// Bytes of a file. Wider than the protocols' numbers, so that an offset plus a length never wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    pub fn new(offset: u32, len: u32) -> Self {
        Self { start: offset.into(), end: u64::from(offset) + u64::from(len) }
    }

    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    fn overlaps(self, other: Self) -> bool {
        self.start.max(other.start) < self.end.min(other.end)
    }

    fn range(self) -> Range<u64> {
        self.start..self.end
    }
}
