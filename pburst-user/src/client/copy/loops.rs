//! Noticing that a folder on the server is a link to one of the folders above it.
//!
//! Neither protocol tells a folder's identity. A folder that lists just as one above it does is a
//! suspect, and the same way is then followed on down: a real tree changes or ends, and a loop
//! repeats until the host stops following links.

use super::Copier;
use crate::client::{Entry, Error, Opening, Result};
use crate::dos::Mode;

/// Linux follows this many links in one path.
const DEEPEST: usize = 40;
/// It gives up sooner, but hardly this soon, where links lead to links.
const MANY_ROUNDS: usize = 8;

pub struct Listed {
    pub path: Vec<String>,
    /// Sorted by name.
    pub entries: Vec<Entry>,
}

impl Listed {
    fn has_names_of(&self, other: &Self) -> bool {
        self.entries
            .iter()
            .map(|entry| &entry.name)
            .eq(other.entries.iter().map(|entry| &entry.name))
    }

    fn find(&self, name: &str) -> Option<&Entry> {
        self.entries
            .binary_search_by(|entry| (*entry.name).cmp(name))
            .ok()
            .map(|at| &self.entries[at])
    }
}

/// None for a refusal.
fn granted<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error @ (Error::Silence | Error::Disconnected)) => Err(error),
        other => Ok(other.ok()),
    }
}

impl Copier<'_> {
    pub(super) async fn listed(&mut self, path: &[String]) -> Result<Listed> {
        let mut entries = self.connection().list(path, "*").await?;
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Listed { path: path.into(), entries })
    }

    /// The folders above `path`, since a link may lead to one that is not itself being copied.
    pub(super) async fn folders_above(&mut self, path: &[String]) -> Result<Vec<Listed>> {
        let mut above = Vec::new();
        for len in 0..=path.len() {
            let Some(folder) = granted(self.listed(&path[..len]).await)? else { continue };
            // Whoever names a way through such a link means to start afresh from there.
            if self.loop_target(&above, &folder).await?.is_some() {
                above.clear();
            }
            above.push(folder);
        }
        above.pop_if(|folder| folder.path == path);
        Ok(above)
    }

    /// The path of the folder among those `above` that `folder` really is.
    pub(super) async fn loop_target<'a>(
        &mut self,
        above: &'a [Listed],
        folder: &Listed,
    ) -> Result<Option<&'a [String]>> {
        // Or a deep nest of folders that look alike would be followed down anew from each.
        if self.no_loop_down_to.starts_with(&folder.path) {
            return Ok(None);
        }
        let mut deepest = Vec::new();
        for suspect in above.iter().rev().filter(|suspect| suspect.has_names_of(folder)) {
            let mut reached = suspect.path.clone();
            if self.repeats(suspect, &folder.path[suspect.path.len()..], &mut reached).await? {
                return Ok(Some(&suspect.path));
            }
            deepest = std::cmp::max_by_key(deepest, reached, Vec::len);
        }
        if !deepest.is_empty() {
            self.no_loop_down_to = deepest;
        }
        Ok(None)
    }

    /// Whether following `way` from `top` leads to `top` again. Extends `path` as far as it looks.
    async fn repeats(
        &mut self,
        top: &Listed,
        way: &[String],
        path: &mut Vec<String>,
    ) -> Result<bool> {
        for rounds in 0.. {
            if self.net.inner().is_interrupted {
                return Err(Error::Interrupted);
            }
            let below = match self.listed(&[&path[..], way].concat()).await {
                // No request can name a deeper folder.
                Err(Error::BadName(_)) => break,
                below => granted(below)?,
            };
            let has_news = match &below {
                Some(below) => self.has_news(top, below).await?,
                None => self.has_news_on_the_way([&top.path, path], way).await?,
            };
            path.extend_from_slice(way);
            let has_ended = !below.is_some_and(|below| below.has_names_of(top));
            if has_news || (has_ended && rounds < MANY_ROUNDS && path.len() < DEEPEST) {
                return Ok(false);
            } else if has_ended {
                break;
            }
        }
        Ok(!self.holds_another_file(top, way).await?)
    }

    /// For a last round that breaks off: compares as much as there is of it with the first.
    async fn has_news_on_the_way(
        &mut self,
        [first, last]: [&[String]; 2],
        way: &[String],
    ) -> Result<bool> {
        for part in (1..way.len()).map(|len| &way[..len]) {
            if let Some(below) = granted(self.listed(&[last, part].concat()).await)?
                && let Some(top) = granted(self.listed(&[first, part].concat()).await)?
                && self.has_news(&top, &below).await?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `below` holds something that `top` does not, apart from what is being changed.
    async fn has_news(&mut self, top: &Listed, below: &Listed) -> Result<bool> {
        let differs = |entry: &&Entry| top.find(&entry.name) != Some(entry);
        if !below.entries.iter().any(|entry| differs(&entry)) {
            return Ok(false);
        }
        let Some(now) = granted(self.listed(&top.path).await)? else { return Ok(true) };
        let is_steady = |entry: &Entry| now.find(&entry.name) == top.find(&entry.name);
        Ok(below.entries.iter().filter(differs).any(is_steady))
    }

    /// The last test: two opens that exclude each other both succeed only on different files.
    async fn holds_another_file(&mut self, top: &Listed, way: &[String]) -> Result<bool> {
        let Some(file) = top.entries.iter().find(|entry| !entry.is_folder) else {
            return Ok(false);
        };
        let name = std::slice::from_ref(&file.name);
        let (upper, lower) = ([&top.path, name].concat(), [&top.path, way, name].concat());
        let connection = self.connection();
        let Some(first) = granted(connection.open(&upper, Opening::Existing(Mode::READ)).await)?
        else {
            return Ok(false);
        };
        let excluding = Opening::Existing(Mode::READ | Mode::DENY_READ);
        let second = granted(connection.open(&lower, excluding).await)?;
        for file in second.into_iter().chain([first]) {
            granted(connection.close(file, None).await)?;
        }
        Ok(second.is_some())
    }
}
