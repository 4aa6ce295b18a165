//! Record locks on the host, where Samba, local programs and other gateways meet them.
//!
//! They are open-file-description locks: unlike POSIX locks, they survive the closing of another
//! descriptor for the same file. One descriptor holds them for all of our clients.
//!
//! Linux keeps a file's locks in a list, and walks all of it for each lock and each check. So when
//! a file has very many, we also lock the narrowest gaps between them, and the host merges each
//! run into one. Outsiders then find more locked than is, and never less.

use super::{Descriptor, LockKind, Span};
use crate::store::{Error, Result};
use rangemap::{RangeMap, RangeSet};
use std::ops::Range;

/// Up to this many ranges, the host has exactly what the clients have locked.
const EXACT_RANGES: usize = 128;
/// With each this many more, gaps twice as wide are bridged.
const RANGES_PER_DOUBLING: usize = 8;

#[derive(Default)]
pub struct Mirror {
    /// That of some open, which may since have been closed. None while nothing is locked.
    holder: Option<Descriptor>,
    /// What the host has, merged as it merges.
    held: RangeMap<u64, LockKind>,
    /// The parts of that which no client has locked.
    bridges: RangeSet<u64>,
}

impl Mirror {
    /// Whether no outsider's lock stands in the way.
    #[inline]
    pub fn permits(&self, via: &Descriptor, span: Span, kind: LockKind) -> bool {
        self.holder.as_ref().unwrap_or(via).permits(&span.range(), kind)
    }

    /// After a failure, [`Self::unlock`] takes back what was done.
    pub fn lock(&mut self, via: &Descriptor, span: Span, kind: LockKind) -> Result<()> {
        let (holder, range) = (self.choose_holder(via)?, span.range());
        let on_host = holder.strongest(kind);
        let parts = match on_host {
            LockKind::Exclusive => vec![range.clone()],
            LockKind::Shared => self.held.gaps(&range).collect(),
        };
        for part in parts {
            self.hold(&holder, part, on_host)?;
        }
        // Two shared ones would not exclude each other, hence the look round.
        if on_host != kind && !holder.permits(&range, kind) {
            return Err(Error::LockedOnHost);
        }
        self.bridges.remove(range.clone());
        for gap in self.narrow_gaps_beside(&range, on_host) {
            // An outsider may have a lock there.
            if self.hold(&holder, gap.clone(), on_host).is_ok() {
                self.bridges.insert(gap);
            }
        }
        Ok(())
    }

    /// `remaining` are the other locks that touch the span, the shared ones first.
    pub fn unlock(
        &mut self,
        span: Span,
        remaining: impl Iterator<Item = (Range<u64>, LockKind)>,
    ) -> Result<()> {
        let Some(holder) = self.holder.clone() else { return Ok(()) };
        let (range, needed): (_, RangeMap<_, _>) = (span.range(), remaining.collect());
        for (part, _) in needed.overlapping(&range).filter(|(_, kind)| **kind == LockKind::Shared) {
            self.hold(&holder, common(part, &range), LockKind::Shared)?;
        }
        for gap in needed.gaps(&range) {
            self.bridges.extend(self.held.overlapping(&gap).map(|(held, _)| common(held, &gap)));
        }
        for bridge in self.bridges.overlapping(&range).cloned().collect::<Vec<_>>() {
            let around = self.held.get_key_value(&bridge.start).map(|(around, _)| around);
            let joins_two = around.is_some_and(|it| it.start < bridge.start && bridge.end < it.end);
            if !joins_two || bridge.end - bridge.start > self.widest_bridge() {
                holder.set(&bridge, None)?;
                self.held.remove(bridge.clone());
                self.bridges.remove(bridge);
            }
        }
        self.holder.take_if(|_| self.held.is_empty());
        Ok(())
    }

    /// Moves the locks to the first descriptor that can hold exclusive ones.
    fn choose_holder(&mut self, via: &Descriptor) -> Result<Descriptor> {
        let holder = self.holder.get_or_insert_with(|| via.clone());
        if via.is_writable && !holder.is_writable {
            let all = 0..i64::MAX.cast_unsigned();
            let copied = self.held.iter().try_for_each(|(range, &kind)| via.set(range, Some(kind)));
            copied.or_else(|error| via.set(&all, None).and(Err(error)))?;
            std::mem::replace(holder, via.clone()).set(&all, None)?;
        }
        Ok(holder.clone())
    }

    fn hold(&mut self, holder: &Descriptor, range: Range<u64>, kind: LockKind) -> Result<()> {
        holder.set(&range, Some(kind))?;
        self.held.insert(range, kind);
        Ok(())
    }

    fn widest_bridge(&self) -> u64 {
        let excess = self.held.len().checked_sub(EXACT_RANGES + 1);
        excess.map_or(0, |excess| 1 << (excess / RANGES_PER_DOUBLING).min(33))
    }

