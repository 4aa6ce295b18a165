//! Keeps each folder's [`Listing`] true to the host, without reading the folder for every call.

use super::host::{self, FileId, Pinned};
use super::names::{CodePage, Ledger, Listing};
use super::{Error, Result, Time, lock};
use rustix::fs::{self, AtFlags, Mode, OFlags, StatxFlags, XattrFlags};
use rustix::io::Errno;
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::io::{Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// Clients neither see nor make names that start with this.
pub const LEDGER_FILE: &str = ".pburst-names";
/// Holds the ledger on a volume where no client may make files.
const LEDGER_ATTRIBUTE: &str = "user.pburst.names";
const LARGEST_LEDGER: u64 = 16 << 20;
const LARGEST_ATTRIBUTE: usize = 1 << 16;
/// Within this time of a change, a second one may leave the folder's timestamps the same.
const TIMESTAMP_GRAIN: Duration = Duration::from_secs(2);
/// Until then the folder is read again anyway, for at most one part in this many of the time.
const DOUBT_FACTOR: u32 = 20;
const CACHED_FOLDERS: usize = 4096;
const CACHED_NAMES: usize = 400_000;

type Key = (FileId, Option<(i64, u32)>);

#[derive(Default)]
pub struct Cache {
    /// Each with the time of its last use, counted in uses.
    folders: HashMap<Key, (u64, Arc<Cached>)>,
    uses: u64,
}

struct Cached {
    state: Mutex<State>,
    names: AtomicUsize,
    /// A search has stopped partway. Forgetting the folder would renumber its slots under it.
    is_being_searched: AtomicBool,
}

struct State {
    listing: Listing,
    stored: Ledger,
    /// The folder's change and modification times, when the listing was last right.
    stamp: Option<[(i64, u32); 2]>,
    /// When to read the folder again even if the stamp is the same.
    doubt: Option<Instant>,
    reading_time: Duration,
}

impl Cache {
    pub fn folder(&mut self, pinned: Pinned, page: CodePage, may_hold_files: bool) -> Folder {
        let key = (FileId::of(&pinned.status), host::birth(&pinned.status));
        if !self.folders.contains_key(&key) {
            self.make_room();
        }
        self.uses += 1;
        let (used, cached) = self.folders.entry(key).or_insert_with(|| {
            let state = State {
                listing: Listing::new(page),
                stored: Ledger::default(),
                stamp: None,
                doubt: None,
                reading_time: Duration::ZERO,
            };
            (
                0,
                Arc::new(Cached {
                    state: Mutex::new(state),
                    names: AtomicUsize::new(0),
                    is_being_searched: AtomicBool::new(false),
                }),
            )
        });
        *used = self.uses;
        Folder { pinned, cached: Arc::clone(cached), may_hold_files }
    }

    /// Forgets the half that has gone unused the longest.
    fn make_room(&mut self) {
        let names = self.folders.values().map(|(_, cached)| cached.names.load(Ordering::Relaxed));
        if self.folders.len() >= CACHED_FOLDERS || names.sum::<usize>() > CACHED_NAMES {
            let mut uses: Vec<_> = self.folders.values().map(|(used, _)| *used).collect();
            let median = *uses.select_nth_unstable(self.folders.len() / 2).1;
            // A search buys a folder one reprieve, because DOS never says that it has given one up.
            self.folders.retain(|_, (used, cached)| {
                if *used < median && cached.is_being_searched.swap(false, Ordering::Relaxed) {
                    *used = self.uses;
                }
                *used >= median || Arc::strong_count(cached) > 1
            });
        }
    }
}

pub struct Folder {
    pinned: Pinned,
    cached: Arc<Cached>,
    may_hold_files: bool,
}

impl Folder {
    pub fn id(&self) -> FileId {
        FileId::of(&self.pinned.status)
    }

    /// While the result lives, no other client changes or opens anything in the folder.
    pub fn lock(&self) -> Result<Locked<'_>> {
        let mut locked = Locked { folder: self, state: lock(&self.cached.state) };
        let stamp = self.stamp()?;
        if locked.state.stamp != Some(stamp)
            || locked.state.doubt.is_some_and(|at| at <= Instant::now())
        {
            let started = Instant::now();
            locked.read()?;
            (locked.state.doubt, locked.state.reading_time) = (None, started.elapsed());
            locked.settle(stamp);
        }
        Ok(locked)
    }

    pub fn note_search(&self) {
        self.cached.is_being_searched.store(true, Ordering::Relaxed);
    }

    /// Reads the folder now, which discards a ledger whose files the host has removed.
    pub fn tidy(&self) -> Result<()> {
        lock(&self.cached.state).stamp = None;
        self.lock().map(drop)
    }

    fn stamp(&self) -> Result<[(i64, u32); 2]> {
        let status = host::status(self.pinned.as_fd())?;
        Ok([status.stx_ctime, status.stx_mtime].map(|time| (time.tv_sec, time.tv_nsec)))
    }
}

pub struct Locked<'a> {
    folder: &'a Folder,
    state: MutexGuard<'a, State>,
}

