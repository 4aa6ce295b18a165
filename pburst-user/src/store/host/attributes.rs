//! DOS attributes and the date of creation, stored where Samba keeps them.
//!
//! Without extended attributes only read-only survives, as the absence of write permission.

use super::{FileSystem, FileType, kind, path_of};
use crate::dos::{Attributes, STORED_NAME, Stored, Time};
use rustix::fs::{self, Mode, Statx, XattrFlags};
use rustix::io::Errno;
use std::os::fd::BorrowedFd;

const WRITE_PERMISSIONS: Mode = Mode::WUSR.union(Mode::WGRP).union(Mode::WOTH);

fn stored(fd: BorrowedFd<'_>) -> Option<Stored> {
    let mut value = [0; 256];
    let len = fs::getxattr(path_of(fd), STORED_NAME, &mut value).ok()?;
    Some(Stored(value[..len].to_vec()))
}

fn permissions(status: &Statx) -> Mode {
    Mode::from_raw_mode(status.stx_mode.into())
}

pub(super) fn load(fd: BorrowedFd<'_>, status: &Statx) -> (Attributes, Option<Time>) {
    let stored = stored(fd);
    let created = stored.as_ref().and_then(Stored::created);
    let stored = stored.and_then(|stored| stored.bits()).map(Attributes::from_bits_truncate);
    if kind(status) == FileType::Directory {
        return (stored.unwrap_or_default() | Attributes::FOLDER, created);
    }
    let mut attributes = stored.unwrap_or(Attributes::ARCHIVE) - Attributes::FOLDER;
    if !permissions(status).intersects(WRITE_PERMISSIONS) {
        attributes |= Attributes::READ_ONLY;
    }
    (attributes, created)
}

/// Fails with `EOPNOTSUPP` if, without extended attributes, it could not keep them all.
pub(super) fn save(
    fd: BorrowedFd<'_>,
    status: &Statx,
    attributes: Option<Attributes>,
    created: Option<Time>,
) -> Result<(), Errno> {
    let (path, mode, is_folder) =
        (path_of(fd), permissions(status), kind(status) == FileType::Directory);
    let old = load(fd, status);
    let mut wanted = attributes.unwrap_or(old.0);
    wanted.set(Attributes::FOLDER, is_folder);
    let new = (wanted, created.or(old.1));
    if new == old {
        return Ok(());
    }
    let read_only = wanted.contains(Attributes::READ_ONLY) && !is_folder;
    let was_protected = !is_folder && !mode.intersects(WRITE_PERMISSIONS);
    if was_protected {
        // An extended attribute, too, can be set only on a file that may be written.
        fs::chmod(&path, mode | Mode::WUSR)?;
    }
    let value = created
        .into_iter()
        .fold(Stored::with_bits(stored(fd), wanted.bits()), Stored::with_creation);
    let stored = match fs::setxattr(&path, STORED_NAME, &value.0, XattrFlags::empty()) {
        // Samba keeps this name for itself.
        Err(Errno::ACCESS) if FileSystem::of(fd)?.is_cifs() => Err(Errno::OPNOTSUPP),
        other => other,
    };
    let unsupported = stored == Err(Errno::OPNOTSUPP);
    if read_only && (was_protected || unsupported) {
        let protected = fs::chmod(&path, mode - WRITE_PERMISSIONS);
        // FAT has one mode for all of its files.
        protected.or_else(|errno| if unsupported { Ok(()) } else { Err(errno) })?;
    }
    if unsupported && load(fd, &super::status(fd)?) == new { Ok(()) } else { stored }
}
