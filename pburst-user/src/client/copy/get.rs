//! From the server.

use super::{Copier, Local, is_worth_tidying, shown};
use crate::client::{Entry, Opening};
use crate::store::{Mode, Time};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::io::Seek;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

impl Copier<'_> {
    /// As `cp` does, copies into `local` if that is a folder.
    pub async fn get(&mut self, remote: &[String], local: &Path, recursive: bool) -> Result<()> {
        let entry = self.connection().describe(remote).await.with_context(|| shown(remote))?;
        ensure!(
            recursive || !entry.is_folder,
            "{}: it is a folder: add -r to copy the tree",
            entry.name
        );
        let wants_folder = local.as_os_str().as_encoded_bytes().ends_with(b"/") && !entry.is_folder;
        let is_inside = !remote.is_empty() && (local.is_dir() || wants_folder);
        let local = if is_inside { inside(local, &entry)? } else { local.into() };
        let mut pending = vec![(remote.to_vec(), local, entry)];
        while let Some((remote, local, entry)) = pending.pop() {
            if !entry.is_folder {
                self.get_file(&remote, &local, &entry).await.with_context(|| shown(&remote))?;
                continue;
            }
            if !local.is_dir() {
                fs::create_dir(&local)
                    .with_context(|| format!("cannot make {}", local.display()))?;
            }
            for child in self
                .connection()
                .list(&remote, "*")
                .await
                .with_context(|| shown(&remote))?
                .into_iter()
                .rev()
            {
                pending.push((
                    [&remote[..], std::slice::from_ref(&child.name)].concat(),
                    inside(&local, &child)?,
                    child,
                ));
            }
        }
        Ok(())
    }

    async fn get_file(&mut self, remote: &[String], local: &Path, entry: &Entry) -> Result<()> {
        let cannot_write = || format!("cannot write {}", local.display());
        let (old, output) = (
            fs::metadata(local).ok(),
            fs::File::from(std::io::stdout().as_fd().try_clone_to_owned()?),
        );
        let identity = |metadata: &fs::Metadata| (metadata.dev(), metadata.ino());
        if old.as_ref().is_some_and(|old| {
            !old.file_type().is_char_device()
                && output.metadata().is_ok_and(|out| identity(&out) == identity(old))
        }) {
            return self.download(remote, &Local::Stream(&output)).await;
        }
        let real = fs::canonicalize(local);
        if old.as_ref().is_some_and(|old| !old.is_file() || real.is_err()) {
            // A device, a pipe or a file with no name cannot be replaced.
            let mut device = fs::File::options()
                .write(true)
                .truncate(true)
                .open(local)
                .with_context(cannot_write)?;
            let sink = if device.stream_position().is_ok() {
                Local::Sink(&device)
            } else {
                Local::Stream(&device)
            };
            return self.download(remote, &sink).await;
        }
        let local = real.as_deref().unwrap_or(local);
        let folder = local.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
        let kept = old.map(|old| old.permissions());
        let draft = tempfile::Builder::new()
            .prefix(".pburst-part-")
            .permissions(kept.clone().unwrap_or(fs::Permissions::from_mode(0o666)))
            .tempfile_in(folder);
        let draft =
            draft.map_err(|error| std::io::Error::from(error.kind())).with_context(cannot_write)?;
        if let Some(kept) = kept {
            // The umask has had a say in them. A file system with no modes may refuse.
            let _ = draft.as_file().set_permissions(kept);
        }
        self.download(remote, &Local::Sink(draft.as_file())).await?;
        if let Some(Time(seconds)) = entry.modified {
            draft
                .as_file()
                .set_modified(UNIX_EPOCH + Duration::from_secs(seconds.unsigned_abs()))?;
        }
        draft.as_file().sync_data().with_context(cannot_write)?;
        draft.persist(local).map(drop).with_context(cannot_write)
    }

    async fn download(&mut self, remote: &[String], sink: &Local<'_>) -> Result<()> {
        // Denying writers is what makes the copy one consistent file.
        let mode = Mode::READ | Mode::DENY_WRITE;
        let file = self.connection().open(remote, Opening::Existing(mode)).await?;
        self.progress.begin(&shown(remote), file.size);
        let moved = self.transfer(remote, mode, file, sink).await;
        if is_worth_tidying(&moved) {
            self.connection().close(file, None).await?;
        }
        moved
    }
}

/// A server must not be able to name a place outside the folder.
fn inside(folder: &Path, entry: &Entry) -> Result<PathBuf> {
    let is_plain = !entry.name.contains(['/', '\0']) && !matches!(&*entry.name, "" | "." | "..");
    ensure!(is_plain, "the server lists an impossible name, {:?}", entry.name);
    Ok(folder.join(&entry.name))
}
