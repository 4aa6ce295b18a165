//! Keeps each folder's names and order true to the host, without reading it for every call.

mod cache;
mod freshness;
mod ledger_file;
mod watch;

pub use cache::Cache;
pub use ledger_file::LEDGER_FILE;

use super::host::{self, BuiltIn, FileId, FileSystem, Pinned, Root};
use super::names::{Ledger, Listing, NameSpace, Names, Order};
use super::{Error, Result};
use crate::dos::CodePage;
use crate::os::lock;
use freshness::{Freshness, Stale};
use rustix::fs::{self, AtFlags, StatxFlags};
use rustix::io::Errno;
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;
use watch::Watcher;

/// What is known of one folder. While it is held, its files keep their slots.
pub struct Contents {
    state: Mutex<State>,
    watcher: Arc<Watcher>,
    /// The cache's count of the names that have been read.
    cached_names: Arc<AtomicUsize>,
}

struct State {
    listing: Listing,
    order: Order,
    /// The ledger as the host has it.
    stored: Ledger,
    freshness: Freshness,
    /// Those that no real file hides.
    built_ins: Vec<&'static BuiltIn>,
    /// How many were offered when those were worked out. None if they must be again.
    offered: Option<usize>,
}

impl Contents {
    fn new(page: CodePage, watcher: &Arc<Watcher>, cached_names: &Arc<AtomicUsize>) -> Self {
        let state = State {
            listing: Listing::new(page),
            order: Order::default(),
            stored: Ledger::default(),
            freshness: Freshness::default(),
            built_ins: Vec::new(),
            offered: Some(0),
        };
        let (watcher, cached_names) = (Arc::clone(watcher), Arc::clone(cached_names));
        Self { state: Mutex::new(state), watcher, cached_names }
    }
}

pub struct Folder {
    pub root: Arc<Root>,
    pub contents: Arc<Contents>,
    pinned: Pinned,
    system: FileSystem,
    page: CodePage,
    may_hold_files: bool,
    offered: &'static [BuiltIn],
}

impl Folder {
    /// These are listed beside the host's own files.
    #[must_use]
    pub fn offering(self, offered: &'static [BuiltIn]) -> Self {
        Self { offered, ..self }
    }

    fn may_hide_built_in(&self, host: &OsStr) -> bool {
        self.offered.iter().any(|it| host.to_str().is_some_and(|host| it.gives_way_to(host)))
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.pinned.status)
    }

    /// While the result lives, no other client changes or opens anything in the folder.
    pub fn lock(&self) -> Result<Locked<'_>> {
        let mut locked = Locked { folder: self, state: lock(&self.contents.state) };
        locked.catch_up().inspect_err(|_| locked.state.freshness.forget())?;
        Ok(locked)
    }

    /// Reads the folder now, which discards a ledger whose files the host has removed. Returns
    /// whether it is empty.
    pub fn reread(&self) -> Result<bool> {
        lock(&self.contents.state).freshness.forget();
        let locked = self.lock()?;
        Ok(locked.listing().len() == locked.state.built_ins.len())
    }
}

pub struct Locked<'a> {
    pub folder: &'a Folder,
    state: MutexGuard<'a, State>,
}

