//! Making, removing and marking files and folders.

use super::permissions::check_unruled;
use super::{Owner, Session};
use crate::dos::{Attributes, is_legal_long};
use crate::os::lock;
use crate::store::folder::{LEDGER_FILE, Locked};
use crate::store::host::{self, FileId, Pinned};
use crate::store::locks::{Claim, Use};
use crate::store::names::{NameSpace, has_wildcards, is_dos_name, spellings};
use crate::store::{Changes, Entry, Error, Filter, Result, Rights, Target};
use rustix::fs::{self, AtFlags};
use rustix::io::Errno;
use std::ffi::OsString;
use std::os::fd::AsFd;
use std::sync::atomic::Ordering;

/// A name that a client gives to something, and that no entry of the folder answers to.
pub(super) struct NewName<'a> {
    pub host: OsString,
    /// What DOS must be shown.
    pub short: Option<&'a str>,
}

impl<'a> NewName<'a> {
    pub fn new(folder: &Locked<'_>, name: &'a str, space: NameSpace) -> Result<Self> {
        let listing = folder.listing();
        let is_legal = match space {
            NameSpace::Short => is_dos_name(name, listing.page()),
            NameSpace::Long => {
                is_legal_long(name, listing.page()) && !name.starts_with(LEDGER_FILE)
            }
        };
        if !is_legal {
            return Err(Error::BadName);
        }
        // A twin that DOS knows by an alias may have this very spelling.
        let is_twin = |host: &OsString| listing.of_host(host).is_some_and(|it| it.short != name);
        let host = spellings(name).map(OsString::from).find(|host| !is_twin(host));
        let short = (space == NameSpace::Short).then_some(name);
        Ok(Self { host: host.ok_or(Error::Exists)?, short })
    }
}

impl Session {
    pub fn make_folder(&mut self, target: &Target) -> Result<()> {
        self.require(&target.folder, Rights::CREATE)?;
        let folder = target.folder.folder()?;
        let mut folder = folder.lock()?;
        folder.make_way(&target.name, target.space);
        let holder = self.look_up(&folder, &target.folder, &target.name, target.space);
        if target.name.is_empty() || holder.is_some() {
            return Err(Error::Exists);
        }
        let NewName { host, short } = NewName::new(&folder, &target.name, target.space)?;
        fs::mkdirat(folder.fd(), &host, fs::Mode::from(0o777))?;
        let id = FileId::of(&Pinned::beneath(folder.fd(), host.as_ref())?.status);
        folder.note_added(host, short, id);
        Ok(())
    }

    pub fn remove_folder(&mut self, target: &Target) -> Result<()> {
        self.require(&target.folder, Rights::ERASE)?;
        let node = self.folder_at(target)?;
        let target = self.target_of(&node)?;
        if node.is_root() {
            return Err(Error::IsFolder);
        }
        self.check(&target.folder, Rights::ERASE).and(self.check(&node, Rights::ERASE))?;
        check_unruled(&node, &node.real_path())?;
        let (is_empty, folder) = (node.folder()?.reread()?, target.folder.folder()?);
        let mut folder = folder.lock()?;
        let host = &self.find(&folder, &target).map_err(Error::of_folder)?.0.names.host;
        match fs::unlinkat(folder.fd(), host, AtFlags::REMOVEDIR) {
            // It is a link, which the client sees as the folder itself.
            Err(Errno::NOTDIR) if is_empty => fs::unlinkat(folder.fd(), host, AtFlags::empty())?,
            Err(Errno::NOTDIR) => return Err(Error::NotEmpty),
            other => other?,
        }
        folder.note_removed(host);
        node.note_change(None);
        Ok(())
    }

    /// Removes every folder that matches and is empty, and reports the first that it could not.
    pub fn remove_folders(&mut self, target: &Target, filter: Filter) -> Result<()> {
        if target.name.is_empty() {
            return self.remove_folder(target);
        }
        self.require(&target.folder, Rights::ERASE)?;
        let folders = filter - Filter::FILES;
        let entries = self.all_matches(&target.folder.folder()?.lock()?, target, folders)?;
        each(entries, |entry| {
            self.remove_folder(&Target::new(entry.node.clone(), "", target.space))
        })
    }

    /// Erases every match that it can, and reports the first that it could not.
    pub fn erase(&mut self, target: &Target, filter: Filter, owner: Owner) -> Result<()> {
        self.require(&target.folder, Rights::ERASE)?;
        let folder = target.folder.folder()?;
        let mut folder = folder.lock()?;
        let is_wild = has_wildcards(&target.name);
        let filter = if is_wild { filter - Filter::FOLDERS } else { filter | Filter::FOLDERS };
        let entries = self.all_matches(&folder, target, filter)?;
        self.await_ended_programs(&entries, owner)?;
        each(entries, |entry| {
            if entry.info.is_folder() {
                return Err(Error::IsFolder);
            } else if entry.info.attributes.contains(Attributes::READ_ONLY) {
                return Err(Error::ReadOnly);
            }
            self.check(&entry.node, Rights::ERASE)?;
            self.check_unused(entry, owner)?;
            if !is_wild {
                self.note_vacating(&folder, entry);
            }
            fs::unlinkat(folder.fd(), &entry.names.host, AtFlags::empty())?;
            folder.note_removed(&entry.names.host);
            entry.node.note_change(None);
            for own in self.files.values().filter(|held| held.file.id == entry.info.id) {
                own.file.is_erased.store(true, Ordering::Relaxed);
            }
            Ok(())
        })
    }

    pub fn change(&mut self, target: &Target, filter: Filter, changes: Changes) -> Result<()> {
        // A folder's own rights may be more than those of the folder that it is in.
        if !self.locate(&target.folder)?.rights.contains(Rights::MODIFY)
            && self.describe(target).is_err()
        {
            return Err(Error::MayNotWrite);
        }
        let entries = if target.name.is_empty() {
            vec![self.describe(target)?]
        } else {
            self.all_matches(&target.folder.folder()?.lock()?, target, filter)?
        };
        each(entries, |entry| {
            self.check(&entry.node, Rights::MODIFY)?;
            host::change(entry.node.pin()?.as_fd(), changes)
        })
    }

    /// A program may erase or rename a file that it alone has open, in compatibility mode.
    pub(super) fn check_unused(&self, entry: &Entry, owner: Owner) -> Result<()> {
        let claim = Claim { program: self.program(owner), usage: Use::Remove };
        lock(&self.store.locks.claims).clear_way(entry.info.id, claim, self.now)
    }

    /// First, because a call that has been half done cannot be tried again.
    pub(super) fn await_ended_programs(&self, entries: &[Entry], owner: Owner) -> Result<()> {
        let is_busy = |entry: &&Entry| self.check_unused(entry, owner) == Err(Error::Busy);
        if entries.iter().filter(is_busy).count() > 0 { Err(Error::Busy) } else { Ok(()) }
    }
}

pub(super) fn each(
    entries: Vec<Entry>,
    mut change: impl FnMut(&Entry) -> Result<()>,
) -> Result<()> {
    entries
        .into_iter()
        .map(|entry| change(&entry))
        .reduce(Result::and)
        .unwrap_or(Err(Error::NotFound))
}
