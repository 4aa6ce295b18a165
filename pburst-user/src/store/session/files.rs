//! Opening, using and closing files.

use super::changes::new_name;
use super::{Owner, Session};
use crate::store::folder::Locked;
use crate::store::locks::Use;
use crate::store::open_file::Terms;
use crate::store::{
    Attributes, Changes, Charge, Entry, Error, FileAccess, Mode, OpenFile, Place, Resource, Result,
    Right, Target, Time, host,
};
use rustix::fs::{self, OFlags};
use std::os::fd::AsFd;
use std::sync::Arc;

/// Never 0 or 0xFFFF, and not reused until the numbers wrap, so that a stale one fails.
pub type Handle = u16;

const COPY_CHUNK: u32 = 256 << 10;

pub(super) struct Held {
    pub file: Arc<OpenFile>,
    pub owner: Owner,
    /// Its program has ended: see [`Session::end_job`].
    pub has_ended: bool,
    _charge: Charge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfExists {
    Fail,
    Open,
    Truncate,
}

#[derive(Clone, Copy, Debug)]
pub struct Open {
    pub mode: Mode,
    pub if_exists: IfExists,
    /// Makes the file if it is missing, with these attributes.
    pub create: Option<Attributes>,
    pub write_through: bool,
}

impl Open {
    pub fn existing(mode: Mode) -> Self {
        Self { mode, if_exists: IfExists::Open, create: None, write_through: false }
    }

