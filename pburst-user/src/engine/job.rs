//! Work that may wait for a disk, and the connection that it is for.

use super::call::Call;
use super::transfer::Transfer;
use crate::store::{Error, Patience};
use std::time::Instant;

/// Names a connection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// The number that its protocol has in the maps.
    pub protocol: u8,
    pub number: u16,
}

impl Key {
    /// How the store names the connection.
    pub(super) fn tag(self) -> u32 {
        u32::from(self.protocol) << 16 | u32::from(self.number)
    }

    pub(super) fn tagged(tag: u32) -> Self {
        Self { protocol: (tag >> 16) as u8, number: tag as u16 }
    }
}

/// It owns all that it needs, so any thread can run it.
pub enum Job {
    Transfer(Box<Transfer>),
    Call(Call),
}

impl Job {
    pub fn key(&self) -> Key {
        match self {
            Self::Transfer(transfer) => transfer.key,
            Self::Call(call) => call.key,
        }
    }

    /// Whether it is worth trying on the engine's own thread, with [`Patience::None`].
    pub fn may_run_inline(&self) -> bool {
        match self {
            Self::Transfer(transfer) => transfer.may_run_inline,
            Self::Call(call) => !call.is_cleanup && call.worker.is_quick(),
        }
    }

    /// Whether such a try has found that it must run on the pool.
    pub fn needs_pool(&self) -> bool {
        match self {
            Self::Transfer(transfer) => transfer.result == Err(Error::Busy),
            Self::Call(call) => call.is_turned_away,
        }
    }

    pub fn run(&mut self, now: Instant, patience: Patience) {
        match self {
            Self::Transfer(transfer) => transfer.run(patience),
            Self::Call(call) => call.run(now, patience),
        }
    }
}
