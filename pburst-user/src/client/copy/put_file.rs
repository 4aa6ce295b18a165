//! One file to the server.
//!
//! The draft is made, and both names are changed, on one connection. That is how the gateway knows
//! to pass the old file's mode and group on to the new one.

use super::failures::cannot_read;
use super::{Copier, Local, TOO_LARGE, attributes, scratch_name, server_still_answers};
use crate::client::{Entry, File, Opening, Protocol};
use crate::dos::{Attributes, Mode, Time};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

impl Copier<'_> {
    pub(super) async fn put_file(&mut self, local: &Path, remote: &[String]) -> Result<()> {
        let source = fs::File::open(local).with_context(|| cannot_read(local))?;
        let metadata = source.metadata().with_context(|| cannot_read(local))?;
        ensure!(metadata.len() <= u32::MAX.into(), "{}: {TOO_LARGE}", local.display());
        let stored = attributes::load(&source);
        let own = stored.unwrap_or_else(|| {
            let protected = metadata.permissions().readonly().then_some(Attributes::READ_ONLY);
            attributes::usual(false) | protected.unwrap_or_default()
        });
        let old = self.occupant(remote).await?;
        let wanted = match &old {
            None => own,
            Some(old) => {
                self.check_replaceable(remote, old, own).await?;
                stored.unwrap_or(old.attributes | Attributes::ARCHIVE)
                    | old.attributes & Attributes::SHAREABLE
            }
        };

        let draft = scratch_name(&remote[..remote.len() - 1]);
        let file = self.connection().open(&draft, Opening::New(Mode::READ_WRITE)).await;
        let file =
            File { size: metadata.len() as u32, ..file.with_context(|| self.shown(remote))? };
        self.progress.begin(&self.shown(remote), file.size);
        let uploaded = self.upload(&source, &metadata, &draft, file).await;
        let published = match uploaded {
            Ok(()) => self.publish(&draft, remote, old.is_some()).await,
            Err(error) => Err(self.blame(error, remote, cannot_read(local))),
        };
        if published.is_err() && server_still_answers(&published) {
            let _ = self.connection().erase(&draft).await;
        }
        let aside = published?;
        self.count(file.size);
        self.check_date(remote, Time(metadata.mtime()));
        // Only now: a read-only draft could not have been erased.
        let marked = if wanted == attributes::usual(false) {
            Ok(())
        } else {
            self.mark_remote(remote, wanted, None).await
        };
        match aside.zip(old).filter(|_| server_still_answers(&marked)) {
            Some((aside, old)) => marked.and(self.discard(&aside, &old, remote).await),
            None => marked,
        }
    }

    /// Refuses now what overwriting would refuse, but lets a read-only file's own backup restore it.
    async fn check_replaceable(
        &mut self,
        remote: &[String],
        old: &Entry,
        new: Attributes,
    ) -> Result<()> {
        ensure!(
            !old.is_folder,
            "{}: it is a folder, and a file cannot replace it",
            self.shown(remote)
        );
        let access = match [old.attributes, new].map(|bits| bits.contains(Attributes::READ_ONLY)) {
            [true, false] => bail!("{}: the file is read-only", self.shown(remote)),
            [true, true] => Mode::READ,
            [false, _] => Mode::WRITE,
        };
        let file = self.connection().open(remote, Opening::Existing(access | Mode::DENY_ALL)).await;
        let file = file.with_context(|| self.shown(remote))?;
        self.connection().close(file, None).await.with_context(|| self.shown(remote))
    }

    /// Fills the draft, and closes it.
    async fn upload(
        &mut self,
        source: &fs::File,
        before: &fs::Metadata,
        draft: &[String],
        file: File,
    ) -> Result<()> {
        let filled = async {
            self.transfer(draft, Mode::READ_WRITE, file, &Local::Source(source)).await?;
            let version = |of: &fs::Metadata| (of.len(), of.mtime(), of.mtime_nsec());
            ensure!(version(&source.metadata()?) == version(before), "it changed during the copy");
            Ok(self.connection().commit(file).await?)
        }
        .await;
        if !server_still_answers(&filled) {
            return filled;
        }
        let closed = self.connection().close(file, Some(Time(before.mtime()))).await;
        filled.and(closed.map_err(Into::into))
    }

    /// Neither protocol can rename over a file. The old one goes aside first, so that whatever
    /// fails, it is still there. Returns where it went.
    async fn publish(
        &mut self,
        draft: &[String],
        remote: &[String],
        replaces: bool,
    ) -> Result<Option<Vec<String>>> {
        if !replaces {
            let renamed = self.connection().rename(draft, remote).await;
            return renamed.map(|()| None).with_context(|| self.shown(remote));
        }
        let aside = scratch_name(&remote[..remote.len() - 1]);
        let mut renamed =
            self.connection().rename(remote, &aside).await.map_err(|error| anyhow!(error));
        let mut is_stranded = !server_still_answers(&renamed);
        if renamed.is_ok() {
            renamed = self.connection().rename(draft, remote).await.map_err(Into::into);
            is_stranded = renamed.is_err()
                && (!server_still_answers(&renamed)
                    || self.connection().rename(&aside, remote).await.is_err());
        }
        if is_stranded {
            renamed =
                renamed.with_context(|| format!("look for the old file at {}", self.shown(&aside)));
        }
        renamed.map(|()| Some(aside)).with_context(|| self.shown(remote))
    }

    async fn discard(&mut self, aside: &[String], old: &Entry, remote: &[String]) -> Result<()> {
        let connection = self.connection();
        let erased = async {
            if old.attributes.contains(Attributes::READ_ONLY) {
                connection.mark(aside, old.attributes - Attributes::READ_ONLY, None).await?;
            }
            connection.erase(aside).await
        };
        erased.await.with_context(|| {
            format!(
                "{} is replaced, but the old file is left at {}",
                self.shown(remote),
                self.shown(aside)
            )
        })
    }

    pub(super) async fn mark_remote(
        &mut self,
        remote: &[String],
        wanted: Attributes,
        modified: Option<Time>,
    ) -> Result<()> {
        let marked = self.connection().mark(remote, wanted, modified).await;
        marked.with_context(|| {
            format!("cannot set the attributes and date of {}", self.shown(remote))
        })?;
        let mut lost = wanted - self.describe(remote).await?.attributes - Attributes::ARCHIVE;
        if self.options.protocol == Protocol::Smb && lost.contains(Attributes::SHAREABLE) {
            lost -= Attributes::SHAREABLE;
            self.warn_once(
                &self.shown(remote),
                "SMB cannot mark a file Shareable: use --protocol ncp",
            );
        }
        if !lost.is_empty() {
            self.warn_once(&self.shown(remote), "the volume does not keep DOS attributes");
        }
        Ok(())
    }

    fn check_date(&mut self, remote: &[String], date: Time) {
        // Rounding and summer time move a date by less than this.
        const DAY: u64 = 86_400;
        if date.to_dos().to_time().is_none_or(|kept| kept.0.abs_diff(date.0) > DAY) {
            self.warn_once(&self.shown(remote), "DOS has no dates before 1980 or after 2107");
        }
    }
}
