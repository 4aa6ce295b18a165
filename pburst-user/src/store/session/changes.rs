//! Making, removing, renaming and marking files and folders.

use super::{Owner, Session};
use crate::store::folder::{LEDGER_FILE, Locked};
use crate::store::locks::{Claim, Use};
use crate::store::names::{NameSpace, has_wildcards, is_legal_long, rename_by_template};
use crate::store::{
    Attributes, Changes, Entry, Error, Filter, Place, Result, Right, Target, host, lock,
};
use rustix::fs::{self, AtFlags, RenameFlags};
use rustix::io::Errno;
use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// The host's name for something that a client makes in the target's folder.
pub(super) fn new_name(target: &Target, name: &str) -> Result<OsString> {
    let is_legal =
        is_legal_long(name, target.folder.volume.code_page) && !name.starts_with(LEDGER_FILE);
    if is_legal { Ok(name.into()) } else { Err(Error::BadName) }
}

fn host_name(place: &Place) -> &OsStr {
    place.steps.last().map_or(OsStr::new("."), |names| &names.host)
}

impl Session {
    pub fn make_folder(&mut self, target: &Target) -> Result<()> {
        self.require(&target.folder, Right::Write)?;
        let folder = target.folder.volume.folder(&target.folder.host_path())?;
        let mut folder = folder.lock()?;
        if target.name.is_empty() || self.find(&folder, target).is_ok() {
            return Err(Error::Exists);
        }
        let name = new_name(target, &target.name)?;
        fs::mkdirat(folder.fd(), &name, fs::Mode::from(0o777))?;
        folder.record(|listing| listing.insert(name, None));
        Ok(())
    }

    pub fn remove_folder(&mut self, target: &Target) -> Result<()> {
        self.require(&target.folder, Right::Write)?;
        let place = self.folder_at(target)?;
        let parent = place.parent().ok_or(Error::MayNotWrite)?;
        place.volume.folder(&place.host_path())?.tidy()?;
        let folder = place.volume.folder(&parent.host_path())?;
        let mut folder = folder.lock()?;
        fs::unlinkat(folder.fd(), host_name(&place), AtFlags::REMOVEDIR)?;
        folder.record(|listing| listing.remove(host_name(&place)));
        Ok(())
    }

    /// Erases every match that it can, and reports the first that it could not.
    pub fn erase(&mut self, target: &Target, filter: Filter, owner: Owner) -> Result<()> {
        self.require(&target.folder, Right::Write)?;
        let folder = target.folder.volume.folder(&target.folder.host_path())?;
        let mut folder = folder.lock()?;
        let entries = self.all_matches(&folder, target, filter - Filter::FOLDERS)?;
        self.await_ended_programs(&entries, owner)?;
        each(entries, |entry| {
            if entry.info.attributes.contains(Attributes::READ_ONLY) {
                return Err(Error::ReadOnly);
            }
            self.check_unused(entry, owner)?;
            fs::unlinkat(folder.fd(), host_name(&entry.place), AtFlags::empty())?;
            folder.record(|listing| listing.remove(host_name(&entry.place)));
            for own in self.files.values().filter(|held| held.file.id == entry.info.id) {
                own.file.is_erased.store(true, Ordering::Relaxed);
            }
            Ok(())
        })
    }

