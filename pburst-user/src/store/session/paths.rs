//! Following paths, and looking up names.

use super::Session;
use crate::dos::tools::LOGIN;
use crate::os::lock;
use crate::store::folder::Locked;
use crate::store::host::{BuiltIn, FileId, Pinned};
use crate::store::locks::{Name, Program, Use};
use crate::store::names::{FIRST_SLOT, NameSpace, Names, components};
use crate::store::{Entry, Error, Node, Result, Rights, Space, Target, Volume};
use std::sync::Arc;

impl Session {
    /// Follows all of `path` but its last name.
    pub fn target(&mut self, from: &Node, path: &str, space: NameSpace) -> Result<Target> {
        let mut names: Vec<_> = components(path).collect();
        let name = names.pop_if(|name| !matches!(*name, "." | "..")).unwrap_or_default();
        let mut folder = from.clone();
        for name in names {
            folder = match name {
                "." => folder,
                ".." => self.parent(&folder)?.ok_or(Error::NoFolder)?,
                _ => self.folder_at(&Target::new(folder, name, space))?,
            };
        }
        Ok(Target::new(folder, name, space))
    }

    /// A station whose folder has gone must still be able to climb out of it.
    pub(super) fn parent(&mut self, node: &Node) -> Result<Option<Node>> {
        self.enter(&node.volume)?;
        match node.pin() {
            Ok(_) | Err(Error::NoFolder) => Ok(node.position().map(|(folder, _)| folder)),
            Err(error) => Err(error),
        }
    }

    /// A node as a name in its folder, which will match nothing else. The root has none.
    pub fn target_of(&mut self, node: &Node) -> Result<Target> {
        self.enter(&node.volume)?;
        let id = FileId::of(&node.pin()?.status);
        if !node.is_root() {
            self.check_reach(node)?;
        }
        let Some((folder, names)) = names_of(node)? else {
            return Ok(Target::new(node.clone(), "", NameSpace::Long));
        };
        Ok(Target { only: Some(id), ..Target::new(folder, &names.long, NameSpace::Long) })
    }

    /// The names from the root down, in the volume's code page. What has gone keeps its last name:
    /// refused that, Windows 95's client takes rubbish for its current folder.
    pub fn path_of(&mut self, node: &Node, space: NameSpace) -> Result<Vec<Vec<u8>>> {
        self.enter(&node.volume)?;
        let (mut path, mut node, page) = (Vec::new(), node.clone(), node.volume.code_page());
        while let Some(folder) = self.parent(&node)? {
            let name = match node.pin().and_then(|_| names_of(&node)) {
                Ok(Some((_, names))) => names.in_space(space).into(),
                Ok(None) | Err(Error::NoFolder) => node.last_name(space),
                Err(error) => return Err(error),
            };
            path.insert(0, page.encode(&name).unwrap_or_default());
            node = folder;
        }
        Ok(path)
    }

    /// SYS:LOGIN; or, so that a plain folder needs no LOGIN or MAP program, the volume itself.
    pub fn login_folder(&mut self) -> Result<Node> {
        let first = || self.store.volumes().into_iter().next().ok_or(Error::NoVolume);
        let root = Node::root(self.store.volume_named(LOGIN.0.as_bytes()).or_else(|_| first())?);
        match self.folder_at(&Target::new(root.clone(), LOGIN.1, NameSpace::Short)) {
            Err(Error::NoFolder | Error::MayNotRead | Error::NoDisc) => Ok(root),
            other => other,
        }
    }

    /// A volume's root can be named with no rights, because clients map it before they log in.
    pub fn folder_at(&mut self, target: &Target) -> Result<Node> {
        if target.name.is_empty() && target.folder.is_root() {
            return Ok(target.folder.clone());
        }
        let entry = self.describe(target).map_err(Error::of_folder)?;
        if entry.info.is_folder() { Ok(entry.node) } else { Err(Error::NoFolder) }
    }

