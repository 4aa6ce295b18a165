//! An open file, from the grant of its share mode to what its close owes the host.

use super::gap::Gap;
use super::host::{self, FileId, Root};
use super::locks::{Claim, Descriptor, Holder, Lease, Program, Records, Request, Use, Waiter};
use super::{Changes, Entry, Error, Info, LockKind, Node, Result, Span, Store};
use crate::dos::{Attributes, Mode, Time};
use crate::os::lock;
use rustix::io::{self, Errno};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock, RwLockWriteGuard};
use std::time::Instant;

pub struct OpenFile {
    pub node: Node,
    pub mode: Mode,
    /// Not on a network or FUSE, where any call may take long.
    pub is_local: bool,
    /// Where the last read, write or seek ended. Only SMB's seek asks.
    pub position: AtomicU32,
    /// Held, so that the volume stays this folder while the file is open.
    pub(super) root: Arc<Root>,
    /// Whether reads can be told not to wait.
    pub(super) has_nowait: AtomicBool,
    pub(super) descriptor: Descriptor,
    pub(super) id: FileId,
    pub(super) serial: u64,
    /// Held for reading during I/O, so that a lock is never granted across a write in flight.
    pub(super) records: Arc<RwLock<Records>>,
    pub(super) lease: Arc<Lease>,
    pub(super) write_through: bool,
    /// The size past which it may not grow.
    pub(super) largest: u32,
    pub(super) gap: Gap,
    pub(super) is_written: AtomicBool,
    /// If its program ended with records locked: how many locks the file had had by then.
    pub(super) grants_at_end: OnceLock<u64>,
    /// By its own program, which therefore expects no more of it.
    pub(super) is_erased: AtomicBool,
    is_committed: AtomicBool,
    /// The host tells of lost writes only once, but they stay lost.
    sync_failure: OnceLock<Errno>,
    /// The date that the client was told.
    pub(super) date_at_open: Time,
    /// A date that the client set. In DOS it outlasts later writes.
    date: Mutex<Option<Time>>,
    store: Arc<Store>,
}

/// What an open needs beside the file.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub program: Program,
    pub mode: Mode,
    pub overwrites: bool,
    pub write_through: bool,
    pub largest: u32,
    pub now: Instant,
}

impl Terms {
    /// Both protocols count a file's bytes in 32 bits.
    pub fn new(program: Program, mode: Mode, now: Instant) -> Self {
        Self { program, mode, overwrites: false, write_through: false, largest: u32::MAX, now }
    }
}

impl OpenFile {
    pub(super) fn claim(
        store: &Arc<Store>,
        root: &Arc<Root>,
        Entry { node, names, info, .. }: &Entry,
        fd: OwnedFd,
        terms: Terms,
    ) -> Result<Self> {
        // Microsoft's servers let compatibility-mode opens share programs, and they count on it.
        let is_program =
            matches!(names.short.rsplit_once('.'), Some((_, "EXE" | "COM" | "DLL" | "SYM")));
        let is_shareable = (is_program && !terms.mode.contains(Mode::FCB))
            || info.attributes.contains(Attributes::SHAREABLE);
        let system = root.system_of(fd.as_fd(), info.id)?;
        let (serial, mode) = (store.next_serial(), terms.mode.on_file(is_shareable));
        let usage = if terms.overwrites { Use::Overwrite(mode) } else { Use::Open(mode) };
        let claim = Claim { program: terms.program, usage };
        let records = lock(&store.locks.claims).grant(info.id, serial, claim, terms.now)?;
        store.open_files.fetch_add(1, Ordering::Relaxed);
        node.count_open(1);
        node.volume.promptness().has_slow_calls |= !system.is_local();
        Ok(Self {
            node: node.clone(),
            mode,
            is_local: system.is_local(),
            root: Arc::clone(root),
            date_at_open: info.modified,
            has_nowait: AtomicBool::new(true),
            is_committed: AtomicBool::new(false),
            sync_failure: OnceLock::new(),
            position: AtomicU32::new(0),
            descriptor: Descriptor {
                fd: Arc::new(fd),
                is_writable: mode.contains(Mode::WRITE),
                is_enforcing: system.is_cifs(),
            },
            id: info.id,
            serial,
            records,
            lease: Arc::default(),
            write_through: terms.write_through,
            largest: terms.largest,
            gap: Gap::default(),
            is_written: AtomicBool::new(false),
            grants_at_end: OnceLock::new(),
            is_erased: AtomicBool::new(false),
            date: Mutex::new(None),
            store: Arc::clone(store),
        })
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        self.descriptor.fd.as_fd()
    }