    /// Never replaces anything. Both names may have wildcards.
    pub fn rename(
        &mut self,
        from: &Target,
        to: &Target,
        filter: Filter,
        owner: Owner,
    ) -> Result<()> {
        self.require(&from.folder, Right::Write)?;
        // Clients rename a folder without saying that it is one.
        let filter = if has_wildcards(&from.name) { filter } else { filter | Filter::FOLDERS };
        let volume = &from.folder.volume;
        if !Arc::ptr_eq(volume, &to.folder.volume) {
            return Err(Error::CrossVolume);
        }
        let folders =
            [volume.folder(&from.folder.host_path())?, volume.folder(&to.folder.host_path())?];
        // Always locked in the same order, so that two moves cannot wait for each other.
        let (mut source, mut other) = match folders[0].id().cmp(&folders[1].id()) {
            std::cmp::Ordering::Equal => (folders[0].lock()?, None),
            std::cmp::Ordering::Less => (folders[0].lock()?, Some(folders[1].lock()?)),
            std::cmp::Ordering::Greater => {
                let other = folders[1].lock()?;
                (folders[0].lock()?, Some(other))
            }
        };
        let entries = self.all_matches(&source, from, filter)?;
        self.await_ended_programs(&entries, owner)?;
        each(entries, |entry| {
            self.check_unused(entry, owner)?;
            let names = entry.place.steps.last().ok_or(Error::MayNotWrite)?;
            let wanted = rename_by_template(names.in_space(from.space), &to.name);
            // A file that DOS moves under its alias keeps its real name.
            let keeps_name = to.space == NameSpace::Short && wanted == names.short;
            let name = if keeps_name { names.host.clone() } else { new_name(to, &wanted)? };
            let sink = other.as_ref().unwrap_or(&source);
            let is_recasing = |slot| other.is_none() && slot == entry.slot && name != names.host;
            if sink.listing().find(&wanted, to.space).is_some_and(|(slot, _)| !is_recasing(slot)) {
                return Err(Error::Exists);
            }
            let new = Target { name: wanted, ..to.clone() };
            self.check_name_unlocked(sink, &new, self.program(owner), Use::Remove)?;
            rename_without_replacing((source.fd(), &names.host), (sink.fd(), &name))?;
            // In the same slot, so that a search under way does not meet the file again.
            let slot =
                source.record(|listing| listing.remove(&names.host)).filter(|_| other.is_none());
            other.as_mut().unwrap_or(&mut source).record(|listing| listing.insert(name, slot));
            Ok(())
        })
    }

    pub fn change(&mut self, target: &Target, filter: Filter, changes: Changes) -> Result<()> {
        self.require(&target.folder, Right::Write)?;
        let entries = if target.name.is_empty() {
            vec![self.describe(target)?]
        } else {
            let folder = target.folder.volume.folder(&target.folder.host_path())?;
            self.all_matches(&folder.lock()?, target, filter)?
        };
        each(entries, |Entry { place, .. }| {
            host::change(place.volume.pin(&place.host_path())?.as_fd(), changes)
        })
    }

    fn all_matches(
        &self,
        folder: &Locked<'_>,
        target: &Target,
        filter: Filter,
    ) -> Result<Vec<Entry>> {
        self.matches(folder, &target.folder, &target.pattern(), filter, 0).collect()
    }

    /// A program may erase or rename a file that it alone has open, in compatibility mode.
    fn check_unused(&self, entry: &Entry, owner: Owner) -> Result<()> {
        let claim = Claim { program: self.program(owner), usage: Use::Remove };
        lock(&self.store.locks.claims).clear_way(entry.info.id, claim, self.now)
    }

    /// First, because a call that has been half done cannot be tried again.
    fn await_ended_programs(&self, entries: &[Entry], owner: Owner) -> Result<()> {
        let is_busy = |entry: &&Entry| self.check_unused(entry, owner) == Err(Error::Busy);
        if entries.iter().filter(is_busy).count() > 0 { Err(Error::Busy) } else { Ok(()) }
    }
}

fn each(entries: Vec<Entry>, mut change: impl FnMut(&Entry) -> Result<()>) -> Result<()> {
    entries
        .into_iter()
        .map(|entry| change(&entry))
        .reduce(Result::and)
        .unwrap_or(Err(Error::NotFound))
}

fn rename_without_replacing(
    from: (BorrowedFd<'_>, &OsStr),
    to: (BorrowedFd<'_>, &OsStr),
) -> Result<()> {
    let renamed = match fs::renameat_with(from.0, from.1, to.0, to.1, RenameFlags::NOREPLACE) {
        // NFS has no such flag.
        Err(Errno::INVAL) if fs::statat(to.0, to.1, AtFlags::SYMLINK_NOFOLLOW).is_ok() => {
            Err(Errno::EXIST)
        }
        Err(Errno::INVAL) => fs::renameat(from.0, from.1, to.0, to.1),
        other => other,
    };
    renamed.map_err(|errno| match errno {
        Errno::XDEV => Error::CrossVolume,
        // A folder into itself.
        Errno::INVAL => Error::NoFolder,
        other => other.into(),
    })
}
