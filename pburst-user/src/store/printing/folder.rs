//! The spool on disk. Job N is the file `N.data`, and once it is finished also its ticket, `N.job`.

use super::Ticket;
use crate::store::host::Pinned;
use crate::store::source::Source;
use crate::store::{Error, Grant, Result, Volume, VolumeSettings};
use rustix::fs::{self, AtFlags, Mode, OFlags};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::sync::Arc;

const VERSION: u32 = 1;
const LARGEST_TICKET: u64 = 16 << 10;

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    #[serde(flatten)]
    ticket: Ticket,
}

pub(super) struct Folder {
    /// No client can name it. As a volume, its files are written like any others.
    pub volume: Arc<Volume>,
    /// Locked, because two gateways would deliver each job twice.
    directory: File,
}

pub(in crate::store) fn data_name(number: u16) -> String {
    format!("{number}.data")
}

impl Folder {
    pub fn open(path: &Path, volume_number: u8) -> io::Result<Self> {
        std::fs::DirBuilder::new().recursive(true).mode(0o700).create(path)?;
        let (source, directory) = (Arc::new(Source::open(path)?), File::open(path)?);
        directory.try_lock().map_err(|_| io::Error::other("another gateway is using it"))?;
        let volume = Volume::new(volume_number, String::new(), Arc::clone(&source), Arc::default());
        let write = Grant { anyone: true, ..Grant::default() };
        volume.configure(&VolumeSettings { write, ..VolumeSettings::default() }, &source);
        // Finishing a job waits for the disk.
        volume.promptness().has_slow_calls = true;
        Ok(Self { volume: Arc::new(volume), directory })
    }

    pub fn check(&self) -> Result<()> {
        Ok(fs::accessat(&self.directory, ".", fs::Access::WRITE_OK, AtFlags::empty())?)
    }

    /// The finished jobs. What clients had not finished is removed.
    pub fn recover(&self) -> Result<Vec<Ticket>> {
        let entries = Pinned::beneath(self.directory.as_fd(), ".".as_ref())?.entries()?;
        let numbered = |wanted: &'static str| {
            let names = entries.iter().filter_map(|entry| entry.name.to_str());
            names.filter_map(move |name| name.strip_suffix(wanted)?.parse::<u16>().ok())
        };
        let finished: std::collections::BTreeSet<_> = numbered(".job").collect();
        for number in numbered(".data").filter(|number| !finished.contains(number)) {
            tracing::warn!("print job {number} is discarded: its client had not finished it");
            self.remove(number)?;
        }
        let read = |number| {
            let ticket = self.read_ticket(number);
            ticket
                .inspect_err(|error| {
                    tracing::error!("print job {number} is left in the spool: {error}");
                })
                .ok()
        };
        Ok(finished.into_iter().filter_map(read).collect())
    }

    fn read_ticket(&self, number: u16) -> io::Result<Ticket> {
        let mut text = Vec::new();
        let file = self.read(&format!("{number}.job")).map_err(io::Error::other)?;
        file.take(LARGEST_TICKET).read_to_end(&mut text)?;
        match serde_json::from_slice(&text)? {
            Stored { version: VERSION, ticket } => Ok(Ticket { number, ..ticket }),
            _ => Err(io::Error::other("its ticket is in a later release's format")),
        }
    }

    /// Follows no link, so a thread that is confined to the spool cannot have other files printed.
    pub fn read(&self, name: &str) -> Result<File> {
        Ok(Pinned::beneath(self.directory.as_fd(), name.as_ref())?.open(OFlags::RDONLY)?.into())
    }

    pub fn create(&self, name: &str) -> Result<OwnedFd> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(fs::openat(&self.directory, name, flags, Mode::RUSR | Mode::WUSR)?)
    }

    /// From then on the job outlasts a crash, if its data has been synced. An earlier ticket is
    /// replaced in one step.
    pub fn save(&self, ticket: &Ticket) -> Result<()> {
        let [draft, name] = ["draft", "job"].map(|kind| format!("{}.{kind}", ticket.number));
        let text = serde_json::to_vec(&Stored { version: VERSION, ticket: ticket.clone() });
        // An earlier try may have left its draft behind.
        self.unlink(&draft)?;
        let mut file = File::from(self.create(&draft)?);
        let written =
            file.write_all(&text.map_err(|_| Errno::INVAL)?).and_then(|()| file.sync_all());
        written.map_err(|error| Error::from(Errno::from_io_error(&error).unwrap_or(Errno::IO)))?;
        fs::renameat(&self.directory, draft, &self.directory, name)?;
        Ok(fs::fsync(&self.directory)?)
    }

    /// The ticket goes first, so that a crash leaves no job without its data.
    pub fn remove(&self, number: u16) -> Result<()> {
        let kinds = ["job", "draft", "data"];
        kinds.into_iter().try_for_each(|kind| self.unlink(&format!("{number}.{kind}")))
    }

    fn unlink(&self, name: &str) -> Result<()> {
        match fs::unlinkat(&self.directory, name, AtFlags::empty()) {
            Ok(()) | Err(Errno::NOENT) => Ok(()),
            Err(errno) => Err(errno.into()),
        }
    }
}
