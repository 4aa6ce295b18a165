//! The locks on one file's bytes, and the first-come queue of those who wait for one.

use super::{LockKind, Program, Span, Waiter};
use crate::store::{Error, Result};
use iset::IntervalMap;
use std::collections::BTreeMap;
use std::ops::Range;

/// As in DOS, a lock belongs to one program's use of one handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holder {
    pub program: Program,
    /// The serial number of the open file; 0 for a lock on a name.
    pub open: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Request {
    pub holder: Holder,
    pub span: Span,
    pub kind: LockKind,
}

/// A lock on no bytes is in nobody's way, and is not kept.
#[derive(Default)]
pub struct Table {
    /// By their starts, with their ends. They never overlap, and a plain map is searched without
    /// allocating, which every read and write does.
    exclusive: BTreeMap<u64, (u64, Holder)>,
    shared: IntervalMap<u64, Vec<Holder>>,
    /// For each range, its waiters by their tickets.
    queues: IntervalMap<u64, BTreeMap<u64, (Request, Waiter)>>,
    /// Waiters that have been woken, by their tickets. Their ranges are kept for them.
    turns: Vec<(u64, Request)>,
}

impl Table {
    pub fn is_empty(&self) -> bool {
        self.exclusive.is_empty()
            && self.shared.is_empty()
            && self.queues.is_empty()
            && self.turns.is_empty()
    }

    /// Reading is like taking a shared lock, and writing like an exclusive one. An exclusive lock
    /// lets its own holder do both; a shared one lets nobody write.
    #[inline]
    pub fn permits(&self, span: Span, kind: LockKind, is_own: impl Fn(&Holder) -> bool) -> bool {
        span.is_empty()
            || (self.exclusive_in(span).all(|(_, holder)| is_own(holder))
                && (kind == LockKind::Shared
                    || self.shared.is_empty()
                    || !self.shared.has_overlap(span.range())))
    }

    /// Fails with [`Error::Locked`] only having put the waiter in the queue.
    pub fn lock(&mut self, request: Request, waiter: &Waiter) -> Result<()> {
        let Request { holder, span, kind } = request;
        if span.is_empty() {
            return Ok(());
        }
        if kind == LockKind::Exclusive && self.holders_in(span).any(|rival| *rival == holder) {
            return Err(Error::OwnLock);
        }
        let had_turn = self.leave(span, waiter.ticket);
        if !self.is_free(request, waiter.ticket) {
            let queue = self.queues.entry(span.range()).or_default();
            queue.insert(waiter.ticket, (request, waiter.clone()));
            if had_turn {
                self.give_turns(span);
            }
            return Err(Error::Locked);
        }
        match kind {
            LockKind::Exclusive => drop(self.exclusive.insert(span.start, (span.end, holder))),
            LockKind::Shared => self.shared.entry(span.range()).or_default().push(holder),
        }
        Ok(())
    }

    pub fn unlock(&mut self, Request { holder, span, kind }: Request) {
        if span.is_empty() {
            return;
        }
        if kind == LockKind::Exclusive {
            if self.exclusive.get(&span.start) == Some(&(span.end, holder)) {
                self.exclusive.remove(&span.start);
            }
        } else if let Some(holders) = self.shared.get_mut(span.range()) {
            if let Some(at) = holders.iter().position(|held| *held == holder) {
                holders.swap_remove(at);
            }
            if holders.is_empty() {
                self.shared.remove(span.range());
            }
        }
        self.give_turns(span);
    }

    /// Takes a waiter out of the queue, if it is still there.
    pub fn withdraw(&mut self, span: Span, ticket: u64) {
        if !span.is_empty() {
            self.leave(span, ticket);
            self.give_turns(span);
        }
    }

    /// The locked ranges that touch `span`, the shared ones first.
    pub fn locked(&self, span: Span) -> impl Iterator<Item = (Range<u64>, LockKind)> {
        let shared = self.shared.intervals(span.range()).map(|range| (range, LockKind::Shared));
        shared.chain(self.exclusive_in(span).map(|(range, _)| (range, LockKind::Exclusive)))
    }

    /// The locks of one open file that touch `span`, the exclusive ones first.
    pub fn held_through(
        &self,
        open: u64,
        span: Span,
    ) -> impl Iterator<Item = (Range<u64>, LockKind)> {
        let exclusive = self.exclusive_in(span).filter(move |(_, holder)| holder.open == open);
        let shared = self.shared.iter(span.range());
        let shared = shared.filter(move |(_, holders)| holders.iter().any(|it| it.open == open));
        let exclusive = exclusive.map(|(range, _)| (range, LockKind::Exclusive));
        exclusive.chain(shared.map(|(range, _)| (range, LockKind::Shared)))
    }

    fn holders_in(&self, span: Span) -> impl Iterator<Item = &Holder> {
        let sharers = self.shared.values(span.range()).flatten();
        self.exclusive_in(span).map(|(_, holder)| holder).chain(sharers)
    }

    fn exclusive_in(&self, span: Span) -> impl Iterator<Item = (Range<u64>, &Holder)> {
        let earlier = self.exclusive.range(..span.end).rev();
        let locks = earlier.map(|(&start, (end, holder))| (start..*end, holder));
        locks.take_while(move |(range, _)| range.end > span.start)
    }

