//! Who may use what at the same time. Only `mirror` touches the host.

pub(super) mod mirror;
mod named;
mod records;
mod sharing;

pub(super) use named::{NamedLocks, Semaphores};
pub(super) use records::RecordLocks;
pub use records::Span;
pub use sharing::Mode;
pub(super) use sharing::{Claim, OpenTable};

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
