//! The names in one folder: which file has which short name, and which place in a search.
//!
//! A file keeps both for as long as it exists, whatever happens to its neighbours. A search is
//! then nothing but a slot number, and cannot skip or repeat.

use super::{CodePage, Ledger, NameSpace, short};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::sync::Arc;

/// The slots before this stand for `.` and `..`.
pub const FIRST_SLOT: u32 = 2;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Names {
    pub host: OsString,
    pub short: String,
    /// The host's name if Windows can have it, or else the short one.
    pub long: String,
}

impl Names {
    pub fn in_space(&self, space: NameSpace) -> &str {
        match space {
            NameSpace::Short => &self.short,
            NameSpace::Long => &self.long,
        }
    }
}

pub struct Listing {
    page: CodePage,
    slots: BTreeMap<u32, Arc<Names>>,
    /// Unused slots below the highest in use.
    vacant: BTreeSet<u32>,
    by_host: HashMap<OsString, u32>,
    by_short: HashMap<String, u32>,
    /// By the long name in upper case.
    by_long: BTreeSet<(String, u32)>,
    ledger: Ledger,
}

impl Listing {
    pub fn new(page: CodePage) -> Self {
        Self {
            page,
            slots: BTreeMap::new(),
            vacant: BTreeSet::new(),
            by_host: HashMap::new(),
            by_short: HashMap::new(),
            by_long: BTreeSet::new(),
            ledger: Ledger::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// What must be stored for these short names to come out the same after a restart.
    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn starting_at(&self, slot: u32) -> impl Iterator<Item = (u32, &Arc<Names>)> {
        self.slots.range(slot..).map(|(&slot, names)| (slot, names))
    }

    pub fn find(&self, name: &str, space: NameSpace) -> Option<(u32, &Arc<Names>)> {
        let upper = self.page.upper(name);
        let exact = self.by_host.get(OsStr::new(name)).filter(|slot| self.slots[slot].long == name);
        let slot =
            exact.filter(|_| space == NameSpace::Long).or(self.by_short.get(&upper)).copied();
        let slot = slot.or_else(|| {
            // A short name that its owner has left must not pass to a twin in another case.
            if space == NameSpace::Short && short::natural(name, self.page).is_some() {
                return None;
            }
            self.by_long.range((upper.clone(), 0)..=(upper, u32::MAX)).next().map(|(_, slot)| *slot)
        })?;
        Some((slot, &self.slots[&slot]))
    }

    /// Brings the listing into line with the host. Among newcomers, a short name goes to the one
    /// that `stored` names, or else to the oldest by `birth`.
    pub fn update<T: Ord>(
        &mut self,
        present: HashSet<OsString>,
        stored: &Ledger,
        birth: impl Fn(&OsStr) -> T,
    ) {
        let gone = self.by_host.keys().filter(|host| !present.contains(*host));
        for host in gone.cloned().collect::<Vec<_>>() {
            self.remove(&host);
        }

        let newcomers = present.into_iter().filter(|host| !self.by_host.contains_key(host));
        let mut newcomers: Vec<_> = newcomers.collect();
        newcomers.sort_unstable();
        let mut wishes = BTreeMap::<String, Vec<OsString>>::new();
        for host in newcomers {
            let is_usable = |short: &&String| {
                short::natural(short, self.page).as_ref() == Some(short)
                    && !self.by_short.contains_key(*short)
            };
            if let Some(short) = stored.0.get(&host).filter(is_usable) {
                self.ledger.0.insert(host.clone(), short.clone());
                self.place(host, short.clone(), None);
            } else {
                wishes.entry(self.wish(&host)).or_default().push(host);
            }
        }

        // Every wish is granted before any loser looks for another name.
        let mut losers = Vec::new();
        for (wish, mut rivals) in wishes {
            if rivals.len() > 1 {
                rivals.sort_by_cached_key(|host| birth(host));
            }
            if !self.by_short.contains_key(&wish) {
                self.place(rivals.remove(0), wish, None);
            }
            losers.append(&mut rivals);
        }
        for host in losers {
            self.insert(host, None);
        }
    }

    /// Adds a file, in a given vacant slot or the lowest.
    pub fn insert(&mut self, host: OsString, slot: Option<u32>) -> (u32, Arc<Names>) {
        self.remove(&host);
        let mut short = self.wish(&host);
        if let Some(holder) = self.by_short.get(&short) {
            self.ledger.0.insert(self.slots[holder].host.clone(), short);
            let mut aliases = (0..=u32::MAX).map(|attempt| short::alias(&host, attempt));
            short = aliases.find(|alias| !self.by_short.contains_key(alias)).unwrap_or_default();
            self.ledger.0.insert(host.clone(), short.clone());
        }
        self.place(host, short, slot)
    }

    /// Returns the slot that the file had.
    pub fn remove(&mut self, host: &OsStr) -> Option<u32> {
        let slot = self.by_host.remove(host)?;
        let names = self.slots.remove(&slot)?;
        self.by_short.remove(&names.short);
        self.by_long.remove(&(self.page.upper(&names.long), slot));
        self.ledger.0.remove(host);
        self.vacant.insert(slot);
        Some(slot)
    }

    fn wish(&self, host: &OsStr) -> String {
        let natural = host.to_str().and_then(|name| short::natural(name, self.page));
        natural.unwrap_or_else(|| short::alias(host, 0))
    }

    fn place(&mut self, host: OsString, short: String, slot: Option<u32>) -> (u32, Arc<Names>) {
        let slot =
            slot.and_then(|slot| self.vacant.take(&slot)).or_else(|| self.vacant.pop_first());
        let slot = slot.unwrap_or(FIRST_SLOT + self.slots.len() as u32);
        let long = host.to_str().filter(|name| short::is_legal_long(name, self.page));
        let long = long.unwrap_or(&short).to_owned();
        self.by_host.insert(host.clone(), slot);
        self.by_short.insert(short.clone(), slot);
        self.by_long.insert((self.page.upper(&long), slot));
        let names = Arc::new(Names { host, short, long });
        self.slots.insert(slot, Arc::clone(&names));
        (slot, names)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::os::unix::ffi::OsStringExt;

    /// Twins in case, names that look like each other's aliases, and bytes of every sort.
    fn host_name() -> impl Strategy<Value = OsString> {
        prop_oneof![
            "[dD][aA]\\.[xX]".prop_map(OsString::from),
            "long name [0-3]".prop_map(OsString::from),
            "long name [0-3]".prop_map(|name| short::alias(name.as_ref(), 0).into()),
            "[dD][aA]\\.[xX]".prop_map(|name| short::alias(name.as_ref(), 0).into()),
            "(con|NUL)(\\.txt)?".prop_map(OsString::from),
            prop::collection::vec(1..=255_u8, 1..20).prop_map(OsString::from_vec),
        ]
    }

    proptest! {
        /// The model: a file keeps the short name that it was first seen with.
        #[test]
        fn short_names_are_legal_unique_openable_and_never_move(
            steps in prop::collection::vec((host_name(), any::<bool>()), 1..60),
        ) {
            let page = CodePage::default();
            let mut listing = Listing::new(page);
            let mut births = HashMap::new();
            let mut model = HashMap::<OsString, String>::new();
            for (now, (host, restart)) in steps.into_iter().enumerate() {
                if births.remove(&host).is_none() {
                    births.insert(host.clone(), now);
                }
                model.remove(&host);
                let stored = Ledger::parse(listing.ledger().to_text().as_bytes());
                if restart {
                    listing = Listing::new(page);
                }
                listing.update(births.keys().cloned().collect(), &stored, |host| births[host]);

                prop_assert_eq!(listing.starting_at(0).count(), births.len());
                for (slot, names) in listing.starting_at(0) {
                    prop_assert_eq!(short::natural(&names.short, page), Some(names.short.clone()));
                    for space in [NameSpace::Short, NameSpace::Long] {
                        prop_assert_eq!(listing.find(names.in_space(space), space), Some((slot, names)));
                    }
                    let first = model.entry(names.host.clone()).or_insert(names.short.clone());
                    prop_assert_eq!(&*first, &names.short);
                }
            }
        }
    }
}