    pub fn describe(&mut self, target: &Target) -> Result<Entry> {
        self.enter(&target.folder.volume)?;
        if !target.name.is_empty() {
            return Ok(self.find(&target.folder.folder()?.lock()?, target)?.0);
        }
        let node = target.folder.clone();
        let pinned = node.pin();
        if !node.is_root() {
            self.check_reach(&node)?;
        }
        let info = pinned?.info();
        let names = names_of(&node)?.map(|(_, names)| names);
        let names = names.unwrap_or_else(|| Names::made_up(&node.volume.name));
        Ok(Entry { node, names, info, slot: FIRST_SLOT })
    }

    /// With no right in the folder, a name that is missing looks like one that is there.
    pub(super) fn find(&self, folder: &Locked<'_>, target: &Target) -> Result<(Entry, Pinned)> {
        let names = self.look_up(folder, &target.folder, &target.name, target.space);
        let found =
            names.ok_or(Error::NotFound).and_then(|names| look_at(folder, &target.folder, names));
        match &found {
            Ok((entry, _)) if target.only.is_some_and(|id| id != entry.info.id) => {
                return Err(Error::NotFound);
            }
            Ok((entry, _)) => self.check_reach(&entry.node)?,
            Err(_) if self.rights(&target.folder).is_empty() => return Err(Error::MayNotRead),
            Err(_) => {}
        }
        found
    }

    /// The name by which a file is locked whole, and the file that has it now.
    pub(super) fn lockable_name(&mut self, target: &Target) -> Result<(Name, Option<FileId>)> {
        self.enter(&target.folder.volume)?;
        let folder = target.folder.folder()?;
        let folder = folder.lock()?;
        let file = match self.find(&folder, target) {
            // Or whoever may only drop files in a folder could keep its readers out.
            Ok((entry, _))
                if !self.rights(&entry.node).intersects(Rights::READ | Rights::WRITE) =>
            {
                return Err(Error::MayNotRead);
            }
            Ok((entry, _)) => Some(entry.info.id),
            Err(Error::NotFound) => None,
            Err(error) => return Err(error),
        };
        Ok((lock_name(&folder, target), file))
    }

    pub(super) fn check_name_unlocked(
        &self,
        folder: &Locked<'_>,
        target: &Target,
        program: Program,
        usage: Use,
    ) -> Result<()> {
        let names = lock(&self.store.locks.names);
        let is_free = names.permits(&lock_name(folder, target), program, usage.as_lock());
        if is_free { Ok(()) } else { Err(Error::InUse) }
    }

    pub fn space(&mut self, volume: &Arc<Volume>) -> Result<Space> {
        self.enter(volume)?;
        volume.root()?.space()
    }
}

/// What has these names in the folder of `parent`. A link that leads nowhere, or to no file or
/// folder of the volume, is not found.
pub(super) fn look_at(
    folder: &Locked<'_>,
    parent: &Node,
    names: &Arc<Names>,
) -> Result<(Entry, Pinned)> {
    let root = &folder.folder.root;
    let direct = || Pinned::beneath(folder.fd(), names.host.as_ref());
    let pinned = match folder.built_in(&names.host).map_or_else(direct, BuiltIn::pin) {
        Err(Error::NotFound) => match root.pin(&parent.host_path().join(&names.host)) {
            Err(Error::NoFolder | Error::MayNotRead | Error::BadName) => Err(Error::NotFound),
            through_link => through_link,
        },
        direct => direct,
    }?;
    let (node, slot) = (parent.child(names, root, &pinned), folder.order().slot(&names.host));
    let slot = slot.unwrap_or(FIRST_SLOT);
    Ok((Entry { node, names: Arc::clone(names), info: pinned.info(), slot }, pinned))
}

/// The folder in which a node was last seen, and its names there. None for the root.
fn names_of(node: &Node) -> Result<Option<(Node, Arc<Names>)>> {
    let Some((folder, host)) = node.position() else { return Ok(None) };
    let names = folder.folder()?.lock()?.listing().of_host(&host).cloned();
    Ok(Some((folder, names.ok_or(Error::NoFolder)?)))
}

fn lock_name(folder: &Locked<'_>, target: &Target) -> Name {
    let listing = folder.listing();
    let found = listing.find(&target.name, target.space);
    let name = found.map_or(&target.name, |names| &names.short);
    Name::File(folder.folder.id(), listing.page().upper(name))
}