impl<'a> Locked<'a> {
    pub fn fd(&self) -> BorrowedFd<'a> {
        self.folder.pinned.as_fd()
    }

    pub fn listing(&self) -> &Listing {
        &self.state.listing
    }

    pub fn built_in(&self, host: &OsStr) -> Option<&'static BuiltIn> {
        self.state.built_ins.iter().copied().find(|it| it.name == host)
    }

    /// Frees a name, if it is a built-in one's, for something real that is about to take it.
    pub fn make_way(&mut self, name: &str, space: NameSpace) {
        let holder = self.listing().find(name, space).and_then(|it| self.built_in(&it.host));
        if let Some(holder) = holder {
            let state = &mut *self.state;
            state.built_ins.retain(|it| it.name != holder.name);
            state.order.remove(holder.name.as_ref());
            state.listing.remove(holder.name.as_ref());
            state.offered = None;
        }
    }

    pub fn order(&self) -> &Order {
        &self.state.order
    }

    pub fn order_mut(&mut self) -> &mut Order {
        &mut self.state.order
    }

    /// This and the next two record a change that we have just made on the host. `short` is the
    /// name that a DOS client has given.
    pub fn note_added(&mut self, host: OsString, short: Option<&str>, id: FileId) -> Arc<Names> {
        self.note_name(&host);
        self.state.order.add(&host, id.inode());
        self.noted(|listing| listing.insert(host, short))
    }

    pub fn note_removed(&mut self, host: &OsStr) {
        self.note_name(host);
        self.state.order.remove(host);
        self.noted(|listing| listing.remove(host));
    }

    pub fn note_renamed(&mut self, old: &OsStr, host: OsString, short: Option<&str>) -> Arc<Names> {
        self.note_name(old);
        self.note_name(&host);
        self.state.order.rename(old, &host);
        self.state.listing.remove(old);
        self.noted(|listing| listing.insert(host, short))
    }

    fn note_name(&mut self, host: &OsStr) {
        if self.folder.may_hide_built_in(host) {
            self.state.offered = None;
        }
    }

    fn noted<T>(&mut self, change: impl FnOnce(&mut Listing) -> T) -> T {
        let (result, fd) = (change(&mut self.state.listing), self.fd());
        self.save_ledger();
        self.state.freshness.note_own_change(fd, self.folder.system);
        result
    }

    fn catch_up(&mut self) -> Result<()> {
        let (Folder { contents, system, page, offered, .. }, fd) = (self.folder, self.fd());
        let state = &mut *self.state;
        if state.listing.page() != *page {
            // The order stays, for the searches under way.
            state.listing = Listing::new(*page);
            state.freshness.forget();
        }
        if state.offered != Some(offered.len()) {
            state.freshness.forget();
        }
        match state.freshness.check(fd, *system, state.listing.len(), &contents.watcher)? {
            Stale::Names(names) if !names.iter().any(|it| self.folder.may_hide_built_in(it)) => {
                self.look_at(names)
            }
            _ => self.read(),
        }
    }

    fn read(&mut self) -> Result<()> {
        let started = Instant::now();
        let entries = self.folder.pinned.entries()?.into_iter();
        let entries = entries.filter(|entry| !is_ours(&entry.name));
        let mut found: HashMap<_, _> = entries.map(|entry| (entry.name, entry.inode)).collect();
        let hosts = || found.keys().filter_map(|host| host.to_str());
        let shown =
            self.folder.offered.iter().filter(|it| !hosts().any(|host| it.gives_way_to(host)));
        let shown: Vec<_> = shown.collect();
        found.extend(shown.iter().map(|it| (it.name.into(), it.id().inode())));
        (self.state.built_ins, self.state.offered) = (shown, Some(self.folder.offered.len()));
        let gone = self.order().hosts().filter(|host| !found.contains_key(*host));
        let gone: Vec<_> = gone.map(OsString::from).collect();
        self.update(&gone, &found, !self.folder.pinned.is_built_in())?;
        self.state.freshness.note_reading(started.elapsed());
        Ok(())
    }

    fn look_at(&mut self, names: HashSet<OsString>) -> Result<()> {
        if names.is_empty() {
            return Ok(());
        }
        let (mut gone, mut found) = (Vec::new(), HashMap::new());
        for name in names.into_iter().filter(|name| !is_ours(name)) {
            match fs::statx(self.fd(), &name, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::INO) {
                Ok(status) => drop(found.insert(name, status.stx_ino)),
                Err(Errno::NOENT) => gone.push(name),
                Err(errno) => return Err(Error::reading(errno)),
            }
        }
        let has_newcomers = found.keys().any(|host| self.listing().of_host(host).is_none());
        self.update(&gone, &found, has_newcomers)
    }

    fn update(
        &mut self,
        gone: &[OsString],
        found: &HashMap<OsString, u64>,
        reads_ledger: bool,
    ) -> Result<()> {
        let (Folder { contents, may_hold_files, .. }, fd) = (self.folder, self.fd());
        let State { listing, order, stored, .. } = &mut *self.state;
        if reads_ledger {
            *stored = ledger_file::load(fd)?;
        }
        let birth = |name: &OsStr| {
            let status = fs::statx(fd, name, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::BTIME).ok()?;
            Some((host::birth(&status), status.stx_ino))
        };
        let before = listing.len();
        listing.update(gone, found.keys().map(|host| &**host), stored, birth);
        contents.cached_names.fetch_add(listing.len().saturating_sub(before), Ordering::Relaxed);

        let mut found: Vec<_> = found.iter().map(|(host, &inode)| (&**host, inode)).collect();
        found.sort_by_cached_key(|(host, _)| listing.of_host(host).map(|names| &names.short));
        order.update(gone, found.into_iter());
        if !may_hold_files {
            // We cannot strike these from a ledger file, and must not try at every reading.
            stored.0.retain(|host, _| listing.of_host(host).is_some());
        }
        self.save_ledger();
        Ok(())
    }

    fn save_ledger(&mut self) {
        if *self.listing().ledger() == self.state.stored {
            return;
        }
        self.state.stored = self.listing().ledger().clone();
        if let Err(error) =
            ledger_file::save(self.fd(), &self.state.stored, self.folder.may_hold_files)
        {
            tracing::warn!(
                "cannot record contested short names, which may change at a restart: {error}"
            );
        }
    }
}

fn is_ours(name: &OsStr) -> bool {
    name.as_bytes().starts_with(LEDGER_FILE.as_bytes())
}