    fn narrow_gaps_beside(&self, range: &Range<u64>, kind: LockKind) -> Vec<Range<u64>> {
        let reach = self.widest_bridge() + 1;
        let before =
            self.held.overlapping(range.start.saturating_sub(reach)..range.start).next_back();
        let after = self.held.overlapping(range.end..range.end + reach).next();
        let before = before.map(|(other, &kind)| (other.end..range.start, kind));
        let after = after.map(|(other, &kind)| (range.end..other.start, kind));
        let gaps = before.into_iter().chain(after);
        gaps.filter(|(gap, other)| !gap.is_empty() && *other == kind).map(|(gap, _)| gap).collect()
    }
}

fn common(one: &Range<u64>, other: &Range<u64>) -> Range<u64> {
    one.start.max(other.start)..one.end.min(other.end)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::locks::{Holder, Program, Records, Request, Waiter};
    use LockKind::{Exclusive, Shared};
    use rand::{RngExt, SeedableRng, rngs::StdRng, seq::SliceRandom};
    use std::sync::Arc;

    fn open(file: &tempfile::NamedTempFile, is_writable: bool) -> Descriptor {
        let opened = std::fs::File::options().read(true).write(is_writable).open(file).unwrap();
        Descriptor { fd: Arc::new(opened.into()), is_writable, is_enforcing: false }
    }

    fn on_host(descriptor: &Descriptor) -> usize {
        let path = format!("/proc/self/fdinfo/{}", std::os::fd::AsRawFd::as_raw_fd(&descriptor.fd));
        std::fs::read_to_string(path).unwrap().matches("OFDLCK").count()
    }

    fn lock(
        records: &mut Records,
        via: &Descriptor,
        span: Span,
        kind: LockKind,
    ) -> Option<Request> {
        let holder = Holder { program: Program { session: 0, task: 0 }, open: 0 };
        let (request, waiter) =
            (Request { holder, span, kind }, Waiter { ticket: 0, tag: 0, wakeups: Arc::default() });
        records.lock(via, request, &waiter).ok().map(|()| request)
    }

    #[test]
    fn while_locks_are_few_the_host_has_exactly_those() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (ours, outsider) = (open(&file, true), open(&file, true));
        let (mut records, mut held, mut rng) =
            (Records::default(), Vec::<Request>::new(), StdRng::seed_from_u64(1));
        for _ in 0..3000 {
            let span = Span::new(rng.random_range(0..24), rng.random_range(1..6));
            if rng.random() && !held.is_empty() {
                records.unlock(&ours, held.swap_remove(rng.random_range(0..held.len())));
            } else {
                let kind = if rng.random() { Shared } else { Exclusive };
                held.extend(lock(&mut records, &ours, span, kind));
            }
            for (byte, kind) in (0..30).flat_map(|byte| [(byte, Shared), (byte, Exclusive)]) {
                let byte = Span::new(byte, 1);
                let stops =
                    |lock: &Request| lock.span.overlaps(byte) && lock.kind.conflicts_with(kind);
                assert_eq!(outsider.permits(&byte.range(), kind), !held.iter().any(stops));
            }
        }
    }

    #[test]
    fn thousands_of_locks_are_few_on_the_host_and_every_one_holds_there() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (ours, outsider, mut records) =
            (open(&file, true), open(&file, true), Records::default());
        let spans = (0..5000).map(|n| Span::new(1_000_000_000 + n * 100, 10));
        let (mut spans, mut rng): (Vec<_>, _) = (spans.collect(), StdRng::seed_from_u64(1));
        spans.shuffle(&mut rng);
        let mut held: Vec<_> =
            spans.iter().map(|&span| lock(&mut records, &ours, span, Exclusive).unwrap()).collect();
        assert!(outsider.permits(&(0..1_000_000_000), Exclusive), "the data is not covered");
        held.shuffle(&mut rng);
        while !held.is_empty() {
            assert!((1..400).contains(&on_host(&ours)));
            assert!(held.iter().all(|lock| !outsider.permits(&lock.span.range(), Shared)));
            held.drain(..500).for_each(|lock| records.unlock(&ours, lock));
        }
        assert_eq!(on_host(&ours), 0);
    }

    #[test]
    fn a_readers_locks_move_to_the_first_writers_descriptor() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let [reader, writer, outsider] = [false, true, true].map(|writable| open(&file, writable));
        let mut records = Records::default();
        lock(&mut records, &reader, Span::new(0, 1), Exclusive).unwrap();
        lock(&mut records, &writer, Span::new(5, 1), Exclusive).unwrap();
        assert_eq!([&reader, &writer].map(on_host), [0, 2]);
        assert!(!outsider.permits(&(0..1), Exclusive) && !outsider.permits(&(5..6), Shared));
    }
}