    /// As DOS creates files.
    pub fn create(attributes: Attributes, if_exists: IfExists) -> Self {
        Self {
            if_exists,
            create: Some(attributes),
            ..Self::existing(Mode::READ_WRITE | Mode::COMPATIBLE)
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenAction {
    Opened,
    Created,
    Truncated,
}

pub struct Opened {
    pub handle: Handle,
    pub entry: Entry,
    pub action: OpenAction,
    pub mode: Mode,
}

impl Session {
    pub fn open(&mut self, target: &Target, how: Open, owner: Owner) -> Result<Opened> {
        self.enter(&target.folder.volume)?;
        let charge = self.quota.charge(Resource::Handles, 1)?;
        let numbers = (self.last_handle + 1..Handle::MAX).chain(1..=self.last_handle);
        let handle = { numbers }.find(|handle| !self.files.contains_key(handle));
        let handle = handle.ok_or(Error::Limit(Resource::Handles))?;

        let folder = target.folder.volume.folder(&target.folder.host_path())?;
        let mut folder = folder.lock()?;
        let terms = Terms {
            program: self.program(owner),
            mode: how.mode,
            overwrites: false,
            write_through: how.write_through,
            now: self.now,
        };
        let found = self.find(&folder, target);
        if found.is_ok() || how.create.is_some() {
            self.check_name_unlocked(&folder, target, terms.program, Use::Open(how.mode))?;
        }
        let (slot, file, action) = match (found, how.create) {
            (Ok((slot, place)), _) => {
                self.open_existing(place, how, terms).map(|(file, action)| (slot, file, action))?
            }
            (Err(Error::NotFound), Some(_)) => self.create(&mut folder, target, terms)?,
            (Err(error), _) => return Err(error),
        };
        if action != OpenAction::Opened {
            // DOS does not know the Shareable bit, and so cannot mean to clear it.
            let kept = file.info()?.attributes & Attributes::SHAREABLE | Attributes::ARCHIVE;
            let attributes = how.create.map(|attributes| attributes | kept);
            file.change(Changes { attributes, ..Changes::default() })?;
        }
        let entry = Entry { place: file.place.clone(), info: file.info()?, slot };
        let mode = file.mode;
        self.files.insert(handle, Held { file, owner, has_ended: false, _charge: charge });
        self.last_handle = handle;
        Ok(Opened { handle, entry, action, mode })
    }

    /// Makes a file with a name that is not in use.
    pub fn create_temporary(
        &mut self,
        folder: &Place,
        attributes: Attributes,
        owner: Owner,
    ) -> Result<Opened> {
        let name = format!("{:08X}", rand::random::<u32>());
        let target =
            Target { folder: folder.clone(), name, space: crate::store::names::NameSpace::Short };
        self.open(&target, Open::create(attributes, IfExists::Fail), owner)
    }

    /// For the oldest calls, which name no mode: with writing if that can be had.
    pub fn open_as_allowed(&mut self, target: &Target, owner: Owner) -> Result<Opened> {
        let mut open = |access| self.open(target, Open::existing(access | Mode::COMPATIBLE), owner);
        match open(Mode::READ_WRITE) {
            Err(Error::MayNotWrite | Error::ReadOnly) => open(Mode::READ),
            other => other,
        }
    }

    fn open_existing(
        &self,
        place: Place,
        how: Open,
        terms: Terms,
    ) -> Result<(Arc<OpenFile>, OpenAction)> {
        let pinned = place.volume.pin(&place.host_path())?;
        let info = pinned.info();
        let truncates = how.if_exists == IfExists::Truncate;
        let mode = if truncates { how.mode | Mode::WRITE } else { how.mode };
        let writes = mode.contains(Mode::WRITE);
        if how.if_exists == IfExists::Fail || (info.is_folder() && how.create.is_some()) {
            return Err(Error::Exists);
        } else if info.is_folder() {
            return Err(Error::NotFound);
        } else if info.size > u32::MAX.into() && !truncates {
            return Err(Error::TooLarge);
        }
        let fd = if writes {
            self.check(&place, Right::Write)?;
            if info.attributes.contains(Attributes::READ_ONLY) {
                return Err(Error::ReadOnly);
            }
            let special = info.attributes & (Attributes::HIDDEN | Attributes::SYSTEM);
            if truncates && !how.create.unwrap_or_default().contains(special) {
                return Err(Error::Protected);
            }
            pinned.open(OFlags::RDWR)?
        } else {
            pinned.open(OFlags::RDONLY).map_err(Error::reading)?
        };
        let terms = Terms { mode, overwrites: truncates, ..terms };
        let file = Arc::new(OpenFile::claim(&self.store, place, fd, &info, terms)?);
        if !truncates {
            return Ok((file, OpenAction::Opened));
        }
        FileAccess::new(&file).resize(0)?;
        Ok((file, OpenAction::Truncated))
    }

    fn create(
        &self,
        folder: &mut Locked<'_>,
        target: &Target,
        terms: Terms,
    ) -> Result<(u32, Arc<OpenFile>, OpenAction)> {
        self.check(&target.folder, Right::Write)?;
        let name = new_name(target, &target.name)?;
        // Exclusive, so that it follows no link and overwrites nothing that has just appeared.
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let fd = fs::openat(folder.fd(), &name, flags, fs::Mode::from(0o666))?;
        let (slot, names) = folder.record(|listing| listing.insert(name, None));
        let (place, info) = (target.folder.join(&names), host::info(fd.as_fd())?);
        let file = Arc::new(OpenFile::claim(&self.store, place, fd, &info, terms)?);
        Ok((slot, file, OpenAction::Created))
    }

    /// The file, if both the handle and the user's present rights allow `access`. Does not wait.
    pub fn peek(&self, handle: Handle, access: Mode) -> Result<FileAccess> {
        let held = self.files.get(&handle).filter(|held| !held.file.is_revoked());
        let file = &held.ok_or(Error::BadHandle)?.file;
        let writes = access.contains(Mode::WRITE);
        self.check(&file.place, if writes { Right::Write } else { Right::Read })?;
        match (file.mode.contains(access), writes) {
            (true, _) => Ok(FileAccess::new(file)),
            (false, true) => Err(Error::MayNotWrite),
            (false, false) => Err(Error::MayNotRead),
        }
    }

    /// As [`Self::peek`], for a call that goes on to use the disk.
    pub fn file(&mut self, handle: Handle, access: Mode) -> Result<FileAccess> {
        let file = self.peek(handle, access)?;
        self.enter(&file.place.volume)?;
        Ok(file)
    }

    /// DOS may date a file that it has open only for reading, so only the user's rights count.
    pub fn change_file(&mut self, handle: Handle, changes: Changes) -> Result<()> {
        let file = self.file(handle, Mode::empty())?;
        self.check(&file.place, Right::Write)?;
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
        let is_elsewhere = !Arc::ptr_eq(&source.place.volume, &sink.place.volume);
        let _admission = is_elsewhere.then(|| sink.place.volume.admit()).transpose()?;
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
        self.enter(&file.place.volume)?;
        self.clear_records_of(handle);
        self.files.remove(&handle);
        let may_date = file.mode.contains(Mode::WRITE) && self.right(&file.place) == Right::Write;
        let modified = modified.filter(|_| may_date && !file.is_revoked());
        let dated = file.change(Changes { modified, ..Changes::default() });
        file.finish_writes().and(dated)
    }
}
