//! A file or folder that is in use. It is known by its identity on the host, so no rename can
//! make it stand for another, and it holds no descriptor, so it keeps no disc from being unmounted.

mod follow;
mod tree;

pub(super) use tree::Tree;

use super::folder::Folder;
use super::host::{BuiltIn, Pinned, Root};
use super::names::{NameSpace, Names};
use super::{Error, Result, Rights, Volume, rights};
use crate::dos::tools::{FOLDERS, LOGIN};
use crate::os::lock;
use rustix::fs::OFlags;
use rustix::io::Errno;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, MutexGuard};
use tree::{Key, Position};

/// One series for all volumes, since a reload may give a volume's number to another.
static LAST_NUMBER: AtomicU32 = AtomicU32::new(0);

/// A counted reference. Only the methods that return a `Result` may wait for a disk.
pub struct Node {
    pub volume: Arc<Volume>,
    key: Key,
}

impl Clone for Node {
    fn clone(&self) -> Self {
        self.retained(self.key.and_then(|key| self.tree().retain(Some(key))))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if self.key.is_some() {
            self.tree().release(self.key);
        }
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.volume, &other.volume) && self.key == other.key
    }
}

impl Eq for Node {}

impl std::hash::Hash for Node {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.volume.number, self.key).hash(state);
    }
}

impl Node {
    pub fn root(volume: Arc<Volume>) -> Self {
        Self { volume, key: None }
    }

    /// A number that has been forgotten fails: none is issued twice.
    pub fn numbered(volume: Arc<Volume>, number: u32) -> Result<Self> {
        let key = (number != 0).then(|| lock(&volume.tree).numbered(number).ok_or(Error::NoFolder));
        Ok(Self { key: key.transpose()?, volume })
    }

    /// What NCP's long-name calls know it by. The root is 0.
    pub fn number(&self) -> u32 {
        let fresh = || LAST_NUMBER.fetch_add(1, Ordering::Relaxed).checked_add(1).unwrap_or(1);
        self.key.map_or(0, |key| self.tree().number(key, fresh))
    }

    pub fn is_root(&self) -> bool {
        self.key.is_none()
    }

    pub(super) fn contains(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.volume, &other.volume)
            && self.key.is_none_or(|key| self.tree().lineage(other.key).any(|(it, _)| it == key))
    }

    /// Whether it is, or lies in, the entry of the root that has this short name.
    pub(super) fn lies_under(&self, short: &str) -> bool {
        let tree = self.tree();
        let top = tree.lineage(self.key).last();
        top.is_some_and(|(_, top)| top.position.short.as_deref() == Some(short))
    }

    /// The folder in which it was last seen, and its name there.
    pub(super) fn position(&self) -> Option<(Self, OsString)> {
        let (key, mut tree) = (self.key?, self.tree());
        let Position { parent, host, .. } = tree.record(key).position.clone();
        Some((self.retained(tree.retain(parent)), host))
    }

    /// The name under which it was last seen.
    pub(super) fn last_name(&self, space: NameSpace) -> String {
        let Some(key) = self.key else { return String::new() };
        let Position { host, short, .. } = self.tree().record(key).position.clone();
        short.filter(|_| space == NameSpace::Short).unwrap_or_else(|| host.to_string_lossy().into())
    }

    pub(super) fn host_path(&self) -> PathBuf {
        self.tree().path(self.key)
    }

    /// Where it really lay when it was last found, whatever links led to it.
    pub(super) fn real_path(&self) -> PathBuf {
        self.tree().real_path(self.key)
    }

    /// The node of something that has just been found in this folder.
    pub(super) fn child(&self, names: &Names, root: &Root, found: &Pinned) -> Self {
        let mut tree = self.tree();
        let key = tree.found(self.holding(names), root.identity(found), found.is_folder());
        key.inspect(|&key| tree.record(key).real_path.clone_from(&found.real_path));
        self.retained(key)
    }

    /// A client has given it other names in a folder, or with None has erased it.
    pub(super) fn note_change(&self, to: Option<(&Self, &Names)>) {
        let to = to.map(|(folder, names)| folder.holding(names));
        let root = self.volume.source().last_id();
        self.key.inspect(|&key| self.tree().note_change(key, root, to.as_ref()));
    }

    pub(super) fn count_open(&self, change: i32) {
        if let Some(key) = self.key {
            let mut tree = self.tree();
            let opens = &mut tree.record(key).opens;
            *opens = opens.saturating_add_signed(change);
        }
    }

    pub(super) fn folder(&self) -> Result<Folder> {
        let root = self.volume.root()?;
        let pinned = self.pin_in(&root).map_err(Error::of_folder)?;
        if !pinned.is_folder() {
            return Err(Error::NoFolder);
        }
        let (page, is_writable) = (self.volume.code_page(), self.volume.is_writable());
        let folder = self.volume.folders.folder(root, pinned, page, is_writable)?;
        Ok(folder.offering(self.built_ins_within()?))
    }

    pub(super) fn built_in(&self) -> Option<&'static BuiltIn> {
        BuiltIn::with_id(self.tree().record(self.key?).identity.id)
    }

    /// SYS:LOGIN and SYS:PUBLIC have the tools. Where guests would have no drive without one, SYS
    /// has a SYS:LOGIN.
    fn built_ins_within(&self) -> Result<&'static [BuiltIn]> {
        let is_in_root = |key| self.tree().record(key).position.parent.is_none();
        match self.key {
            _ if self.volume.name != LOGIN.0 => Ok(&[]),
            None if !rights::standing(None, self).rights.contains(Rights::READ) => {
                BuiltIn::login_folder()
            }
            Some(key) if is_in_root(key) && FOLDERS.iter().any(|it| self.lies_under(it)) => {
                BuiltIn::tools()
            }
            _ => Ok(&[]),
        }
    }

    /// Makes sure that its name, and those of the folders above it, will outlast a crash.
    pub(super) fn sync_names(&self) -> Result<()> {
        let mut node = self.clone();
        while let (Some(key), Some((folder, _))) = (node.key, node.position()) {
            let (moves, synced) = {
                let mut tree = self.tree();
                (tree.record(key).moves, tree.record(key).synced)
            };
            if synced != Some(moves) {
                folder.sync()?;
                self.tree().record(key).synced = Some(moves);
            }
            node = folder;
        }
        Ok(())
    }

    pub(super) fn sync(&self) -> Result<()> {
        let synced = match self.pin() {
            Ok(folder) => folder.open(OFlags::RDONLY).and_then(rustix::fs::fsync),
            Err(Error::NoFolder | Error::MayNotRead) => Ok(()),
            Err(error) => return Err(error),
        };
        match synced {
            // Not every file system syncs folders, and not every folder can be opened.
            Ok(()) | Err(Errno::INVAL | Errno::OPNOTSUPP | Errno::ACCESS) => Ok(()),
            Err(errno) => Err(errno.into()),
        }
    }

    fn holding(&self, names: &Names) -> Position {
        Position { parent: self.key, host: names.host.clone(), short: Some(names.short.clone()) }
    }

    /// For a key that has been retained for it.
    fn retained(&self, key: Key) -> Self {
        Self { volume: Arc::clone(&self.volume), key }
    }

    fn tree(&self) -> MutexGuard<'_, Tree> {
        lock(&self.volume.tree)
    }
}