    /// Makes the file outlast a crash of the host: its data, and its name too.
    pub fn commit(&self) -> Result<()> {
        self.sync_data()?;
        if self.mode.contains(Mode::WRITE) {
            self.node.sync_names()?;
            self.is_committed.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    pub(super) fn is_committed(&self) -> bool {
        self.is_committed.load(Ordering::Relaxed)
    }

    pub(super) fn sync_data(&self) -> Result<()> {
        if let Err(errno) = io::retry_on_intr(|| rustix::fs::fsync(self.fd())) {
            self.sync_failure.get_or_init(|| errno);
        }
        self.sync_failure.get().map_or_else(|| self.check_exists(), |&errno| Err(errno.into()))
    }

    /// If the host has removed the file, what the client believes that it has saved is gone with it.
    fn check_exists(&self) -> Result<()> {
        let is_expected =
            || self.is_erased.load(Ordering::Relaxed) || self.node.built_in().is_some();
        if host::status(self.fd())?.stx_nlink == 0 && !is_expected() {
            Err(Error::Io(Errno::STALE))
        } else {
            Ok(())
        }
    }

    pub fn info(&self) -> Result<Info> {
        host::info(self.fd())
    }

    pub fn size(&self) -> Result<u32> {
        host::status(self.fd())?.stx_size.try_into().map_err(|_| Error::TooLarge)
    }

    pub(super) fn change(&self, changes: Changes) -> Result<()> {
        if changes.modified.is_some() {
            *lock(&self.date) = changes.modified;
        }
        host::change(self.fd(), changes)
    }

    pub(super) fn is_revoked(&self) -> bool {
        self.lease.is_revoked.load(Ordering::Relaxed)
    }

    /// Its program has ended. It keeps its share mode for as long as it goes on writing.
    pub(super) fn end(&self, had_locks: bool, now: Instant) -> Result<()> {
        if had_locks {
            self.grants_at_end.get_or_init(|| self.records_mut().grants);
        }
        let finished = self.finish_writes();
        lock(&self.store.locks.claims).end(self.id, self.serial, &self.lease, now);
        finished
    }

    /// Does what a close owes to the writes so far.
    pub(super) fn finish_writes(&self) -> Result<()> {
        if !self.is_written.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        let attributes = Some(self.info()?.attributes | Attributes::ARCHIVE);
        // Once another has had the file, the date is theirs.
        let modified = lock(&self.date).filter(|_| !self.is_revoked());
        let marked = Changes { attributes, modified, ..Changes::default() };
        if let Err(error) = host::change(self.fd(), marked) {
            tracing::warn!("cannot mark a written file for archiving: {error}");
        }

        // A network file system may report a failed write no sooner than this.
        if self.is_local { self.check_exists() } else { self.sync_data() }
    }

    fn records_mut(&self) -> RwLockWriteGuard<'_, Records> {
        self.records.write().unwrap_or_else(PoisonError::into_inner)
    }

    fn request(&self, program: Program, span: Span, kind: LockKind) -> Request {
        Request { holder: Holder { program, open: self.serial }, span, kind }
    }

    pub(super) fn lock(
        &self,
        program: Program,
        span: Span,
        kind: LockKind,
        waiter: &Waiter,
    ) -> Result<()> {
        self.records_mut().lock(&self.descriptor, self.request(program, span, kind), waiter)
    }

    pub(super) fn unlock(&self, program: Program, span: Span, kind: LockKind) {
        self.records_mut().unlock(&self.descriptor, self.request(program, span, kind));
    }

    pub(super) fn withdraw(&self, span: Span, ticket: u64) {
        self.records_mut().withdraw(span, ticket);
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        lock(&self.store.locks.claims).release(self.id, self.serial);
        self.node.count_open(-1);
        self.store.open_files.fetch_sub(1, Ordering::Relaxed);
    }
}
