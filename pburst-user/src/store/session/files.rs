//! Using and closing files by their handles.

use super::{Owner, Session};
use crate::dos::{Mode, Time};
use crate::store::{
    Changes, Charge, Error, FileAccess, OpenFile, Patience, Resource, Result, Rights, host,
};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Never 0 or 0xFFFF, and not reused until the numbers wrap, so that a stale one fails.
pub type Handle = u16;

const COPY_CHUNK: u32 = 256 << 10;

pub(super) struct Held {
    pub file: Arc<OpenFile>,
    pub owner: Owner,
    /// Its program has ended: see [`Session::end_job`].
    pub has_ended: bool,
    /// The open made the file.
    is_new: bool,
    _charge: Charge,
}

impl Held {
    pub fn new(file: Arc<OpenFile>, owner: Owner, is_new: bool, charge: Charge) -> Self {
        Self { file, owner, has_ended: false, is_new, _charge: charge }
    }
}

impl Session {
    pub(super) fn free_handle(&self) -> Result<Handle> {
        let mut numbers = (self.last_handle + 1..Handle::MAX).chain(1..=self.last_handle);
        let handle = numbers.find(|handle| !self.files.contains_key(handle));
        handle.ok_or(Error::Limit(Resource::Handles))
    }

    pub(super) fn hold(&mut self, handle: Handle, held: Held) {
        self.files.insert(handle, held);
        self.last_handle = handle;
    }

    /// The file, if both the handle and the user's present rights allow `access`. Does not wait.
    pub fn peek(&self, handle: Handle, access: Mode) -> Result<FileAccess> {
        let held = self.files.get(&handle).filter(|held| !held.file.is_revoked());
        let held @ Held { file, .. } = held.ok_or(Error::BadHandle)?;
        let enough = match access {
            _ if access.contains(Mode::WRITE) => Rights::WRITE,
            _ if access.contains(Mode::READ) => Rights::READ,
            _ => Rights::READ | Rights::WRITE,
        };
        if !self.rights_through(held).intersects(enough) || file.root.is_withdrawn() {
            return Err(if enough == Rights::WRITE {
                Error::MayNotWrite
            } else {
                Error::MayNotRead
            });
        }
        if file.mode.contains(access) { Ok(FileAccess::new(file)) } else { Err(Error::WrongMode) }
    }

    /// As on NetWare, the right to create a file is enough to fill it until it is closed.
    fn rights_through(&self, held: &Held) -> Rights {
        let rights = self.rights(&held.file.node);
        let is_filling = held.is_new && rights.contains(Rights::CREATE);
        if is_filling { rights | Rights::READ | Rights::WRITE } else { rights }
    }

    /// A writer may date the file, or COPY would fail. With the right to modify, so may a reader.
    fn check_change(&self, held: &Held, changes: Changes) -> Result<()> {
        let writes = held.file.mode.contains(Mode::WRITE)
            && self.rights_through(held).contains(Rights::WRITE);
        if writes && changes.attributes.is_none() {
            return Ok(());
        }
        self.check(&held.file.node, Rights::MODIFY)
    }

    /// As [`Self::peek`], for a call that goes on to use the disk.
    pub fn file(&mut self, handle: Handle, access: Mode) -> Result<FileAccess> {
        let file = self.peek(handle, access)?;
        self.enter(&file.node.volume)?;
        Ok(file)
    }

    /// Who opened a handle, unless that program has ended. Does not wait.
    pub fn opener(&self, handle: Handle) -> Option<Owner> {
        self.files.get(&handle).filter(|held| !held.has_ended).map(|held| held.owner)
    }

    pub fn change_file(&mut self, handle: Handle, changes: Changes) -> Result<()> {
        let file = self.file(handle, Mode::empty())?;
        self.check_change(&self.files[&handle], changes)?;
        file.change(changes)
    }

    pub fn commit_all(&mut self, whose: impl Fn(Owner) -> bool) -> Result<()> {
        self.for_files(
            |held| whose(held.owner),
            |session, handle| session.file(handle, Mode::empty())?.commit(),
        )
    }

    /// Returns how much was copied, which is short only at the end of the source.
    pub fn copy(&mut self, from: (Handle, u32), to: (Handle, u32), count: u32) -> Result<u32> {
        let (source, sink) = (self.file(from.0, Mode::READ)?, self.file(to.0, Mode::WRITE)?);
        let is_elsewhere = !Arc::ptr_eq(&source.node.volume, &sink.node.volume);
        let _admission =
            is_elsewhere.then(|| sink.node.volume.admit(Patience::Wait)).transpose()?;
        // Fixed now, or copying a file onto its own end would chase itself.
        let count = count.min(source.size()?.saturating_sub(from.1));
        to.1.checked_add(count).ok_or(Error::DiskFull)?;
        let mut starts: Vec<_> = (0..count).step_by(COPY_CHUNK as usize).collect();
        // Within one file, a chunk must be read before another is written over it.
        if source.info()?.id == sink.info()?.id && from.1 < to.1 {
            starts.reverse();
        }
        for start in starts {
            let len = (count - start).min(COPY_CHUNK) as usize;
            let data = source.read_to_vec(from.1 + start, len)?;
            if data.len() < len {
                return Err(rustix::io::Errno::STALE.into());
            }
            sink.write_all(to.1 + start, &data)?;
        }
        Ok(count)
    }

    /// The handle and its locks go even if the host reports an error.
    pub fn close(&mut self, handle: Handle, modified: Option<Time>) -> Result<()> {
        let file = Arc::clone(&self.files.get(&handle).ok_or(Error::BadHandle)?.file);
        self.enter(&file.node.volume)?;
        if let Some(job) = self.job_started_by_closing(handle) {
            return self.finish_job(job);
        }
        self.clear_records_of(handle);
        let held = self.files.remove(&handle).ok_or(Error::BadHandle)?;
        self.recent.note_closed(&file);
        // Microsoft's basic redirector hands back the date that it was told. By now another station
        // may have given the file a newer one.
        let is_echo = |date: &Time| {
            let seconds = [*date, file.date_at_open].map(Time::to_local_seconds);
            !file.is_written.load(Ordering::Relaxed) && seconds[0].abs_diff(seconds[1]) < 2
        };
        let modified = modified.filter(|date| !is_echo(date) && !file.is_revoked());
        let changes = Changes { modified, ..Changes::default() };
        let date = |_| self.check_change(&held, changes).and_then(|()| file.change(changes));
        if let Some(Err(error)) = modified.map(date) {
            tracing::warn!("{} has not kept its date: {error}", host::name_of(file.fd()));
        }
        file.finish_writes()
    }
}
