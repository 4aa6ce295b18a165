//! Keeps the listings of the folders that were used last, and of all that a search holds.

use super::watch::Watcher;
use super::{Contents, Folder};
use crate::dos::CodePage;
use crate::os::lock;
use crate::store::Result;
use crate::store::host::{Identity, Pinned, Root};
use std::collections::HashMap;
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

/// What one generation holds. Two are kept.
const FOLDERS: usize = 2048;
const NAMES: usize = 200_000;

#[derive(Default)]
pub struct Cache {
    folders: Mutex<Folders>,
    watcher: Arc<Watcher>,
    /// How many names have been read into the young generation.
    names: Arc<AtomicUsize>,
}

#[derive(Default)]
struct Folders {
    /// All that are alive, so that no folder ever has two.
    all: HashMap<Identity, Weak<Contents>>,
    young: HashMap<Identity, Arc<Contents>>,
    old: HashMap<Identity, Arc<Contents>>,
}

impl Cache {
    pub fn folder(
        &self,
        root: Arc<Root>,
        pinned: Pinned,
        page: CodePage,
        may_hold_files: bool,
    ) -> Result<Folder> {
        let identity = root.identity(&pinned);
        let system = root.system_of(pinned.as_fd(), identity.id)?;
        let contents = self.contents(identity, page);
        Ok(Folder { root, contents, pinned, system, page, may_hold_files, offered: &[] })
    }

    fn contents(&self, identity: Identity, page: CodePage) -> Arc<Contents> {
        // Declared first, so that it is freed after the lock.
        let _forgotten;
        let folders = &mut *lock(&self.folders);
        let contents = folders.all.get(&identity).and_then(Weak::upgrade).unwrap_or_else(|| {
            let new = Arc::new(Contents::new(page, &self.watcher, &self.names));
            folders.all.insert(identity, Arc::downgrade(&new));
            new
        });
        if folders.young.len() >= FOLDERS || self.names.load(Ordering::Relaxed) >= NAMES {
            self.names.store(0, Ordering::Relaxed);
            folders.all.retain(|_, contents| contents.strong_count() > 0);
            _forgotten = std::mem::replace(&mut folders.old, std::mem::take(&mut folders.young));
        }
        folders.young.entry(identity).or_insert_with(|| Arc::clone(&contents));
        contents
    }
}
