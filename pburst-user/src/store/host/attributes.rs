//! DOS attributes, stored where Samba keeps them.
//!
//! Without extended attributes only read-only survives, as the absence of write permission.

use super::{FileType, kind, path_of};
use rustix::fs::{self, Mode, Statx, XattrFlags};
use rustix::io::Errno;
use std::os::fd::BorrowedFd;

const NAME: &str = "user.DOSATTRIB";
const WRITE_PERMISSIONS: Mode = Mode::WUSR.union(Mode::WGRP).union(Mode::WOTH);

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Attributes: u8 {
        const READ_ONLY = 0x01;
        const HIDDEN = 0x02;
        const SYSTEM = 0x04;
        const FOLDER = 0x10;
        const ARCHIVE = 0x20;
        /// NetWare's own: compatibility-mode opens of the file do not exclude each other.
        const SHAREABLE = 0x80;
    }
}

/// The attribute's value: `0x21` and a NUL as we write it, or one of Samba's binary records.
struct Stored(Vec<u8>);

impl Stored {
    fn load(fd: BorrowedFd<'_>) -> Option<Self> {
        let mut value = [0; 256];
        let len = fs::getxattr(path_of(fd), NAME, &mut value).ok()?;
        Some(Self(value[..len].to_vec()))
    }

    /// Where a binary record has the attributes. It starts with a string, then two copies of its
    /// version; from version 2 a word of flags comes first.
    fn binary_at(&self) -> Option<usize> {
        let version_at = (self.0.iter().position(|&byte| byte == 0)? + 1).next_multiple_of(2);
        let fields_at = (version_at + 4).next_multiple_of(4);
        let at = match self.0.get(version_at)? {
            1 => fields_at,
            2..=5 => fields_at + 4,
            _ => return None,
        };
        (at < self.0.len()).then_some(at)
    }

    fn bits(&self) -> Option<u8> {
        if let Some(at) = self.binary_at() {
            return Some(self.0[at]);
        }
        let digits = str::from_utf8(&self.0).ok()?.trim_end_matches('\0').strip_prefix("0x")?;
        Some(u32::from_str_radix(digits, 16).ok()? as u8)
    }

    /// Keeps the rest of a binary record, such as the creation time.
    fn with_bits(old: Option<Self>, bits: u8) -> Self {
        if let Some(mut record) = old
            && let Some(at) = record.binary_at()
        {
            record.0[at] = bits;
            return record;
        }
        Self(format!("{bits:#x}\0").into())
    }
}

fn permissions(status: &Statx) -> Mode {
    Mode::from_raw_mode(status.stx_mode.into())
}

pub(super) fn load(fd: BorrowedFd<'_>, status: &Statx) -> Attributes {
    let stored =
        Stored::load(fd).and_then(|stored| stored.bits()).map(Attributes::from_bits_truncate);
    if kind(status) == FileType::Directory {
        return stored.unwrap_or_default() | Attributes::FOLDER;
    }
    let mut attributes = stored.unwrap_or(Attributes::ARCHIVE) - Attributes::FOLDER;
    if !permissions(status).intersects(WRITE_PERMISSIONS) {
        attributes |= Attributes::READ_ONLY;
    }
    attributes
}

pub(super) fn save(
    fd: BorrowedFd<'_>,
    status: &Statx,
    mut wanted: Attributes,
) -> Result<(), Errno> {
    let (path, mode, is_folder) =
        (path_of(fd), permissions(status), kind(status) == FileType::Directory);
    wanted.set(Attributes::FOLDER, is_folder);
    if wanted == load(fd, status) {
        return Ok(());
    }
    let read_only = wanted.contains(Attributes::READ_ONLY) && !is_folder;
    let was_protected = !is_folder && !mode.intersects(WRITE_PERMISSIONS);
    if was_protected {
        // An extended attribute, too, can be set only on a file that may be written.
        fs::chmod(&path, mode | Mode::WUSR)?;
    }
    let value = Stored::with_bits(Stored::load(fd), wanted.bits());
    let stored = fs::setxattr(&path, NAME, &value.0, XattrFlags::empty());
    let unsupported = stored == Err(Errno::OPNOTSUPP);
    if read_only && (was_protected || unsupported) {
        fs::chmod(&path, mode - WRITE_PERMISSIONS)?;
    }
    if unsupported { Ok(()) } else { stored }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::unhex;

    #[test]
    fn our_text_form_is_as_released() {
        assert_eq!(Stored::with_bits(None, 0xA1).0, b"0xa1\0");
        assert_eq!(Stored(b"0xa1\0".into()).bits(), Some(0xA1));
        assert_eq!(Stored(b"0x21".into()).bits(), Some(0x21));
        assert_eq!(Stored(b"rubbish".into()).bits(), None);
    }

    #[test]
    fn a_record_from_samba_is_read_and_keeps_its_creation_time() {
        let record =
            |bits| unhex(&format!("0000 0500 0500 0000 11000000 {bits}000000 a0b1c2d3e4f5dc01"));
        assert_eq!(Stored(record("22")).bits(), Some(0x22));
        assert_eq!(Stored::with_bits(Some(Stored(record("22"))), 0x21).0, record("21"));
    }
}