impl<'a> Locked<'a> {
    pub fn fd(&self) -> BorrowedFd<'a> {
        self.folder.pinned.as_fd()
    }

    pub fn id(&self) -> FileId {
        self.folder.id()
    }

    pub fn listing(&self) -> &Listing {
        &self.state.listing
    }

    /// Records a change that we have just made on the host, so that it costs no rereading.
    pub fn record<T>(&mut self, change: impl FnOnce(&mut Listing) -> T) -> T {
        let result = change(&mut self.state.listing);
        match self.folder.stamp() {
            Ok(stamp) => self.settle(stamp),
            Err(_) => self.state.stamp = None,
        }
        result
    }

    fn settle(&mut self, stamp: [(i64, u32); 2]) {
        self.state.stamp = Some(stamp);
        if Time::now().0.abs_diff(stamp[0].0) <= TIMESTAMP_GRAIN.as_secs() {
            let pause = self.state.reading_time * DOUBT_FACTOR;
            self.state.doubt.get_or_insert(Instant::now() + pause);
        }
        self.folder.cached.names.store(self.listing().len(), Ordering::Relaxed);
        if *self.listing().ledger() != self.state.stored {
            self.state.stored = self.listing().ledger().clone();
            if let Err(error) = self.save_ledger() {
                tracing::warn!(
                    "cannot record contested short names, which may change at a restart: {error}"
                );
            }
        }
    }

    fn read(&mut self) -> Result<()> {
        let opened = self.folder.pinned.open(OFlags::RDONLY | OFlags::DIRECTORY);
        let mut present = HashSet::<OsString>::new();
        for entry in fs::Dir::new(opened.map_err(Error::reading)?)? {
            let entry = entry?;
            let name = entry.file_name().to_bytes();
            if name != b"." && name != b".." && !name.starts_with(LEDGER_FILE.as_bytes()) {
                present.insert(OsStr::from_bytes(name).to_owned());
            }
        }
        let (fd, mut stored) = (self.fd(), self.load_ledger()?);
        if !self.folder.may_hold_files {
            // We cannot strike these from a ledger file, and must not try at every reading.
            stored.0.retain(|host, _| present.contains(host));
        }
        let birth = |name: &OsStr| {
            let status = fs::statx(fd, name, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::BTIME).ok()?;
            Some((host::birth(&status), status.stx_ino))
        };
        self.state.listing.update(present, &stored, birth);
        self.state.stored = stored;
        Ok(())
    }

    /// A ledger that cannot be read is not an empty one: its names would be given out anew.
    fn load_ledger(&self) -> Result<Ledger> {
        let mut bytes = Vec::new();
        match Pinned::beneath(self.fd(), LEDGER_FILE.as_ref()) {
            Ok(pinned) if !pinned.is_folder() => {
                let file =
                    std::fs::File::from(pinned.open(OFlags::RDONLY).map_err(Error::reading)?);
                let read = file.take(LARGEST_LEDGER).read_to_end(&mut bytes);
                read.map_err(|error| Errno::from_io_error(&error).unwrap_or(Errno::IO))?;
            }
            Ok(_) | Err(Error::NotFound) => {}
            Err(error) => return Err(error),
        }
        let mut ledger = Ledger::parse(&bytes);
        // Saving to the file removes the attribute, so if both exist the attribute is the newer.
        bytes = Vec::with_capacity(LARGEST_ATTRIBUTE);
        let room = rustix::buffer::spare_capacity(&mut bytes);
        match fs::getxattr(host::path_of(self.fd()), LEDGER_ATTRIBUTE, room) {
            Ok(_) | Err(Errno::NODATA | Errno::OPNOTSUPP) => {
                ledger.0.append(&mut Ledger::parse(&bytes).0);
            }
            Err(errno) => return Err(Error::reading(errno)),
        }
        Ok(ledger)
    }

    fn save_ledger(&self) -> std::io::Result<()> {
        let (fd, path, ledger) = (self.fd(), host::path_of(self.fd()), &self.state.stored);
        if !self.folder.may_hold_files {
            return Ok(fs::setxattr(
                path,
                LEDGER_ATTRIBUTE,
                ledger.to_text().as_bytes(),
                XattrFlags::empty(),
            )?);
        }
        let remove = |name: &str| match fs::unlinkat(fd, name, AtFlags::empty()) {
            Err(Errno::NOENT) => Ok(()),
            other => other,
        };
        let draft = format!("{LEDGER_FILE}.new");
        remove(&draft)?;
        if ledger.0.is_empty() {
            remove(LEDGER_FILE)?;
        } else {
            let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
            let mut file = std::fs::File::from(fs::openat(fd, &draft, flags, Mode::from(0o666))?);
            file.write_all(ledger.to_text().as_bytes())?;
            file.sync_data()?;
            fs::renameat(fd, &draft, fd, LEDGER_FILE)?;
        }
        let _ = fs::removexattr(path, LEDGER_ATTRIBUTE);
        Ok(())
    }
}
