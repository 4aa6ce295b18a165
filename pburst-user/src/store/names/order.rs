//! The order in which searches meet the files of one folder.
//!
//! A file keeps its slot whatever happens to its neighbours. A search's position is then nothing
//! but a slot number, and cannot skip or repeat.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::ffi::{OsStr, OsString};
use std::sync::Arc;

/// The slots before this stand for `.` and `..`.
pub const FIRST_SLOT: u32 = 2;
/// NCP's older searches have 16 bits for a slot, and need two values for themselves.
pub const NARROW_SLOTS: u32 = 0xFFFE;
/// A name that comes back within this many removals gets its slot back.
const REMEMBERED: usize = 64;

/// How many bits a search has for its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Narrow,
    Wide,
}

/// Counts the searches that have begun in a folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Epoch(u64);

impl Epoch {
    /// For a look that ends within its call. It meets every file.
    pub const LATEST: Self = Self(u64::MAX);
}

struct File {
    host: Arc<OsStr>,
    inode: u64,
    /// Searches that had begun by then pass it over, or one that copies files would never end.
    since: Epoch,
    named: Epoch,
    /// A search has come by it under this name, and might again if it moved.
    is_met: Cell<bool>,
    /// For a file beyond the narrow slots, the one among them that stands for it.
    stand_in: Option<u32>,
}

enum Slot {
    File(File),
    StandIn(u32),
}

struct Departed {
    upper: OsString,
    slot: u32,
    since: Epoch,
}

#[derive(Default)]
pub struct Order {
    slots: BTreeMap<u32, Slot>,
    by_host: HashMap<Arc<OsStr>, u32>,
    /// Unused slots below the highest ever used.
    vacant: BTreeSet<u32>,
    /// Files beyond the narrow slots that have no stand-in.
    out_of_reach: BTreeSet<u32>,
    departed: VecDeque<Departed>,
    epoch: Epoch,
}

impl Order {
    pub fn slot(&self, host: &OsStr) -> Option<u32> {
        self.by_host.get(host).copied()
    }

    pub fn hosts(&self) -> impl Iterator<Item = &OsStr> {
        self.by_host.keys().map(|host| &**host)
    }

    pub fn begin_search(&mut self, width: Width) -> Epoch {
        // A folder that was once very full may have its last files far out, and room in front.
        while width == Width::Narrow
            && let Some(&near) = self.vacant.first().filter(|&&slot| slot < NARROW_SLOTS)
            && let Some(far) = self.out_of_reach.pop_first()
        {
            self.vacant.remove(&near);
            self.slots.insert(near, Slot::StandIn(far));
            if let Some(Slot::File(file)) = self.slots.get_mut(&far) {
                file.stand_in = Some(near);
            }
        }
        self.epoch.0 += 1;
        self.epoch
    }

    /// What a search that began at an epoch has yet to meet.
    pub fn from(
        &self,
        slot: u32,
        width: Width,
        began: Epoch,
    ) -> impl Iterator<Item = (u32, &OsStr)> {
        self.slots.range(slot..).filter_map(move |(&slot, held)| {
            let file = match (held, width) {
                (Slot::StandIn(far), Width::Narrow) => self.file(*far)?,
                (Slot::File(file), _) if width == Width::Wide || file.stand_in.is_none() => file,
                _ => return None,
            };
            file.is_met.set(file.is_met.get() || (file.since < began && began != Epoch::LATEST));
            (file.since < began).then_some((slot, &*file.host))
        })
    }