    /// Returns whether the waiter had been given its turn.
    fn leave(&mut self, span: Span, ticket: u64) -> bool {
        if let Some(queue) = self.queues.get_mut(span.range()) {
            queue.remove(&ticket);
            if queue.is_empty() {
                self.queues.remove(span.range());
            }
        }
        self.turns.extract_if(.., |(own, turn)| (*own, turn.span) == (ticket, span)).count() > 0
    }

    /// A holder may put a shared lock on its own exclusive one.
    fn is_free(&self, Request { holder, span, kind }: Request, ticket: u64) -> bool {
        let is_in_the_way = |(other, turn): &(u64, Request)| {
            *other != ticket && turn.span.overlaps(span) && turn.kind.conflicts_with(kind)
        };
        self.permits(span, kind, |held| kind == LockKind::Shared && *held == holder)
            && !self.turns.iter().any(is_in_the_way)
    }

    /// Wakes, the earliest first, the waiters for `freed` that can now have their locks.
    fn give_turns(&mut self, freed: Span) {
        loop {
            let firsts = self.queues.values(freed.range()).filter_map(BTreeMap::first_key_value);
            let ready = firsts.filter(|(ticket, (request, _))| self.is_free(*request, **ticket));
            let Some((&ticket, (request, waiter))) = ready.min_by_key(|(ticket, _)| **ticket)
            else {
                return;
            };
            let request = *request;
            waiter.wake();
            self.leave(request.span, ticket);
            self.turns.push((ticket, request));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::locks::waiter::Wakeups;
    use LockKind::{Exclusive, Shared};
    use proptest::prelude::*;
    use std::sync::Arc;

    fn request(session: u64, span: Span, kind: LockKind) -> Request {
        Request { holder: Holder { program: Program { session, task: 0 }, open: 0 }, span, kind }
    }

    fn waiter(wakeups: &Arc<Wakeups>, ticket: u64) -> Waiter {
        Waiter { ticket, tag: ticket as u32, wakeups: Arc::clone(wakeups) }
    }

    #[test]
    fn a_release_wakes_only_the_first_that_it_concerns_and_keeps_the_range_for_it() {
        let (mut table, wakeups) = (Table::default(), Arc::default());
        let [here, there] = [0, 10].map(|offset| Span::new(offset, 4));
        let requests = [here, there, there, here, here, here, here, here].into_iter().zip(0..);
        let kinds = [Exclusive, Exclusive, Exclusive, Exclusive, Shared, Shared, Exclusive];
        let all: Vec<_> = requests.zip(kinds).map(|((s, n), kind)| request(n, s, kind)).collect();
        let lock = |table: &mut Table, n: usize| table.lock(all[n], &waiter(&wakeups, n as u64));
        assert_eq!([0, 1].map(|n| lock(&mut table, n)), [Ok(()); 2]);
        assert_eq!([2, 3, 4, 5].map(|n| lock(&mut table, n)), [Err(Error::Locked); 4]);

        table.unlock(all[0]);
        assert_eq!(wakeups.take(), [3]);
        assert_eq!([6, 3].map(|n| lock(&mut table, n)), [Err(Error::Locked), Ok(())]);
        table.unlock(all[3]);
        assert_eq!(wakeups.take(), [4, 5], "readers go together");
        table.withdraw(here, 4);
        assert_eq!(wakeups.take(), [0; 0]);
        table.withdraw(here, 5);
        assert_eq!(wakeups.take(), [6], "a turn that is not taken passes on");
    }

    proptest! {
        /// The model is a plain list. The ranges straddle 2^31 and 2^32.
        #[test]
        fn the_table_agrees_with_a_list_of_its_locks(
            base in prop::sample::select(vec![0, (1 << 31) - 6, u32::MAX - 11]),
            steps in prop::collection::vec((0..3_u64, 0..12_u32, 0..6_u32, any::<[bool; 2]>()), 0..80),
        ) {
            let (mut table, mut held, waiter) = (Table::default(), Vec::<Request>::new(), waiter(&Arc::default(), 0));
            for (session, offset, len, [exclusive, unlock]) in steps {
                if unlock && !held.is_empty() {
                    table.unlock(held.remove(offset as usize % held.len()));
                    continue;
                }
                let wanted = request(session, Span::new(base + offset, len), if exclusive { Exclusive } else { Shared });
                let Request { holder, span, kind } = wanted;
                let rivals = held.iter().filter(|lock| lock.span.overlaps(span) && lock.kind.conflicts_with(kind));
                let are_own = rivals.clone().all(|lock| (lock.holder, lock.kind) == (holder, Exclusive));
                let is_free = rivals.count() == 0 || (are_own && !exclusive);
                prop_assert_eq!(table.permits(span, kind, |other| *other == holder), are_own);
                prop_assert_eq!(table.lock(wanted, &waiter).is_ok(), is_free);
                table.withdraw(span, 0);
                held.extend(is_free.then_some(wanted));
            }
            for lock in held {
                table.unlock(lock);
            }
            prop_assert!(table.is_empty());
        }
    }
}
