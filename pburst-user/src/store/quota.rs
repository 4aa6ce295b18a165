//! How much one station may hold, over all of its connections.

use super::{Error, Result};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// In all. The rest are for each station.
    pub connections: u32,
    pub station_connections: u32,
    pub handles: u32,
    pub searches: u32,
    pub locks: u32,
    pub transaction_bytes: u32,
    pub held_frames: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: 10_000,
            station_connections: 64,
            handles: 1024,
            searches: 4096,
            locks: 4096,
            transaction_bytes: 256 << 10,
            held_frames: 1024,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resource {
    Handles,
    Searches,
    Locks,
    TransactionBytes,
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Handles => "handles",
            Self::Searches => "searches",
            Self::Locks => "locks",
            Self::TransactionBytes => "transaction bytes",
        })
    }
}

/// What is left, by [`Resource`].
#[derive(Clone, Debug)]
pub struct Quota(Arc<[AtomicU32; 4]>);

impl Quota {
    pub fn new(limits: &Limits) -> Self {
        let left = [limits.handles, limits.searches, limits.locks, limits.transaction_bytes];
        Self(Arc::new(left.map(AtomicU32::new)))
    }

    pub fn left(&self, resource: Resource) -> u32 {
        self.0[resource as usize].load(Ordering::Relaxed)
    }

    pub fn charge(&self, resource: Resource, amount: u32) -> Result<Charge> {
        self.0[resource as usize]
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(amount))
            .map(|_| Charge { quota: self.clone(), resource, amount })
            .map_err(|_| Error::Limit(resource))
    }
}

/// Refunded when dropped.
#[derive(Debug)]
pub struct Charge {
    quota: Quota,
    resource: Resource,
    amount: u32,
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.quota.0[self.resource as usize].fetch_add(self.amount, Ordering::Relaxed);
    }
}
