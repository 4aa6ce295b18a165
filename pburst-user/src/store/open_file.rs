//! An open file: its reads, writes and record locks.

use super::host::{self, FileId};
use super::locks::{Claim, LockKind, Mode, RecordLocks, Span, mirror};
use super::{Attributes, Changes, Error, Info, Place, Result, Store, Time, lock};
use rustix::io::{self, Errno, ReadWriteFlags};
use std::io::{IoSlice, IoSliceMut};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// Both protocols count a file's bytes in 32 bits.
const LARGEST_FILE: u64 = u32::MAX as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// Fail with [`Error::Busy`] where waiting can be foreseen. For the engine's thread.
    None,
    Wait,
}

pub struct OpenFile {
    pub place: Place,
    pub mode: Mode,
    fd: OwnedFd,
    id: FileId,
    serial: u64,
    /// Held for reading during I/O, so that a lock is never granted across a write in flight.
    records: Arc<RwLock<RecordLocks>>,
    store: Arc<Store>,
    write_through: bool,
    is_written: AtomicBool,
    /// Where the last read, write or seek ended. Only SMB's seek asks.
    pub position: AtomicU32,
    /// A date that the client set. In DOS it outlasts later writes.
    date: Mutex<Option<Time>>,
}

impl OpenFile {
    pub(super) fn claim(
        store: &Arc<Store>,
        session: u64,
        place: Place,
        fd: OwnedFd,
        info: &Info,
        mode: Mode,
        write_through: bool,
    ) -> Result<Self> {
        let serial = store.next_serial();
        let mode = mode.on_file(info.attributes.contains(Attributes::SHAREABLE));
        let records =
            lock(&store.opens).claim(info.id, Claim { serial, session, mode: Some(mode) })?;
        store.open_files.fetch_add(1, Ordering::Relaxed);
        Ok(Self {
            place,
            mode,
            fd,
            id: info.id,
            serial,
            records,
            store: Arc::clone(store),
            write_through,
            is_written: AtomicBool::new(false),
            position: AtomicU32::new(0),
            date: Mutex::new(None),
        })
    }

    /// Fills the buffers in order, short only at the end of the file.
    pub fn read(
        &self,
        offset: u32,
        mut buffers: &mut [IoSliceMut<'_>],
        patience: Patience,
    ) -> Result<usize> {
        let span = Span::new(offset, buffers.iter().map(|buffer| buffer.len() as u32).sum());
        let _records = self.permit(span, LockKind::Shared, patience)?;
        let has_nowait = &self.place.volume.has_nowait;
        let mut at = span.start;
        while at < span.end {
            let nowait = patience == Patience::None && has_nowait.load(Ordering::Relaxed);
            let flags = if nowait { ReadWriteFlags::NOWAIT } else { ReadWriteFlags::empty() };
            match io::preadv2(&self.fd, buffers, at, flags) {
                Ok(0) => break,
                Ok(count) => {
                    at += count as u64;
                    if at < span.end {
                        IoSliceMut::advance_slices(&mut buffers, count);
                    }
                }
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) if nowait => return Err(Error::Busy),
                Err(Errno::OPNOTSUPP) if nowait => has_nowait.store(false, Ordering::Relaxed),
                Err(errno) => return Err(Error::reading(errno)),
            }
        }
        self.position.store(at as u32, Ordering::Relaxed);
        // The file has grown past what the client can address.
        if at > LARGEST_FILE { Err(Error::TooLarge) } else { Ok((at - span.start) as usize) }
    }

