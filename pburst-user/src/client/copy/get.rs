//! A tree from the server.

use super::Copier;
use super::failures::cannot_write;
use super::loops::Listed;
use crate::client::Entry;
use crate::dos::tools::is_built_in;
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

struct Item {
    remote: Vec<String>,
    local: PathBuf,
    entry: Entry,
}

enum Step {
    /// With the name of an earlier item that differs only in case.
    Copy(Item, Option<String>),
    /// A folder is dated last, because filling it changes its date.
    Leave(Option<(PathBuf, Entry)>),
}

struct Walk {
    pending: Vec<Step>,
    above: Vec<Listed>,
}

impl Copier<'_> {
    /// As `cp` does, copies into `local` if that is a folder.
    pub async fn get(&mut self, remote: &[String], local: &Path, recursive: bool) -> Result<()> {
        let entry = self.describe(remote).await?;
        ensure!(
            recursive || !entry.is_folder,
            "{}: it is a folder: add -r to copy the tree",
            self.shown(remote)
        );
        let is_inside = !remote.is_empty() && local.is_dir();
        let names_folder = local.as_os_str().as_encoded_bytes().ends_with(b"/");
        ensure!(
            is_inside || entry.is_folder || !names_folder,
            "{}: no such folder",
            cannot_write(local)
        );
        let local =
            if is_inside { local.join(self.plain_name(remote, &entry)?) } else { local.into() };
        if !entry.is_folder {
            return self.get_file(remote, &local, &entry).await;
        }
        let above = self.folders_above(remote).await.with_context(|| self.shown(remote))?;
        let mut walk = Walk { pending: Vec::new(), above };
        self.enter_remote(Item { remote: remote.into(), local, entry }, &mut walk).await?;
        while let Some(step) = walk.pending.pop() {
            let result = match step {
                Step::Copy(item, twin) => self.get_item(item, twin, &mut walk).await,
                Step::Leave(folder) => {
                    walk.above.pop();
                    folder.map_or(Ok(()), |(local, entry)| {
                        fs::File::open(&local)
                            .and_then(|folder| self.mark_local(&folder, &local, &entry))
                            .with_context(|| format!("cannot date {}", local.display()))
                    })
                }
            };
            self.carry_on(result)?;
        }
        self.verdict()
    }

    async fn get_item(&mut self, item: Item, twin: Option<String>, walk: &mut Walk) -> Result<()> {
        let Item { remote, local, entry } = &item;
        self.plain_name(remote, entry)?;
        if let Ok(old) = fs::symlink_metadata(local) {
            // A link could lead anywhere on this host, and a FIFO would wait for ever.
            ensure!(!old.is_symlink(), "{}: it is a symbolic link", cannot_write(local));
            ensure!(
                old.is_file() || old.is_dir(),
                "{}: it is not a regular file",
                cannot_write(local)
            );
            // Twins in case may be hard links too, but not once the first has been replaced.
            let twin = twin.and_then(|twin| fs::symlink_metadata(local.with_file_name(twin)).ok());
            ensure!(
                twin.is_none_or(|twin| twin.ino() != old.ino()),
                "{}: this disk takes it for another name that differs only in case",
                cannot_write(local)
            );
        }
        if entry.is_folder {
            self.enter_remote(item, walk).await
        } else {
            self.get_file(remote, local, entry).await
        }
    }

    async fn enter_remote(&mut self, item: Item, walk: &mut Walk) -> Result<()> {
        let Item { remote, local, entry } = item;
        let folder = self.listed(&remote).await.with_context(|| self.shown(&remote))?;
        let target = self.loop_target(&walk.above, &folder).await;
        if let Some(target) = target.with_context(|| self.shown(&remote))? {
            bail!(
                "{}: it is a link back to {}, which makes a loop",
                self.shown(&remote),
                self.shown(target)
            );
        }
        let is_new = !local.is_dir();
        if is_new {
            super::require_parent(&local)?;
            fs::create_dir(&local).with_context(|| format!("cannot make {}", local.display()))?;
        }
        let (mut seen, mut children) = (HashMap::new(), Vec::new());
        for child in &folder.entries {
            let item = Item {
                remote: [&remote[..], std::slice::from_ref(&child.name)].concat(),
                local: local.join(&child.name),
                entry: child.clone(),
            };
            // A copy of a gateway's own tools would hide those of every later release.
            if is_built_in(&item.remote, child.modified) {
                continue;
            }
            children
                .push(Step::Copy(item, seen.insert(child.name.to_uppercase(), child.name.clone())));
        }
        // A volume is poured into a folder that exists, and that is no copy of its root.
        walk.pending.push(Step::Leave((is_new || !remote.is_empty()).then_some((local, entry))));
        walk.pending.extend(children.into_iter().rev());
        walk.above.push(folder);
        Ok(())
    }

    /// A server must not be able to name a place outside the folder.
    fn plain_name<'e>(&self, remote: &[String], entry: &'e Entry) -> Result<&'e str> {
        let is_plain =
            !entry.name.contains(['/', '\0']) && !matches!(&*entry.name, "" | "." | "..");
        ensure!(is_plain, "{}: the server lists an impossible name", self.shown(remote));
        Ok(&entry.name)
    }
}
