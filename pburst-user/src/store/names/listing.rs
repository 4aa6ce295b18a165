//! The names in one folder: which file has which short name. A file keeps its own for as long as
//! it exists, whatever happens to its neighbours.

use super::{Ledger, NameSpace, short};
use crate::dos::{CodePage, is_legal_long};
use std::collections::{BTreeMap, HashMap};
use std::ffi::{OsStr, OsString};
use std::sync::Arc;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Names {
    pub host: OsString,
    pub short: String,
    /// The host's name if Windows can have it, or else the short one.
    pub long: String,
}

impl Names {
    /// For what is no entry of a folder: a root, `.` or `..`.
    pub fn made_up(name: &str) -> Arc<Self> {
        Arc::new(Self { host: name.into(), short: name.into(), long: name.into() })
    }

    pub fn in_space(&self, space: NameSpace) -> &str {
        match space {
            NameSpace::Short => &self.short,
            NameSpace::Long => &self.long,
        }
    }
}

pub struct Listing {
    page: CodePage,
    by_host: HashMap<OsString, Arc<Names>>,
    /// By the short name as DOS folds it.
    by_short: HashMap<String, Arc<Names>>,
    /// By the long name in upper case. Twins are in the order of their host names.
    by_long: HashMap<String, Vec<Arc<Names>>>,
    ledger: Ledger,
}

impl Listing {
    pub fn new(page: CodePage) -> Self {
        let (by_host, by_short, by_long) = (HashMap::new(), HashMap::new(), HashMap::new());
        Self { page, by_host, by_short, by_long, ledger: Ledger::default() }
    }

    pub fn page(&self) -> CodePage {
        self.page
    }

    pub fn len(&self) -> usize {
        self.by_host.len()
    }

    /// What must be stored for these short names to come out the same after a restart.
    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn of_host(&self, host: &OsStr) -> Option<&Arc<Names>> {
        self.by_host.get(host)
    }

    pub fn find(&self, name: &str, space: NameSpace) -> Option<&Arc<Names>> {
        let (folded, upper) = (self.page.dos_upper(name), self.page.upper(name));
        let is_long = space == NameSpace::Long;
        let is_meant = |names: &&Arc<Names>| is_long || self.page.dos_upper(&names.long) == folded;
        let exact = self.of_host(name.as_ref()).filter(|names| is_long && names.long == name);
        let by_short = || self.by_short.get(&upper).filter(is_meant);
        exact.or_else(|| self.by_short.get(&folded)).or_else(by_short).or_else(|| {
            // A short name that its owner has left must not pass to a twin in another case.
            let is_short = !is_long && short::natural(name, self.page).is_some();
            self.by_long.get(&upper).filter(|_| !is_short)?.iter().find(is_meant)
        })
    }

    /// Brings the listing into line with the host. Among newcomers, a short name goes to the one
    /// that `stored` names, or else to the oldest by `birth`.
    pub fn update<'a, T: Ord>(
        &mut self,
        gone: &[OsString],
        found: impl Iterator<Item = &'a OsStr>,
        stored: &Ledger,
        birth: impl Fn(&OsStr) -> T,
    ) {
        for host in gone {
            self.remove(host);
        }
        let mut newcomers: Vec<_> =
            found.filter(|host| !self.by_host.contains_key(*host)).collect();
        newcomers.sort_unstable();
        let mut wishes = BTreeMap::<String, Vec<OsString>>::new();
        for host in newcomers.into_iter().map(OsString::from) {
            if let Some(short) = stored.0.get(&host).filter(|short| !self.is_taken(short)) {
                // One that is for another code page is kept for when that is set again.
                self.ledger.0.insert(host.clone(), short.clone());
                if short::is_dos_name(short, self.page) {
                    self.place(host, short.clone());
                    continue;
                }
            }
            wishes.entry(self.wish(&host)).or_default().push(host);
        }

        // Every wish is granted before any loser looks for another name.
        let mut losers = Vec::new();
        for (wish, mut rivals) in wishes {
            if rivals.len() > 1 {
                rivals.sort_by_cached_key(|host| birth(host));
            }
            if !self.is_taken(&wish) {
                self.place(rivals.remove(0), wish);
            }
            losers.append(&mut rivals);
        }
        for host in losers {
            self.insert(host, None);
        }
    }

    /// Adds a file. If DOS has `given` it a name, that is what DOS will be shown.
    pub fn insert(&mut self, host: OsString, given: Option<&str>) -> Arc<Names> {
        self.remove(&host);
        let mut short = self.wish(&host);
        // DOS sends its names in upper case, as far as it knows how.
        let has_small_letters = |name: &str| name.bytes().any(|byte| byte.is_ascii_lowercase());
        let shown =
            |name| if has_small_letters(name) { self.page.dos_upper(name) } else { name.into() };
        let given = given.map(shown).filter(|it| *it != short && short::is_dos_name(it, self.page));
        if let Some(given) = given.filter(|given| !self.is_taken(given)) {
            short = given;
            self.ledger.0.insert(host.clone(), short.clone());
        } else if let Some(holder) = self.by_short.get(&short) {
            self.ledger.0.insert(holder.host.clone(), holder.short.clone());
            let mut aliases = (0..=u32::MAX).map(|attempt| short::alias(&host, attempt));
            short = aliases.find(|alias| !self.is_taken(alias)).unwrap_or_default();
            self.ledger.0.insert(host.clone(), short.clone());
        }
        self.place(host, short)
    }

    pub fn remove(&mut self, host: &OsStr) {
        let Some(names) = self.by_host.remove(host) else { return };
        self.by_short.remove(&self.page.dos_upper(&names.short));
        self.ledger.0.remove(host);
        let upper = self.page.upper(&names.long);
        let mut twins = self.by_long.remove(&upper).unwrap_or_default();
        twins.retain(|twin| twin.host != host);
        self.by_long.extend((!twins.is_empty()).then_some((upper, twins)));
    }

    fn is_taken(&self, short: &str) -> bool {
        self.by_short.contains_key(&self.page.dos_upper(short))
    }

    fn wish(&self, host: &OsStr) -> String {
        let natural = host.to_str().and_then(|name| short::natural(name, self.page));
        natural.unwrap_or_else(|| short::alias(host, 0))
    }

    fn place(&mut self, host: OsString, short: String) -> Arc<Names> {
        let long = host.to_str().filter(|name| is_legal_long(name, self.page));
        let long = long.unwrap_or(&short).to_owned();
        let names = Arc::new(Names { host, short, long });
        self.by_host.insert(names.host.clone(), Arc::clone(&names));
        self.by_short.insert(self.page.dos_upper(&names.short), Arc::clone(&names));
        let twins = self.by_long.entry(self.page.upper(&names.long)).or_default();
        twins.reserve_exact(1);
        twins.insert(twins.partition_point(|twin| twin.host < names.host), Arc::clone(&names));
        names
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
                let gone = Vec::from_iter((!births.contains_key(&host)).then_some(host));
                listing.update(&gone, births.keys().map(|host| &**host), &stored, |host| births[host]);

                prop_assert_eq!(listing.len(), births.len());
                for names in listing.by_host.values() {
                    prop_assert_eq!(short::natural(&names.short, page), Some(names.short.clone()));
                    for space in [NameSpace::Short, NameSpace::Long] {
                        prop_assert_eq!(listing.find(names.in_space(space), space), Some(names));
                    }
                    let first = model.entry(names.host.clone()).or_insert(names.short.clone());
                    prop_assert_eq!(&*first, &names.short);
                }
            }
        }
    }
}
