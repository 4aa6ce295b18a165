//! One file from the server.

use super::failures::cannot_write;
use super::{Copier, Local, attributes, parent_of, require_parent, server_still_answers};
use crate::client::{Entry, Opening, Protocol};
use crate::dos::{Attributes, Mode, Time};
use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{Timespec, Timestamps, UTIME_OMIT, futimens};
use std::fs::{self, Permissions};
use std::io::{self, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const WRITE_PERMISSIONS: u32 = 0o222;

impl Copier<'_> {
    pub(super) async fn get_file(
        &mut self,
        remote: &[String],
        local: &Path,
        entry: &Entry,
    ) -> Result<()> {
        let size = self.deliver(remote, local, entry).await?.size;
        self.count(size);
        Ok(())
    }

    async fn deliver(&mut self, remote: &[String], local: &Path, entry: &Entry) -> Result<Entry> {
        let (old, output) =
            (fs::metadata(local).ok(), fs::File::from(io::stdout().as_fd().try_clone_to_owned()?));
        let identity = |metadata: &fs::Metadata| (metadata.dev(), metadata.ino());
        if old.as_ref().is_some_and(|old| {
            !old.file_type().is_char_device()
                && output.metadata().is_ok_and(|out| identity(&out) == identity(old))
        }) {
            return self.download(remote, entry, local, &Local::Stream(&output)).await;
        }
        let real = fs::canonicalize(local);
        if old.as_ref().is_some_and(|old| !old.is_file() || real.is_err()) {
            // A device, a pipe or a file with no name cannot be replaced.
            let device = fs::File::options().write(true).truncate(true).open(local);
            let mut device = device.with_context(|| cannot_write(local))?;
            let sink = if device.stream_position().is_ok() {
                Local::Sink(&device)
            } else {
                Local::Stream(&device)
            };
            return self.download(remote, entry, local, &sink).await;
        }
        ensure!(
            old.is_some() || !local.is_symlink(),
            "{}: it is a symbolic link that leads nowhere",
            cannot_write(local)
        );
        self.replace(remote, entry, real.as_deref().unwrap_or(local), old).await
    }

    async fn replace(
        &mut self,
        remote: &[String],
        entry: &Entry,
        local: &Path,
        old: Option<fs::Metadata>,
    ) -> Result<Entry> {
        require_parent(local)?;
        // Private until it has the old file's owner and mode.
        let draft = tempfile::Builder::new()
            .prefix(".pburst-part-")
            .permissions(Permissions::from_mode(if old.is_some() { 0o600 } else { 0o666 }))
            .tempfile_in(parent_of(local))
            .map_err(|error| io::Error::from(error.kind()))
            .with_context(|| cannot_write(local))?;
        let file = draft.as_file();
        let mut entry = self.download(remote, entry, local, &Local::Sink(file)).await?;
        entry.attributes |= self.unseen_attributes(local);
        self.mark_local(file, local, &entry).with_context(|| cannot_write(local))?;
        // A file system with no owners or modes may refuse these.
        if let Some(old) = old {
            let _ = fchown(file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(file, None, Some(old.gid())));
            let _ = file.set_permissions(old.permissions());
        } else if entry.attributes.contains(Attributes::READ_ONLY)
            && attributes::load(file).is_none()
        {
            let protected =
                |new: fs::Metadata| Permissions::from_mode(new.mode() & !WRITE_PERMISSIONS);
            let _ = file.metadata().and_then(|new| file.set_permissions(protected(new)));
        }
        file.sync_all().with_context(|| cannot_write(local))?;
        draft
            .persist(local)
            .map(|_| entry)
            .map_err(|failed| failed.error)
            .with_context(|| cannot_write(local))
    }

    /// SMB cannot see Shareable, so there an earlier copy knows better.
    fn unseen_attributes(&self, local: &Path) -> Attributes {
        let old = (self.options.protocol == Protocol::Smb).then(|| fs::File::open(local).ok());
        old.flatten().and_then(|old| attributes::load(&old)).unwrap_or_default()
            & Attributes::SHAREABLE
    }

    pub(super) fn mark_local(
        &mut self,
        file: &fs::File,
        local: &Path,
        entry: &Entry,
    ) -> io::Result<()> {
        if !attributes::save(file, entry.is_folder, entry.attributes) {
            let warning = "DOS attributes cannot be kept here: the disk refuses user.DOSATTRIB";
            self.warn_once(&local.display().to_string(), warning);
        }
        entry.modified.map_or(Ok(()), |Time(seconds)| {
            // The standard library's call stops at 2038 in a static 32-bit program.
            let last_modification = Timespec { tv_sec: seconds.max(0), tv_nsec: 0 };
            let last_access = Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT };
            Ok(futimens(file, &Timestamps { last_access, last_modification })?)
        })
    }

    /// Returns the file as it was when it was copied, which may be long after it was `listed`.
    async fn download(
        &mut self,
        remote: &[String],
        listed: &Entry,
        local: &Path,
        sink: &Local<'_>,
    ) -> Result<Entry> {
        // Denying writers is what makes the copy one consistent file.
        let mode = Mode::READ | Mode::DENY_WRITE;
        let opened = self.connection().open(remote, Opening::Existing(mode)).await;
        let opened = opened.with_context(|| self.shown(remote));
        if opened.is_err() && server_still_answers(&opened) && listed.size == u32::MAX {
            bail!("{}: {}", self.shown(remote), super::TOO_LARGE);
        }
        let file = opened?;
        self.progress.begin(&self.shown(remote), file.size);
        let mut copied = match self.transfer(remote, mode, file, sink).await {
            Ok(()) => self.connection().describe(remote).await.map_err(Into::into),
            Err(error) => Err(error),
        };
        if server_still_answers(&copied) {
            let closed = self.connection().close(file, None).await;
            copied = copied.and_then(|entry| Ok(closed.map(|()| entry)?));
        }
        copied.map_err(|error| self.blame(error, remote, cannot_write(local)))
    }
}
