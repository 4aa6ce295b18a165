//! Finding a node on the host, wherever the host has moved it.

use super::Node;
use super::tree::{Position, Standing};
use crate::store::host::{Pinned, Root};
use crate::store::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;

impl Node {
    /// The very file or folder, or an error: never another that has taken its name.
    pub(in crate::store) fn pin(&self) -> Result<Pinned> {
        self.pin_in(&*self.volume.root()?)
    }

    pub(super) fn pin_in(&self, root: &Root) -> Result<Pinned> {
        let Some(key) = self.key else { return root.pin(".".as_ref()) };
        if let Some(built_in) = self.built_in() {
            return built_in.pin();
        }
        let (standing, is_folder) = {
            let mut tree = self.tree();
            (tree.record(key).standing, tree.record(key).is_folder)
        };
        let gone = if is_folder { Error::NoFolder } else { Error::NotFound };
        if standing == Standing::Erased {
            return Err(gone);
        }
        if let Some(pinned) = self.pin_in_place(root, key)? {
            return Ok(pinned);
        }
        // It may be a folder above that has moved.
        let folder = self.position().and_then(|(folder, _)| folder.pin_in(root).ok());
        if let Some(pinned) = self.pin_in_place(root, key)? {
            return Ok(pinned);
        }
        if root.system.renumbers() && is_folder {
            folder.inspect(|folder| self.accept_new_number(root, key, folder));
        } else if standing == Standing::Present {
            self.seek(root, key, is_folder);
        }
        self.pin_in_place(root, key)?.ok_or(gone)
    }

    /// Before a client moves the file. A node that still has a name from before a rename on the
    /// host can find it only while it is in this folder.
    pub(in crate::store) fn gather_twins(&self) {
        let twins = self.key.map(|key| self.tree().twins(key)).unwrap_or_default();
        for twin in twins.into_iter().map(|key| self.retained(key)) {
            let _may_be_gone = twin.pin();
        }
    }

    /// None if it is not where it was last seen.
    fn pin_in_place(&self, root: &Root, key: usize) -> Result<Option<Pinned>> {
        let pinned = match root.pin(&self.host_path()) {
            Err(Error::NotFound | Error::NoFolder) => return Ok(None),
            other => other?,
        };
        let mut tree = self.tree();
        let record = tree.record(key);
        let is_it =
            (record.identity, record.is_folder) == (root.identity(&pinned), pinned.is_folder());
        if is_it && record.standing == Standing::Lost {
            record.standing = Standing::Present;
        }
        if is_it {
            tree.note_way(key, pinned.real_path.as_deref());
        }
        Ok(is_it.then_some(pinned))
    }

    /// A folder that has our name is taken for ours, unless ours is still to be seen beside it.
    fn accept_new_number(&self, root: &Root, key: usize, folder: &Pinned) {
        let old = self.tree().record(key).identity.id;
        if let Ok(found) = root.pin(&self.host_path())
            && found.is_folder()
            && folder.entries().is_ok_and(|all| all.iter().all(|entry| entry.inode != old.inode()))
        {
            self.tree().renumber(key, root.identity(&found));
        }
    }

    /// Once only, since it may read many folders.
    fn seek(&self, root: &Root, key: usize, is_folder: bool) {
        let (identity, near) = {
            let mut tree = self.tree();
            tree.record(key).standing = Standing::Lost;
            (tree.record(key).identity, tree.path(Some(key)).parent().map(PathBuf::from))
        };
        // By its number alone, we might find a newer file that has been given the same.
        let near = near.filter(|_| identity.is_unique());
        if let Some(path) = near.and_then(|near| root.seek(identity, near, is_folder))
            && let (Some(above), Some(name)) = (path.parent(), path.file_name())
            && let Ok(folder) = self.folder_at(root, above)
        {
            self.tree().place(key, Position { parent: folder.key, host: name.into(), short: None });
        }
    }

    fn folder_at(&self, root: &Root, path: &Path) -> Result<Self> {
        let mut folder = Self::root(Arc::clone(&self.volume));
        for name in path.iter().filter(|name| *name != ".") {
            let identity = root.identity(&root.pin(&folder.host_path().join(name))?);
            let position = Position { parent: folder.key, host: name.into(), short: None };
            let key = self.tree().found(position, identity, true);
            folder = self.retained(key);
        }
        Ok(folder)
    }
}
