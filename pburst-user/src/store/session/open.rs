//! Opening and creating files.

use super::changes::NewName;
use super::files::Held;
use super::paths::look_at;
use super::{Handle, Owner, Session};
use crate::dos::{Attributes, Mode, Time};
use crate::store::folder::Locked;
use crate::store::host::{self, Pinned};
use crate::store::locks::Use;
use crate::store::names::NameSpace;
use crate::store::open_file::Terms;
use crate::store::{
    Changes, Entry, Error, FileAccess, Node, OpenFile, Resource, Result, Rights, Target,
};
use rustix::fs::{self, OFlags};
use rustix::io::Errno;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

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
    /// The date of a file that is made or emptied, until it is written.
    pub date: Option<Time>,
    pub write_through: bool,
}

impl Open {
    pub fn existing(mode: Mode) -> Self {
        Self { mode, if_exists: IfExists::Open, create: None, date: None, write_through: false }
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
    /// What the client is told that it may do.
    pub access: Mode,
}

impl Session {
    pub fn open(&mut self, target: &Target, how: Open, owner: Owner) -> Result<Opened> {
        self.enter(&target.folder.volume)?;
        let charge = self.quota.charge(Resource::Handles, 1)?;
        let handle = self.free_handle()?;

        let folder = target.folder.folder()?;
        let mut folder = folder.lock()?;
        let (program, write_through) = (self.program(owner), how.write_through);
        let check_name =
            |folder: &Locked<'_>, usage| self.check_name_unlocked(folder, target, program, usage);
        let (mut entry, fd, mode, action) = match (self.find(&folder, target), how.create) {
            (Err(Error::NotFound), _) if target.name.is_empty() => return Err(Error::IsFolder),
            (Ok((entry, pinned)), _) => {
                let (fd, mode, action) = self.open_existing(&entry, &pinned, how)?;
                check_name(&folder, Use::Open(mode))?;
                (entry, fd, mode, action)
            }
            (Err(Error::MayNotRead), Some(_)) => return Err(Error::MayNotWrite),
            (Err(Error::NotFound), Some(_)) => {
                self.check(&target.folder, Rights::CREATE)?;
                check_name(&folder, Use::Overwrite(how.mode))?;
                let name = self.name_file(&folder, &target.name, target.space)?;
                let (entry, fd) = create(&mut folder, &target.folder, name)?;
                self.recent.note_created(entry.info.id);
                (entry, fd, how.mode, OpenAction::Created)
            }
            (Err(error), _) => return Err(error),
        };
        let overwrites = action == OpenAction::Truncated;
        let terms = Terms { overwrites, write_through, ..Terms::new(program, mode, self.now) };
        let file = Arc::new(OpenFile::claim(&self.store, &folder.folder.root, &entry, fd, terms)?);
        if overwrites {
            FileAccess::new(&file).empty()?;
        }
        if action != OpenAction::Opened {
            let keeps_attributes = overwrites && !self.rights(&entry.node).contains(Rights::MODIFY);
            let create = if keeps_attributes { Some(entry.info.attributes) } else { how.create };
            mark_as_new(&file, &entry, Open { create, ..how });
            entry.info = file.info()?;
        }
        self.hold(handle, Held::new(file, owner, action == OpenAction::Created, charge));
        Ok(Opened { handle, entry, action, access: (mode | how.mode) & Mode::READ_WRITE })
    }

    /// Makes a file with a name that is not in use.
    pub fn create_temporary(
        &mut self,
        folder: &Node,
        attributes: Attributes,
        owner: Owner,
    ) -> Result<Opened> {
        let name = format!("{:08X}", rand::random::<u32>());
        let target = Target::new(folder.clone(), &name, NameSpace::Short);
        self.open(&target, Open::create(attributes, IfExists::Fail), owner)
    }

    /// For the oldest calls, which name no access: with writing if that can be had.
    pub fn open_as_allowed(
        &mut self,
        target: &Target,
        sharing: Mode,
        owner: Owner,
    ) -> Result<Opened> {
        let mut open = |access| self.open(target, Open::existing(access | sharing), owner);
        match open(Mode::READ_WRITE) {
            Err(Error::MayNotWrite | Error::ReadOnly) => open(Mode::READ),
            other => other,
        }
    }

    fn open_existing(
        &self,
        Entry { node, info, .. }: &Entry,
        pinned: &Pinned,
        how: Open,
    ) -> Result<(OwnedFd, Mode, OpenAction)> {
        let truncates = how.if_exists == IfExists::Truncate;
        if info.is_folder() {
            return Err(Error::IsFolder);
        } else if how.if_exists == IfExists::Fail {
            return Err(Error::Exists);
        } else if info.size > u32::MAX.into() && !truncates {
            return Err(Error::TooLarge);
        }
        let for_reading = || {
            self.check(node, Rights::READ)?;
            let fd = pinned.open(OFlags::RDONLY).map_err(Error::reading)?;
            Ok((fd, how.mode - Mode::WRITE, OpenAction::Opened))
        };
        if !truncates && !how.mode.contains(Mode::WRITE) {
            return for_reading();
        }
        let may_pretend = !truncates && node.volume.is_cd_rom();
        match self.check(node, Rights::WRITE) {
            Err(_) if may_pretend => return for_reading(),
            checked => checked?,
        }
        if !truncates && how.mode.contains(Mode::READ) {
            self.check(node, Rights::READ)?;
        }
        let special = info.attributes & (Attributes::HIDDEN | Attributes::SYSTEM);
        if info.attributes.contains(Attributes::READ_ONLY) {
            return Err(Error::ReadOnly);
        } else if truncates && !how.create.unwrap_or_default().contains(special) {
            return Err(Error::Protected);
        }
        let action = if truncates { OpenAction::Truncated } else { OpenAction::Opened };
        match pinned.open(OFlags::RDWR) {
            Err(Errno::ROFS) if may_pretend => for_reading(),
            opened => Ok((opened?, how.mode | Mode::WRITE, action)),
        }
    }
}

fn create(
    folder: &mut Locked<'_>,
    parent: &Node,
    NewName { host, short }: NewName<'_>,
) -> Result<(Entry, OwnedFd)> {
    // Exclusive, so that it follows no link and overwrites nothing that has just appeared.
    let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let fd = fs::openat(folder.fd(), &host, flags, fs::Mode::from(0o666))?;
    let id = host::FileId::of(&host::status(fd.as_fd())?);
    let names = folder.note_added(host, short, id);
    let (entry, _) = look_at(folder, parent, &names)?;
    if entry.info.id == id { Ok((entry, fd)) } else { Err(Errno::STALE.into()) }
}

/// The file is made or emptied by now, so failing the call would only leave it behind.
fn mark_as_new(file: &OpenFile, entry: &Entry, how: Open) {
    // DOS does not know the Shareable bit, and so cannot mean to clear it.
    let kept = entry.info.attributes & Attributes::SHAREABLE | Attributes::ARCHIVE;
    let attributes = how.create.map(|attributes| attributes | kept);
    let changes = Changes { attributes, modified: how.date, ..Changes::default() };
    if let Err(error) = host::change(file.fd(), changes) {
        tracing::warn!("{} was made without its attributes: {error}", host::name_of(file.fd()));
    }
}
