//! Where a folder's [`Ledger`] is kept on the host.

use crate::store::host::{self, Pinned};
use crate::store::names::Ledger;
use crate::store::{Error, Result};
use rustix::fs::{self, AtFlags, Mode, OFlags, XattrFlags};
use rustix::io::Errno;
use std::io::{Read, Write};
use std::os::fd::BorrowedFd;

/// Clients neither see nor make names that start with this.
pub const LEDGER_FILE: &str = ".pburst-names";
/// Holds the ledger on a volume where no client may make files.
const LEDGER_ATTRIBUTE: &str = "user.pburst.names";
const LARGEST_LEDGER: u64 = 16 << 20;
const LARGEST_ATTRIBUTE: usize = 1 << 16;

/// A ledger that cannot be read is not an empty one: its names would be given out anew.
pub fn load(fd: BorrowedFd<'_>) -> Result<Ledger> {
    let mut bytes = Vec::new();
    match Pinned::beneath(fd, LEDGER_FILE.as_ref()) {
        Ok(pinned) if !pinned.is_folder() => {
            let file = std::fs::File::from(pinned.open(OFlags::RDONLY).map_err(Error::reading)?);
            let read = file.take(LARGEST_LEDGER).read_to_end(&mut bytes);
            read.map_err(|error| Errno::from_io_error(&error).unwrap_or(Errno::IO))?;
        }
        Ok(_) | Err(Error::NotFound) => {}
        Err(error) => return Err(error),
    }
    let mut ledger = Ledger::parse(&bytes);
    // Saving to the file removes the attribute, so if both exist the attribute is the newer.
    bytes = Vec::with_capacity(LARGEST_ATTRIBUTE);
    let room = rustix::buffer::spare_capacity(&mut bytes);
    match fs::getxattr(host::path_of(fd), LEDGER_ATTRIBUTE, room) {
        Ok(_) | Err(Errno::NODATA | Errno::OPNOTSUPP) => {
            ledger.0.append(&mut Ledger::parse(&bytes).0);
        }
        Err(errno) => return Err(Error::reading(errno)),
    }
    Ok(ledger)
}

pub fn save(fd: BorrowedFd<'_>, ledger: &Ledger, may_hold_files: bool) -> std::io::Result<()> {
    let path = host::path_of(fd);
    if !may_hold_files {
        return Ok(fs::setxattr(
            path,
            LEDGER_ATTRIBUTE,
            ledger.to_text().as_bytes(),
            XattrFlags::empty(),
        )?);
    }
    let remove = |name: &str| match fs::unlinkat(fd, name, AtFlags::empty()) {
        Err(Errno::NOENT) => Ok(()),
        other => other,
    };
    let draft = format!("{LEDGER_FILE}.new");
    remove(&draft)?;
    if ledger.0.is_empty() {
        remove(LEDGER_FILE)?;
    } else {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let mut file = std::fs::File::from(fs::openat(fd, &draft, flags, Mode::from(0o666))?);
        file.write_all(ledger.to_text().as_bytes())?;
        file.sync_data()?;
        fs::renameat(fd, &draft, fd, LEDGER_FILE)?;
    }
    let _ = fs::removexattr(path, LEDGER_ATTRIBUTE);
    Ok(())
}
