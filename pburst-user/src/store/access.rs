//! Reading and writing an open file, round the locks of others.

use super::locks::{Holder, Records};
use super::{Error, LockKind, OpenFile, Result, Span, host};
use rustix::io::{self, Errno, ReadWriteFlags};
use std::io::{IoSlice, IoSliceMut};
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError, RwLockReadGuard};

/// Both protocols count a file's bytes in 32 bits.
const LARGEST_FILE: u64 = u32::MAX as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// Fail with [`Error::Busy`] where waiting can be foreseen. For the engine's thread.
    None,
    Wait,
}

/// One request's use of an open file.
pub struct FileAccess {
    file: Arc<OpenFile>,
    /// Whose locks on this handle are its own. None for every task's: a burst names no task.
    task: Option<u16>,
}

impl std::ops::Deref for FileAccess {
    type Target = OpenFile;

    fn deref(&self) -> &OpenFile {
        &self.file
    }
}

impl FileAccess {
    pub(super) fn new(file: &Arc<OpenFile>) -> Self {
        Self { file: Arc::clone(file), task: None }
    }

    /// For one task, which the locks of other tasks on the same handle stop too.
    #[must_use]
    pub fn by_task(self, task: u16) -> Self {
        Self { task: Some(task), ..self }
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
        let has_nowait = &self.has_nowait;
        let mut at = span.start;
        while at < span.end {
            let nowait = patience == Patience::None && has_nowait.load(Ordering::Relaxed);
            let flags = if nowait { ReadWriteFlags::NOWAIT } else { ReadWriteFlags::empty() };
            match io::preadv2(self.fd(), buffers, at, flags) {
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
                Err(errno) if self.is_lock_refusal(errno) => return Err(Error::Locked),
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
        self.check_size(span)?;
        if self.write_through && patience == Patience::None {
            return Err(Error::Busy);
        }
        let _records = self.begin_write(span, patience)?;
        let mut at = span.start;
        while at < span.end {
            let count = match io::retry_on_intr(|| io::pwritev(self.fd(), buffers, at)) {
                Err(errno) if self.is_lock_refusal(errno) => return Err(Error::Locked),
                Ok(0) => return Err(self.refuse(span, Error::DiskFull)),
                other => other.map_err(|errno| self.refuse(span, errno.into()))?,
            };
            at += count as u64;
            if at < span.end {
                IoSlice::advance_slices(&mut buffers, count);
            }
        }
        self.gap.fill(span);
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

    /// Once one has failed all do, since a second try cannot be told from the next piece.
    pub fn append(&self, data: &[u8]) -> Result<()> {
        if self.gap.is_open() {
            return Err(Error::DiskFull);
        }
        self.write_all(self.size()?, data)
    }

    pub fn resize(&self, size: u32) -> Result<()> {
        self.check_size(Span { start: 0, end: size.into() })?;
        // Locks past the end of the file do not count: databases keep theirs there.
        let cut = Span { start: size.into(), end: host::status(self.fd())?.stx_size };
        let _records = self.begin_write(cut, Patience::Wait)?;
        self.truncate(size)
    }

    /// For an open that overwrites. No other station has the file, so only the host's locks count.
    pub(super) fn empty(&self) -> Result<()> {
        let all = Span { start: 0, end: host::status(self.fd())?.stx_size };
        let records = self.records.read().unwrap_or_else(PoisonError::into_inner);
        if !records.host_permits(&self.descriptor, all, LockKind::Exclusive) {
            return Err(Error::Locked);
        }
        self.is_written.store(true, Ordering::Relaxed);
        self.truncate(0)
    }

    fn check_size(&self, span: Span) -> Result<()> {
        if span.end > self.largest.into() {
            Err(self.refuse(span, Error::DiskFull))
        } else {
            Ok(())
        }
    }

    #[cold]
    fn refuse(&self, span: Span, error: Error) -> Error {
        self.gap.widen(span);
        error
    }

    fn truncate(&self, size: u32) -> Result<()> {
        io::retry_on_intr(|| rustix::fs::ftruncate(self.fd(), size.into()))?;
        if self.write_through { self.commit() } else { Ok(()) }
    }

    /// The open was granted, so it is not for want of rights.
    fn is_lock_refusal(&self, errno: Errno) -> bool {
        self.descriptor.is_enforcing && errno == Errno::ACCESS
    }

    fn begin_write(&self, span: Span, patience: Patience) -> Result<RwLockReadGuard<'_, Records>> {
        let records = self.permit(span, LockKind::Exclusive, patience)?;
        if self.is_revoked() {
            return Err(Error::BadHandle);
        }
        // It was made under a lock that has gone, and another may have read the record since.
        if self.grants_at_end.get().is_some_and(|&grants| grants != records.grants) {
            return Err(Error::Locked);
        }
        self.lease.writes.fetch_add(1, Ordering::Relaxed);
        self.is_written.store(true, Ordering::Relaxed);
        Ok(records)
    }

    fn permit(
        &self,
        span: Span,
        kind: LockKind,
        patience: Patience,
    ) -> Result<RwLockReadGuard<'_, Records>> {
        let records = match patience {
            Patience::None => self.records.try_read().map_err(|_| Error::Busy)?,
            Patience::Wait => self.records.read().unwrap_or_else(PoisonError::into_inner),
        };
        let is_own = |holder: &Holder| {
            holder.open == self.serial && self.task.is_none_or(|task| task == holder.program.task)
        };
        let is_free = records.permits(&self.descriptor, span, kind, is_own);
        if is_free { Ok(records) } else { Err(Error::Locked) }
    }
}
