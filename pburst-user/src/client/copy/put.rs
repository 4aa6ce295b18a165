//! A tree to the server.

use super::failures::cannot_read;
use super::{Copier, attributes};
use crate::client::Entry;
use crate::dos::{Attributes, Time, is_legal_long};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::collections::HashMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

enum Step {
    Copy(PathBuf, Vec<String>),
    /// A folder is dated last, because filling it changes its date.
    Leave(Vec<String>, Attributes, Time),
}

struct Walk {
    pending: Vec<Step>,
    /// The device and inode of each folder above, so that a link back to one is noticed.
    above: Vec<(u64, u64)>,
}

impl Copier<'_> {
    /// As `cp` does, copies into `remote` if that is a folder.
    pub async fn put(&mut self, local: &Path, remote: &[String], recursive: bool) -> Result<()> {
        let is_folder = follow(local)?.is_dir();
        ensure!(
            recursive || !is_folder,
            "{}: it is a folder: add -r to copy the tree",
            local.display()
        );
        let mut remote = remote.to_vec();
        match self.existing(&remote).await? {
            Some(Entry { is_folder: true, .. }) if local.file_name().is_none() => {}
            Some(Entry { is_folder: true, .. }) => remote.push(self.name_of(local)?),
            _ => ensure!(
                remote.last().is_some_and(|name| is_legal_long(name, self.options.code_page)),
                "{}: DOS and Windows cannot have that name",
                self.shown(&remote)
            ),
        }
        let mut walk = Walk { pending: Vec::new(), above: folders_above(local) };
        self.put_item(local, remote, &mut walk).await?;
        while let Some(step) = walk.pending.pop() {
            let result = match step {
                Step::Copy(local, remote) => self.put_item(&local, remote, &mut walk).await,
                Step::Leave(remote, attributes, modified) => {
                    walk.above.pop();
                    // A folder is poured into a volume, whose root is no copy of it.
                    if remote.is_empty() {
                        continue;
                    }
                    self.mark_remote(&remote, attributes, Some(modified)).await
                }
            };
            self.carry_on(result)?;
        }
        self.verdict()
    }

    async fn put_item(&mut self, local: &Path, remote: Vec<String>, walk: &mut Walk) -> Result<()> {
        let metadata = follow(local)?;
        if !metadata.is_dir() {
            ensure!(metadata.is_file(), "{}: it is not a regular file", local.display());
            return self.put_file(local, &remote).await;
        }
        let identity = (metadata.dev(), metadata.ino());
        ensure!(!walk.above.contains(&identity), "{}: the link makes a loop", local.display());
        let children = fs::read_dir(local)
            .and_then(|all| all.map(|child| Ok(child?.path())).collect::<Result<Vec<_>, _>>());
        let mut children = children.with_context(|| cannot_read(local))?;
        children.sort();
        let old = self.occupant(&remote).await?;
        match old {
            Some(Entry { is_folder: true, .. }) => {}
            Some(_) => {
                bail!("{}: it is a file, and a folder cannot replace it", self.shown(&remote))
            }
            None => {
                self.connection()
                    .make_folder(&remote)
                    .await
                    .with_context(|| self.shown(&remote))?;
            }
        }
        let stored = fs::File::open(local).ok().and_then(|folder| attributes::load(&folder));
        let attributes = stored.or(old.map(|old| old.attributes)).unwrap_or_default();
        let (mut seen, mut steps) = (HashMap::new(), Vec::new());
        for child in children {
            match self.distinct_name_of(&child, &mut seen) {
                Ok(name) => steps.push(Step::Copy(child, [&remote[..], &[name]].concat())),
                Err(error) => self.failures.push(error),
            }
        }
        walk.pending.push(Step::Leave(remote, attributes, Time(metadata.mtime())));
        walk.pending.extend(steps.into_iter().rev());
        walk.above.push(identity);
        Ok(())
    }

    fn name_of(&self, local: &Path) -> Result<String> {
        let name = local.file_name().and_then(|name| name.to_str());
        name.filter(|name| is_legal_long(name, self.options.code_page))
            .map(Into::into)
            .with_context(|| {
                format!(
                    "{}: DOS and Windows cannot have that name, in this code page",
                    local.display()
                )
            })
    }

    /// Of two names that differ only in case, the second would replace the first.
    fn distinct_name_of(&self, local: &Path, seen: &mut HashMap<String, String>) -> Result<String> {
        let name = self.name_of(local)?;
        let first = seen.entry(self.options.code_page.upper(&name)).or_insert(name.clone());
        ensure!(*first == name, "{}: its name differs only in case from {first}", local.display());
        Ok(name)
    }
}

fn follow(local: &Path) -> Result<fs::Metadata> {
    fs::metadata(local).map_err(|error| {
        let link =
            local.is_symlink().then(|| format!("cannot follow the link {}", local.display()));
        anyhow!(error).context(link.unwrap_or_else(|| cannot_read(local)))
    })
}

fn folders_above(local: &Path) -> Vec<(u64, u64)> {
    let real = fs::canonicalize(local).unwrap_or_default();
    let folders = real.ancestors().skip(1).filter_map(|folder| fs::metadata(folder).ok());
    folders.map(|folder| (folder.dev(), folder.ino())).collect()
}
