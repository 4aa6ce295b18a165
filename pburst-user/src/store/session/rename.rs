//! Renaming and moving files and folders.

use super::changes::{NewName, each};
use super::permissions::check_unruled;
use super::{Owner, Session};
use crate::store::folder::{Folder, Locked};
use crate::store::locks::Use;
use crate::store::names::{NameSpace, has_wildcards, rename_by_template};
use crate::store::{Entry, Error, Filter, Result, Rights, Target};
use rustix::fs::{self, AtFlags, RenameFlags};
use rustix::io::Errno;
use std::cmp::Ordering;
use std::ffi::OsStr;
use std::os::fd::BorrowedFd;
use std::sync::Arc;

/// The folder that is left, and the one that is entered if it is another.
type Ends<'a> = (Locked<'a>, Option<Locked<'a>>);

impl Session {
    /// Never replaces anything. Both names may have wildcards.
    pub fn rename(
        &mut self,
        from: &Target,
        to: &Target,
        filter: Filter,
        owner: Owner,
    ) -> Result<()> {
        self.require(&from.folder, Rights::MODIFY)?;
        if !Arc::ptr_eq(&from.folder.volume, &to.folder.volume) {
            return Err(Error::CrossVolume);
        }
        if from.folder != to.folder {
            // Moved out, a file might be read by one who may not read it here.
            self.check(&from.folder, Rights::ERASE | Rights::READ)?;
            self.require(&to.folder, Rights::CREATE)?;
        }
        // Clients rename a folder without saying that it is one.
        let filter = if has_wildcards(&from.name) { filter } else { filter | Filter::FOLDERS };
        let folders = [from.folder.folder()?, to.folder.folder()?];
        let mut ends = lock_both(&folders)?;
        let entries = self.all_matches(&ends.0, from, filter)?;
        self.await_ended_programs(&entries, owner)?;
        let is_committed = entries.iter().any(|entry| self.has_committed(entry.info.id));
        let renamed = each(entries, |entry| self.rename_one(&mut ends, entry, from, to, owner));
        drop(ends);
        if is_committed {
            to.folder.sync().and_then(|()| to.folder.sync_names())?;
            if from.folder != to.folder {
                from.folder.sync()?;
            }
        }
        renamed
    }

    fn rename_one(
        &mut self,
        (source, other): &mut Ends<'_>,
        entry: &Entry,
        from: &Target,
        to: &Target,
        owner: Owner,
    ) -> Result<()> {
        let old = &entry.names;
        let wanted = rename_by_template(old.in_space(from.space), &to.name);
        other.as_mut().unwrap_or(source).make_way(&wanted, to.space);
        let sink = other.as_ref().unwrap_or(source);
        let holder = self.look_up(sink, &to.folder, &wanted, to.space);
        let is_itself = other.is_none() && holder.is_some_and(|holder| holder.host == old.host);
        // A file that DOS moves under its alias keeps its real name.
        let name = if to.space == NameSpace::Short && wanted == old.short {
            NewName { host: old.host.clone(), short: Some(&wanted) }
        } else if is_itself && to.space == NameSpace::Long {
            NewName::new(sink, &wanted, to.space)
                .map(|_| NewName { host: (&wanted).into(), short: None })?
        } else {
            self.name_file(sink, &wanted, to.space)?
        };
        if is_itself && name.host == old.host {
            return Err(Error::SameName);
        } else if holder.is_some() && !is_itself {
            return Err(Error::Exists);
        }
        self.check(&entry.node, Rights::MODIFY)?;
        check_unruled(&entry.node, &entry.node.real_path())?;
        check_unruled(&to.folder, &to.folder.real_path().join(&name.host))?;
        self.check_movable(source, entry, other.is_some(), owner)?;
        let new = Target::new(to.folder.clone(), &wanted, to.space);
        self.check_name_unlocked(sink, &new, self.program(owner), Use::Remove)?;
        if !has_wildcards(&from.name) {
            self.note_vacating(source, entry);
        }
        entry.node.gather_twins();

        rename_without_replacing((source.fd(), &old.host), (sink.fd(), &name.host))?;
        let names = if let Some(sink) = other {
            source.note_removed(&old.host);
            sink.note_added(name.host, name.short, entry.info.id)
        } else {
            source.note_renamed(&old.host, name.host, name.short)
        };
        entry.node.note_change(Some((&to.folder, &names)));
        self.inherit(other.as_ref().unwrap_or(source), entry, &names.short);
        Ok(())
    }

    fn check_movable(
        &self,
        source: &Locked<'_>,
        entry: &Entry,
        leaves_folder: bool,
        owner: Owner,
    ) -> Result<()> {
        self.check_unused(entry, owner)?;
        // Most clients name files by their paths, and would pair an open table with the index
        // in whatever folder next had this name.
        let holds_open_files =
            || self.store.volumes().iter().any(|it| it.has_open_files_in(entry.info.id));
        if entry.info.is_folder() && holds_open_files() {
            return Err(Error::InUse);
        }
        // From another folder, a relative link would lead to another file. DOS then copies.
        let link = || fs::readlinkat(source.fd(), &entry.names.host, []);
        if leaves_folder && link().is_ok_and(|target| !target.as_bytes().starts_with(b"/")) {
            return Err(Error::CrossVolume);
        }
        Ok(())
    }
}

/// Always in the same order, so that two moves cannot wait for each other.
fn lock_both([source, sink]: &[Folder; 2]) -> Result<Ends<'_>> {
    Ok(match source.id().cmp(&sink.id()) {
        Ordering::Equal => (source.lock()?, None),
        Ordering::Less => (source.lock()?, Some(sink.lock()?)),
        Ordering::Greater => {
            let sink = sink.lock()?;
            (source.lock()?, Some(sink))
        }
    })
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
