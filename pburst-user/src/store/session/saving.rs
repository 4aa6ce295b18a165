//! Programs save a file by writing a new one, taking the old one's name away, and renaming the new
//! one. They mean it to be the same file, and as safe as they had made the new one.

use super::Session;
use super::changes::NewName;
use crate::dos::Attributes;
use crate::store::folder::Locked;
use crate::store::host::{self, FileId, Permissions};
use crate::store::names::{NameSpace, Names};
use crate::store::{Changes, Entry, OpenFile, Result};
use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// As long as Windows remembers a name that has been vacated.
const PATIENCE: Duration = Duration::from_secs(15);
const VACATED: usize = 16;
const WRITTEN: usize = 64;

struct Vacated {
    folder: FileId,
    names: Arc<Names>,
    at: Instant,
    permissions: Permissions,
    is_shareable: bool,
}

/// What a session has done lately.
#[derive(Default)]
pub(super) struct Recent {
    created: VecDeque<FileId>,
    committed: VecDeque<FileId>,
    vacated: VecDeque<Vacated>,
}

fn remember<T>(list: &mut VecDeque<T>, most: usize, item: T) {
    list.truncate(most - 1);
    list.push_front(item);
}

impl Recent {
    pub fn note_created(&mut self, id: FileId) {
        remember(&mut self.created, WRITTEN, id);
    }

    pub fn note_closed(&mut self, file: &OpenFile) {
        if file.is_committed() {
            remember(&mut self.committed, WRITTEN, file.id);
        }
    }
}

impl Session {
    /// Before a file leaves its name.
    pub(super) fn note_vacating(&mut self, folder: &Locked<'_>, entry: &Entry) {
        if let Some(file) = entry.node.pin().ok().filter(|file| !file.is_folder()) {
            let vacated = Vacated {
                folder: folder.folder.id(),
                names: Arc::clone(&entry.names),
                at: self.now,
                permissions: Permissions::of(&file),
                is_shareable: entry.info.attributes.contains(Attributes::SHAREABLE),
            };
            remember(&mut self.recent.vacated, VACATED, vacated);
        }
    }

    /// The name for a file. An alias that was vacated a moment ago brings its long name back.
    pub(super) fn name_file<'a>(
        &self,
        folder: &Locked<'_>,
        name: &'a str,
        space: NameSpace,
    ) -> Result<NewName<'a>> {
        let (new, listing) = (NewName::new(folder, name, space)?, folder.listing());
        let old = self.vacated(folder, name).map(|old| &old.names);
        let is_alias = |old: &&Arc<Names>| {
            let upper = |name| listing.page().upper(name);
            old.host.to_str().map(upper) != Some(upper(name))
        };
        Ok(match old.filter(is_alias).filter(|old| listing.of_host(&old.host).is_none()) {
            Some(old) => NewName { host: old.host.clone(), short: Some(name) },
            None => new,
        })
    }

    fn vacated(&self, folder: &Locked<'_>, short: &str) -> Option<&Vacated> {
        self.recent.vacated.iter().find(|old| {
            (old.folder, &*old.names.short) == (folder.folder.id(), short)
                && self.now < old.at + PATIENCE
        })
    }

    /// After a file has been given the name `short`: passes on what DOS cannot see of the old one.
    pub(super) fn inherit(&self, folder: &Locked<'_>, entry: &Entry, short: &str) {
        let is_new = self.recent.created.contains(&entry.info.id);
        let Some(old) = self.vacated(folder, short).filter(|_| is_new) else { return };
        let inherited = entry.node.pin().and_then(|file| {
            let attributes =
                old.is_shareable.then(|| entry.info.attributes | Attributes::SHAREABLE);
            let marked = host::change(file.as_fd(), Changes { attributes, ..Changes::default() });
            marked.and(old.permissions.give_to(&file).map_err(Into::into))
        });
        if let Err(error) = inherited {
            tracing::warn!("{short} was replaced, and has not all of its old permissions: {error}");
        }
    }

    pub(super) fn has_committed(&self, id: FileId) -> bool {
        self.recent.committed.contains(&id)
            || self.files.values().any(|held| held.file.id == id && held.file.is_committed())
    }
}
