//! Numbers a connection's searches, and holds what each needs to go on.
//!
//! DOS never says that it has given one up, and takes any error for the end of its listing. So a
//! new search takes the place of one that has come to its end, and only failing that of the one
//! that has rested longest. Even then the folders above the new one are spared: a program that
//! walks a tree will come back to them.

use super::session::Progress;
use super::{Charge, Entry, Error, Node, Query, Quota, Resource, Result, Session};
use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;

/// So many that are not under way are kept in any case: one may be about to begin, or begin again.
const KEPT_IDLE: usize = 32;

struct Search<T> {
    subject: (Node, T),
    /// Programs that have begun it and not reached its end. Equal searches share a number.
    under_way: u32,
    used: u64,
    progress: Progress,
    charge: Charge,
}

pub struct Searches<T> {
    by_number: HashMap<u16, Search<T>>,
    by_subject: HashMap<(Node, T), u16>,
    /// When each was used, and its number: of the idle ones, and of those under way.
    by_age: [BTreeSet<(u64, u16)>; 2],
    uses: u64,
    last: u16,
    highest: u16,
}

impl<T: Clone + Eq + Hash> Searches<T> {
    pub fn numbered_up_to(highest: u16) -> Self {
        let (by_number, by_subject) = (HashMap::new(), HashMap::new());
        Self { by_number, by_subject, by_age: <_>::default(), uses: 0, last: 0, highest }
    }

    /// Later searches still get other numbers.
    pub fn clear(&mut self) {
        *self = Self { last: self.last, ..Self::numbered_up_to(self.highest) };
    }

    pub fn start(&mut self, folder: Node, detail: T, quota: &Quota) -> Result<u16> {
        let subject = (folder, detail);
        if let Some(&number) = self.by_subject.get(&subject) {
            self.touch(number, |_| ());
            return Ok(number);
        }
        // A quarter of the numbers rest, so that one is not soon taken for another search's.
        let has_numbers = self.by_number.len() < usize::from(self.highest / 4 * 3);
        let charge = match quota.charge(Resource::Searches, 1) {
            Ok(charge) if has_numbers => charge,
            _ => self.evict_for(&subject.0).ok_or(Error::Limit(Resource::Searches))?,
        };
        self.last = self.last % self.highest + 1;
        while self.by_number.contains_key(&self.last) {
            self.last = self.last % self.highest + 1;
        }
        self.by_subject.insert(subject.clone(), self.last);
        let search =
            Search { subject, under_way: 0, used: 0, progress: Progress::default(), charge };
        self.by_number.insert(self.last, search);
        self.touch(self.last, |_| ());
        Ok(self.last)
    }

    /// Its folder and its detail, and the slot after the last entry that it took.
    pub fn get(&self, number: u16) -> Result<(&Node, &T, u32)> {
        let search = self.by_number.get(&number).ok_or(Error::SearchLost)?;
        Ok((&search.subject.0, &search.subject.1, search.progress.next))
    }

    /// Offers each match from slot `from` on, until `take` has no room for one and returns false.
    /// Returns whether the search came to its end.
    pub fn run(
        &mut self,
        number: u16,
        session: &mut Session,
        query: &Query,
        from: u32,
        mut take: impl FnMut(Entry) -> bool,
    ) -> Result<bool> {
        let run = |search: &mut Search<T>| {
            let (folder, mut is_empty) = (&search.subject.0, true);
            let has_ended = session.search(folder, query, from, &mut search.progress, |entry| {
                is_empty = false;
                take(entry)
            })?;
            // A client knows of the end only when it asks for more, and there is none.
            match (from, is_empty) {
                (0, false) if query.pattern.is_wild() => search.under_way += 1,
                (1.., true) => search.under_way = search.under_way.saturating_sub(1),
                _ => {}
            }
            if search.under_way == 0 {
                search.progress.let_go();
            }
            Ok(has_ended)
        };
        self.touch(number, run).unwrap_or(Err(Error::SearchLost))
    }

    pub fn finish(&mut self, number: u16) {
        self.remove(number);
    }

    fn touch<R>(&mut self, number: u16, work: impl FnOnce(&mut Search<T>) -> R) -> Option<R> {
        let search = self.by_number.get_mut(&number)?;
        self.by_age[usize::from(search.under_way > 0)].remove(&(search.used, number));
        let result = work(search);
        self.uses += 1;
        search.used = self.uses;
        self.by_age[usize::from(search.under_way > 0)].insert((search.used, number));
        Some(result)
    }

    fn evict_for(&mut self, folder: &Node) -> Option<Charge> {
        let [idle, under_way] = &self.by_age;
        let is_elsewhere = |(_, it): &&(u64, u16)| !self.by_number[it].subject.0.contains(folder);
        let keeps_idle = idle.len() <= KEPT_IDLE.min(self.by_number.len() / 4);
        let oldest = idle.first().filter(|_| !keeps_idle);
        let oldest = oldest.or_else(|| under_way.iter().find(is_elsewhere));
        let &(_, number) = oldest.or(idle.first()).or(under_way.first())?;
        self.remove(number)
    }

    fn remove(&mut self, number: u16) -> Option<Charge> {
        let search = self.by_number.remove(&number)?;
        self.by_subject.remove(&search.subject);
        self.by_age[usize::from(search.under_way > 0)].remove(&(search.used, number));
        Some(search.charge)
    }
}
