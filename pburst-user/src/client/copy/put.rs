//! To the server.

use super::{Copier, Local, is_worth_tidying, scratch_name, shown};
use crate::client::{Entry, File, Opening};
use crate::store::{Mode, Time};
use anyhow::{Context, Result, bail, ensure};
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

impl Copier<'_> {
    /// As `cp` does, copies into `remote` if that is a folder.
    pub async fn put(&mut self, local: &Path, remote: &[String], recursive: bool) -> Result<()> {
        let mut remote = remote.to_vec();
        let is_folder = fs::metadata(local)
            .with_context(|| format!("cannot read {}", local.display()))?
            .is_dir();
        ensure!(
            recursive || !is_folder,
            "{}: it is a folder: add -r to copy the tree",
            local.display()
        );
        if self.existing(&remote).await?.is_some_and(|entry| entry.is_folder)
            && local.file_name().is_some()
        {
            remote.push(name_of(local)?);
        }
        // Each with the folders above it, so that a link back to one of them is noticed.
        let mut pending = vec![(local.to_owned(), remote, Vec::new())];
        while let Some((local, remote, mut above)) = pending.pop() {
            let context = || local.display().to_string();
            let metadata = fs::metadata(&local).with_context(context)?;
            if !metadata.is_dir() {
                ensure!(metadata.is_file(), "{}: it is not a regular file", local.display());
                self.put_file(&local, &remote).await.with_context(context)?;
                continue;
            }
            ensure!(
                !above.contains(&(metadata.dev(), metadata.ino())),
                "{}: the link makes a loop",
                local.display()
            );
            above.push((metadata.dev(), metadata.ino()));
            if !self.existing(&remote).await?.is_some_and(|entry| entry.is_folder) {
                self.connection().make_folder(&remote).await.with_context(|| shown(&remote))?;
            }
            let mut seen = std::collections::HashSet::new();
            for child in fs::read_dir(&local).with_context(context)? {
                let child = child?.path();
                let name = name_of(&child)?;
                // The second would replace the first.
                ensure!(
                    seen.insert(name.to_uppercase()),
                    "{}: another name there differs only in case",
                    child.display()
                );
                pending.push((child, [&remote[..], &[name]].concat(), above.clone()));
            }
        }
        Ok(())
    }

    async fn existing(&mut self, remote: &[String]) -> Result<Option<Entry>> {
        match self.connection().describe(remote).await {
            Err(error) if error.is_not_found() => Ok(None),
            found => found.map(Some).with_context(|| shown(remote)),
        }
    }

    async fn put_file(&mut self, local: &Path, remote: &[String]) -> Result<()> {
        let source = fs::File::open(local)?;
        let metadata = source.metadata()?;
        let Ok(size) = u32::try_from(metadata.len()) else {
            bail!("it has 4 GiB or more, which IPX file servers cannot hold")
        };
        let Some((name, folder)) = remote.split_last() else {
            bail!("the volume's root is not a file")
        };
        ensure!(
            crate::store::names::is_legal_long(name, self.options.code_page),
            "DOS and Windows cannot have the name {name:?}"
        );
        // Opened as for overwriting, so that a file that is read-only or in use is refused now.
        let replaces = match self
            .connection()
            .open(remote, Opening::Existing(Mode::WRITE | Mode::DENY_ALL))
            .await
        {
            Err(error) if error.is_not_found() => false,
            opened => self.connection().close(opened?, None).await.map(|()| true)?,
        };
        let draft = scratch_name(folder);
        let file = self.connection().open(&draft, Opening::New(Mode::READ_WRITE)).await?;
        self.progress.begin(&shown(remote), size);

        let mut moved = self
            .transfer(&draft, Mode::READ_WRITE, File { size, ..file }, &Local::Source(&source))
            .await;
        if moved.is_ok() {
            moved = self.connection().commit(file).await.map_err(Into::into);
        }
        if is_worth_tidying(&moved) {
            moved = moved.and(
                self.connection()
                    .close(file, Some(Time(metadata.mtime())))
                    .await
                    .map_err(Into::into),
            );
            if moved.is_err() {
                let _ = self.connection().erase(&draft).await;
            }
        }
        moved?;
        self.publish(&draft, remote, replaces.then(|| scratch_name(folder))).await
    }

    /// Neither protocol can rename over a file. The old one goes `aside` first, and is erased last,
    /// so that whatever fails, both are still there.
    async fn publish(
        &mut self,
        draft: &[String],
        remote: &[String],
        aside: Option<Vec<String>>,
    ) -> Result<()> {
        let whole = || format!("the copy is whole, but is still named {}", shown(draft));
        let Some(aside) = aside else {
            return self.connection().rename(draft, remote).await.with_context(whole);
        };
        self.connection().rename(remote, &aside).await.with_context(whole)?;
        let old = || format!("the old file is now {}", shown(&aside));
        self.connection().rename(draft, remote).await.with_context(whole).with_context(old)?;
        self.connection().erase(&aside).await.with_context(old)
    }
}

fn name_of(path: &Path) -> Result<String> {
    let name = path.file_name().and_then(|name| name.to_str()).filter(|name| !name.contains('\\'));
    name.map(Into::into)
        .with_context(|| format!("{}: DOS and Windows cannot have that name", path.display()))
}