    /// Brings the order into line with the host. A file that has only changed its name stays put.
    pub fn update<'a>(&mut self, gone: &[OsString], found: impl Iterator<Item = (&'a OsStr, u64)>) {
        let inode = |host: &OsStr| Some(self.file(self.slot(host)?)?.inode);
        let mut left: HashMap<_, _> = gone.iter().filter_map(|it| Some((inode(it)?, it))).collect();
        let mut newcomers = Vec::new();
        for (host, inode) in found {
            if let Some(Slot::File(file)) = self.slot(host).and_then(|at| self.slots.get_mut(&at)) {
                file.inode = inode;
            } else {
                newcomers.push((host, inode, left.remove(&inode)));
            }
        }
        let renamed: BTreeSet<_> = newcomers.iter().filter_map(|(.., old)| *old).collect();
        gone.iter().filter(|host| !renamed.contains(host)).for_each(|host| self.remove(host));
        for (host, inode, old) in newcomers {
            match old {
                Some(old) => self.rename(old, host),
                None => self.add(host, inode),
            }
        }
    }

    pub fn add(&mut self, host: &OsStr, inode: u64) {
        let (since, named) = (self.epoch, self.epoch);
        self.name(
            File { host: host.into(), inode, since, named, is_met: false.into(), stand_in: None },
            None,
        );
    }

    pub fn remove(&mut self, host: &OsStr) {
        if let Some((_, file)) = self.depart(host) {
            self.drop_stand_in(file.stand_in);
        }
    }

    /// In the same slot, so that a search under way does not meet the file again.
    pub fn rename(&mut self, old: &OsStr, new: &OsStr) {
        if let Some((slot, file)) = self.depart(old) {
            self.name(
                File { host: new.into(), named: self.epoch, is_met: false.into(), ..file },
                Some(slot),
            );
        }
    }

    /// Programs save by putting a new file under the old name. A search must meet that name once,
    /// so it goes back to its slot. The old file, if it is there under a name that no search has
    /// begun with or met, makes way.
    fn name(&mut self, mut file: File, slot: Option<u32>) {
        self.remove(&file.host);
        let upper = file.host.to_ascii_uppercase();
        let known = self.departed.iter().rposition(|departed| departed.upper == upper);
        let may_return = |departed: &Departed| {
            self.vacant.contains(&departed.slot)
                || self
                    .file(departed.slot)
                    .is_some_and(|there| there.named == self.epoch && !there.is_met.get())
        };
        let departed = known.filter(|&at| may_return(&self.departed[at]));
        let Some(departed) = departed.and_then(|at| self.departed.remove(at)) else {
            return self.put(file, slot);
        };
        let displaced = self.take(departed.slot);
        file.since = departed.since;
        self.put(file, Some(departed.slot));
        if let Some(displaced) = displaced {
            self.put(File { since: self.epoch, ..displaced }, None);
        }
    }

    fn depart(&mut self, host: &OsStr) -> Option<(u32, File)> {
        let slot = self.slot(host)?;
        let file = self.take(slot)?;
        self.departed.drain(..self.departed.len().saturating_sub(REMEMBERED - 1));
        self.departed.push_back(Departed {
            upper: host.to_ascii_uppercase(),
            slot,
            since: file.since,
        });
        Some((slot, file))
    }

    /// For a slot that holds a file, or nothing.
    fn take(&mut self, slot: u32) -> Option<File> {
        let Slot::File(file) = self.slots.remove(&slot)? else { return None };
        self.by_host.remove(&file.host);
        self.out_of_reach.remove(&slot);
        self.vacant.insert(slot);
        Some(file)
    }

    /// In a given vacant slot, or the lowest.
    fn put(&mut self, mut file: File, slot: Option<u32>) {
        let slot =
            slot.and_then(|slot| self.vacant.take(&slot)).or_else(|| self.vacant.pop_first());
        let slot = slot.unwrap_or(FIRST_SLOT + self.slots.len() as u32);
        match file.stand_in {
            _ if slot < NARROW_SLOTS => self.drop_stand_in(file.stand_in.take()),
            Some(near) => drop(self.slots.insert(near, Slot::StandIn(slot))),
            None => drop(self.out_of_reach.insert(slot)),
        }
        self.by_host.insert(Arc::clone(&file.host), slot);
        self.slots.insert(slot, Slot::File(file));
    }

    fn drop_stand_in(&mut self, near: Option<u32>) {
        self.vacant.extend(near.inspect(|near| drop(self.slots.remove(near))));
    }

    fn file(&self, slot: u32) -> Option<&File> {
        if let Slot::File(file) = self.slots.get(&slot)? { Some(file) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn order_of(count: u64) -> Order {
        let mut order = Order::default();
        (0..count).for_each(|n| order.add(n.to_string().as_ref(), n));
        order
    }

    #[test]
    fn a_folder_that_was_once_too_full_is_within_reach_again() {
        let mut order = order_of(70_000);
        let wide = order.begin_search(Width::Wide);
        (0..69_990).for_each(|n| order.remove(n.to_string().as_ref()));
        let narrow = order.begin_search(Width::Narrow);
        order.rename("69999".as_ref(), "LAST".as_ref());
        let slots: Vec<_> = order.from(0, Width::Narrow, narrow).map(|(slot, _)| slot).collect();
        assert_eq!(slots, (2..12).collect::<Vec<_>>());
        assert_eq!(order.from(500, Width::Wide, wide).count(), 10, "an older search is not upset");
    }

    #[test]
    fn a_name_is_met_once_though_it_is_saved_anew_behind_or_ahead_of_the_search() {
        for position in 2..=5 {
            let mut order = order_of(3);
            let began = order.begin_search(Width::Wide);
            let before = order.from(0, Width::Wide, began).take_while(|(at, _)| *at < position);
            let mut met: Vec<_> = before.map(|(_, host)| host.to_owned()).collect();
            order.add("NEW".as_ref(), 9);
            order.rename("1".as_ref(), "BAK".as_ref());
            order.rename("NEW".as_ref(), "1".as_ref());
            met.extend(order.from(position, Width::Wide, began).map(|(_, host)| host.to_owned()));
            assert_eq!(met, ["0", "1", "2"]);
        }
    }

    /// An equal search that begins again, as a repeated request does, takes the first one along.
    #[test]
    fn a_renamed_file_that_has_been_met_does_not_make_way_for_its_old_name() {
        let mut order = order_of(2);
        let began = order.begin_search(Width::Wide);
        order.rename("0".as_ref(), "NEW".as_ref());
        assert_eq!(order.from(0, Width::Wide, began).next(), Some((2, "NEW".as_ref())));
        order.add("0".as_ref(), 9);
        let began = order.begin_search(Width::Wide);
        let rest: Vec<_> = order.from(3, Width::Wide, began).map(|(_, host)| host).collect();
        assert_eq!(rest, ["1", "0"]);
    }

    proptest! {
        /// Two searches take steps while names come, go and change.
        #[test]
        fn a_name_that_is_there_throughout_a_search_is_met_once(
            steps in prop::collection::vec((0..5_u8, 0..9_usize, 0..9_usize), 0..80),
        ) {
            struct Search { began: Epoch, next: u32, due: BTreeSet<OsString>, met: Vec<OsString> }
            let (mut order, mut searches) = (order_of(6), [None::<Search>, None]);
            let mut present: BTreeSet<OsString> = (0..6).map(|n| n.to_string().into()).collect();
            for (action, one, other) in steps {
                let [old, new] = [one, other].map(|n| OsString::from(n.to_string()));
                match (action, present.contains(&old), present.contains(&new)) {
                    (0, _, false) => (order.add(&new, 0), present.insert(new)).0,
                    (1, true, _) => (order.remove(&old), present.remove(&old)).0,
                    (2, true, false) => (order.rename(&old, &new), present.remove(&old), present.insert(new)).0,
                    _ => {
                        let begin = || Search { began: order.begin_search(Width::Wide), next: 0, due: present.clone(), met: Vec::new() };
                        let search = searches[one % 2].get_or_insert_with(begin);
                        if let Some((slot, host)) = order.from(search.next, Width::Wide, search.began).next() {
                            prop_assert!(present.contains(host));
                            search.met.push(host.into());
                            search.next = slot + 1;
                        } else {
                            let is_once = |name| search.met.iter().filter(|met| *met == name).count() == 1;
                            prop_assert!(search.due.iter().all(is_once));
                            searches[one % 2] = None;
                        }
                    }
                }
                searches.iter_mut().flatten().for_each(|it| it.due.retain(|name| present.contains(name)));
            }
        }
    }
}
