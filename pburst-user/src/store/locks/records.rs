//! The record locks on one file. They belong to a handle, as in DOS.

use super::LockKind;
use crate::store::{Error, Result};

/// Bytes of a file. Wider than the protocols' numbers, so that an offset plus a length never wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

#[derive(Debug)]
struct Lock {
    owner: u64,
    span: Span,
    kind: LockKind,
}

#[derive(Debug, Default)]
pub struct RecordLocks(Vec<Lock>);

impl RecordLocks {
    fn against(&self, span: Span, kind: LockKind) -> impl Iterator<Item = &Lock> {
        self.0.iter().filter(move |lock| lock.span.overlaps(span) && lock.kind.conflicts_with(kind))
    }

    /// Reading is like taking a shared lock, and writing like an exclusive one.
    pub fn permits(&self, owner: u64, span: Span, kind: LockKind) -> bool {
        self.against(span, kind).all(|lock| lock.owner == owner)
    }

    pub fn lock(&mut self, owner: u64, span: Span, kind: LockKind) -> Result<()> {
        if self.against(span, kind).any(|lock| lock.owner == owner) {
            return Err(Error::OwnLock);
        }
        if !self.permits(owner, span, kind) {
            return Err(Error::Locked);
        }
        self.0.push(Lock { owner, span, kind });
        Ok(())
    }

    /// Removes one lock. Returns the parts of it that no other lock of the owner covers: the host
    /// merges an owner's locks, so only those may be unlocked there.
    pub fn unlock(&mut self, owner: u64, span: Span) -> Vec<Span> {
        let Some(at) = self.0.iter().position(|lock| lock.owner == owner && lock.span == span)
        else {
            return Vec::new();
        };
        self.0.swap_remove(at);
        let mut freed = vec![span];
        for kept in self.0.iter().filter(|lock| lock.owner == owner && lock.span.overlaps(span)) {
            let around = |part: Span| {
                let before = Span { end: part.end.min(kept.span.start), ..part };
                [before, Span { start: part.start.max(kept.span.end), ..part }]
            };
            freed = freed.into_iter().flat_map(around).filter(|part| !part.is_empty()).collect();
        }
        freed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::{BTreeMap, BTreeSet};

    proptest! {
        /// The model lists the holders of each byte. The ranges straddle 2^31 and 2^32.
        #[test]
        fn the_table_agrees_with_a_byte_by_byte_model(
            base in prop::sample::select(vec![0, (1 << 31) - 6, u32::MAX - 11]),
            steps in prop::collection::vec((0..3_u64, 0..12_u32, 0..6_u32, any::<[bool; 2]>()), 0..80),
        ) {
            let mut table = RecordLocks::default();
            let mut model = BTreeMap::<u64, Vec<(u64, bool)>>::new();
            let mut held = Vec::new();
            for (owner, offset, len, [exclusive, unlock]) in steps {
                if unlock && !held.is_empty() {
                    let (owner, span, exclusive): (u64, Span, bool) = held.remove(offset as usize % held.len());
                    let mut uncovered = BTreeSet::new();
                    for byte in span.start..span.end {
                        let holders = model.get_mut(&byte).unwrap();
                        holders.remove(holders.iter().position(|h| *h == (owner, exclusive)).unwrap());
                        if holders.iter().all(|(holder, _)| *holder != owner) {
                            uncovered.insert(byte);
                        }
                    }
                    let freed = table.unlock(owner, span).into_iter().flat_map(|s| s.start..s.end);
                    prop_assert_eq!(freed.collect::<BTreeSet<_>>(), uncovered);
                    continue;
                }
                let span = Span::new(base + offset, len);
                let kind = if exclusive { LockKind::Exclusive } else { LockKind::Shared };
                let holders = model.range(span.start..span.end).flat_map(|(_, holders)| holders);
                let rivals: Vec<_> = holders.filter(|(_, theirs)| exclusive || *theirs).collect();
                prop_assert_eq!(table.permits(owner, span, kind), rivals.iter().all(|r| r.0 == owner));
                prop_assert_eq!(table.lock(owner, span, kind).is_ok(), rivals.is_empty());
                if rivals.is_empty() {
                    held.push((owner, span, exclusive));
                    for byte in span.start..span.end {
                        model.entry(byte).or_default().push((owner, exclusive));
                    }
                }
            }
        }
    }
}
