//! Delivering a job as a file.

use crate::dos::Time;
use crate::store::printing::Ticket;
use anyhow::{Context, Result};
use std::fs::{File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// The file appears whole, replaces no other, and has nothing in its name that a client chose.
pub fn deliver(folder: &Path, ticket: &Ticket, document: &mut File, extension: &str) -> Result<()> {
    let user: String = ticket.user.chars().filter(char::is_ascii_alphanumeric).collect();
    let time = Time(ticket.created).civil().strftime("%Y%m%d-%H%M%S");
    let stem = format!("{time}-{user}-{}", ticket.number);
    let mut write = || -> io::Result<()> {
        let mut builder = tempfile::Builder::new();
        let usual = Permissions::from_mode(0o666);
        let mut draft = builder.prefix(".pburst-print-").permissions(usual).tempfile_in(folder)?;
        io::copy(document, &mut draft)?;
        draft.as_file().sync_all()?;
        let mut name = format!("{stem}.{extension}");
        for next in 2..=u32::MAX {
            match draft.persist_noclobber(folder.join(name)) {
                Err(failed) if failed.error.kind() == ErrorKind::AlreadyExists => {
                    draft = failed.file;
                }
                done => {
                    return done
                        .map_err(io::Error::from)
                        .and_then(|_| File::open(folder)?.sync_all());
                }
            }
            name = format!("{stem}-{next}.{extension}");
        }
        Err(ErrorKind::AlreadyExists.into())
    };
    write().with_context(|| format!("cannot write in {}", folder.display()))
}