    /// Succeeds only once the host has every byte.
    pub fn write(
        &self,
        offset: u32,
        mut buffers: &mut [IoSlice<'_>],
        patience: Patience,
    ) -> Result<()> {
        let span = Span::new(offset, buffers.iter().map(|buffer| buffer.len() as u32).sum());
        if span.end > LARGEST_FILE {
            return Err(Error::DiskFull);
        }
        if self.write_through && patience == Patience::None {
            return Err(Error::Busy);
        }
        let _records = self.permit(span, LockKind::Exclusive, patience)?;
        self.is_written.store(true, Ordering::Relaxed);
        let mut at = span.start;
        while at < span.end {
            let count = io::retry_on_intr(|| io::pwritev(&self.fd, buffers, at))?;
            if count == 0 {
                return Err(Error::DiskFull);
            }
            at += count as u64;
            if at < span.end {
                IoSlice::advance_slices(&mut buffers, count);
            }
        }
        self.position.store(at as u32, Ordering::Relaxed);
        if self.write_through { self.commit() } else { Ok(()) }
    }

    pub fn read_to_vec(&self, offset: u32, count: usize) -> Result<Vec<u8>> {
        let mut data = vec![0; count];
        let count = self.read(offset, &mut [IoSliceMut::new(&mut data)], Patience::Wait)?;
        data.truncate(count);
        Ok(data)
    }

    pub fn write_all(&self, offset: u32, data: &[u8]) -> Result<()> {
        self.write(offset, &mut [IoSlice::new(data)], Patience::Wait)
    }

    pub fn resize(&self, size: u32) -> Result<()> {
        // Locks past the end of the file do not count: databases keep theirs there.
        let cut = Span { start: size.into(), end: host::status(self.fd.as_fd())?.stx_size };
        let cut = if cut.is_empty() { Span::new(0, 0) } else { cut };
        let _records = self.permit(cut, LockKind::Exclusive, Patience::Wait)?;
        self.is_written.store(true, Ordering::Relaxed);
        io::retry_on_intr(|| rustix::fs::ftruncate(&self.fd, size.into()))?;
        if self.write_through { self.commit() } else { Ok(()) }
    }

    pub fn commit(&self) -> Result<()> {
        io::retry_on_intr(|| rustix::fs::fsync(&self.fd))?;
        self.check_exists()
    }

    /// If the host has removed the file, what the client believes that it has saved is gone with it.
    fn check_exists(&self) -> Result<()> {
        if host::status(self.fd.as_fd())?.stx_nlink == 0 {
            Err(Error::Io(Errno::STALE))
        } else {
            Ok(())
        }
    }

    pub fn info(&self) -> Result<Info> {
        host::info(self.fd.as_fd())
    }

    pub fn size(&self) -> Result<u32> {
        host::status(self.fd.as_fd())?.stx_size.try_into().map_err(|_| Error::TooLarge)
    }

    pub(super) fn change(&self, changes: Changes) -> Result<()> {
        if changes.modified.is_some() {
            *lock(&self.date) = changes.modified;
        }
        host::change(self.fd.as_fd(), changes)
    }

    /// As good as closed, to everyone else. It can still write.
    pub(super) fn stand_aside(&self) -> Result<()> {
        let settled = self.settle();
        lock(&self.store.opens).set_aside(self.id, self.serial);
        self.store.note_release();
        settled
    }

    /// Does what a close owes to the writes so far.
    pub(super) fn settle(&self) -> Result<()> {
        if !self.is_written.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        let info = self.info()?;
        let attributes = Some(info.attributes | Attributes::ARCHIVE);
        let marked = Changes { attributes, modified: *lock(&self.date), accessed: None };
        if let Err(error) = host::change(self.fd.as_fd(), marked) {
            tracing::warn!("cannot mark a written file for archiving: {error}");
        }

        // A network file system may report a failed write no sooner than this.
        if self.place.volume.is_local { self.check_exists() } else { self.commit() }
    }

    fn permit(
        &self,
        span: Span,
        kind: LockKind,
        patience: Patience,
    ) -> Result<RwLockReadGuard<'_, RecordLocks>> {
        let records = match patience {
            Patience::None => self.records.try_read().map_err(|_| Error::Busy)?,
            Patience::Wait => self.records.read().unwrap_or_else(PoisonError::into_inner),
        };
        let is_free = records.permits(self.serial, span, kind)
            && mirror::permits(self.fd.as_fd(), span, kind);
        if is_free { Ok(records) } else { Err(Error::Locked) }
    }

    fn records_mut(&self) -> RwLockWriteGuard<'_, RecordLocks> {
        self.records.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn lock(&self, span: Span, kind: LockKind) -> Result<()> {
        let (mut records, fd) = (self.records_mut(), self.fd.as_fd());
        records.lock(self.serial, span, kind)?;
        // The host gives no exclusive lock on a file opened for reading. Two shared ones would
        // not exclude each other, hence the look round afterwards.
        let on_host = if self.mode.contains(Mode::WRITE) { kind } else { LockKind::Shared };
        let mirrored = mirror::set(fd, span, Some(on_host)).and_then(|()| {
            if on_host == kind || mirror::permits(fd, span, kind) {
                Ok(())
            } else {
                Err(Error::Locked)
            }
        });
        mirrored.inspect_err(|_| self.unlock_in(&mut records, span))
    }

    pub(super) fn unlock(&self, span: Span) {
        self.unlock_in(&mut self.records_mut(), span);
    }

    fn unlock_in(&self, records: &mut RecordLocks, span: Span) {
        for freed in records.unlock(self.serial, span) {
            if let Err(error) = mirror::set(self.fd.as_fd(), freed, None) {
                tracing::warn!(
                    "a record stays locked on the host until its file is closed: {error}"
                );
            }
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        lock(&self.store.opens).release(self.id, self.serial);
        self.store.note_release();
        self.store.open_files.fetch_sub(1, Ordering::Relaxed);
    }
}
