//! Directory handles, rights and folders.

use super::file::{ERASE_REFUSALS, MAY_NOT_CREATE, RENAME_REFUSALS};
use super::{Call, Refusals, Result};
use crate::ncp::Worker;
use crate::ncp::paths;
use crate::store::names::NameSpace;
use crate::store::{Filter, Node, Rights, Target, Volume};
use crate::text::padded;
use crate::wire::ncp::Completion;
use crate::wire::ncp::directory::{
    AllocatePermanent, AllocateTemporary, Allocated, FreeHandle, GetEffectiveRights, GetPath,
    GetRights, MakeFolder, RemoveFolder, RenameFolder, RestoreHandle, SaveHandle, SavedHandle,
    SetHandle,
};
use crate::wire::{Counted, Little};
use std::sync::Arc;
use zerocopy::IntoBytes;

impl Worker {
    /// NetWare 2's rights mask.
    pub(super) fn rights(&self, node: &Node) -> u8 {
        // Reading takes the bits for read and open, and having every right those for all eight.
        const BITS: [(Rights, u8); 7] = [
            (Rights::READ, 0x05),
            (Rights::WRITE, 0x02),
            (Rights::CREATE, 0x08),
            (Rights::ERASE, 0x10),
            (Rights::all(), 0x20),
            (Rights::SCAN, 0x40),
            (Rights::MODIFY, 0x80),
        ];
        let rights = self.session.rights(node);
        BITS.iter().filter(|(right, _)| rights.contains(*right)).map(|(_, bits)| bits).sum()
    }

    /// NetWare 3's mask, which has no bit for opening. Nobody can grant rights from a client.
    pub(super) fn effective_rights(&self, node: &Node) -> u16 {
        const OPEN_AND_GRANT: u8 = 0x24;
        (self.rights(node) & !OPEN_AND_GRANT).into()
    }

    /// The server's network and node.
    fn own_node(&self) -> [u8; 10] {
        padded(self.roster.settings.address.as_bytes(), 0)
    }

    pub(super) fn allocate(&mut self, folder: Node, is_temporary: bool) -> Result<Allocated> {
        let (rights, task) = (self.rights(&folder), is_temporary.then_some(self.owner().task));
        Ok(Allocated { handle: self.directories.allocate(folder, task)?, rights })
    }
}

impl Call for SetHandle {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.directories.set(self.handle, folder)
    }
}

impl Call for GetPath {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        cx.spell(self.directory, NameSpace::Short).map(Counted)
    }
}

impl Call for AllocatePermanent {
    fn run(self, cx: &mut Worker) -> Result<Allocated> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.allocate(folder, false)
    }
}

impl Call for AllocateTemporary {
    fn run(self, cx: &mut Worker) -> Result<Allocated> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.allocate(folder, true)
    }
}

impl Call for FreeHandle {
    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.directories.free(self.handle);
        Ok(())
    }
}

impl Call for SaveHandle {
    fn run(self, cx: &mut Worker) -> Result<SavedHandle> {
        let folder = cx.directory(self.directory)?;
        let number = match cx.keep_base(&folder) {
            0 => u32::MAX - u32::from(folder.volume.number),
            base => base,
        };
        Ok(SavedHandle { server: cx.own_node(), number })
    }
}

impl Call for RestoreHandle {
    /// No two volumes share a base, except that every root is 0. So roots count down from the top.
    fn run(self, cx: &mut Worker) -> Result<Allocated> {
        let SavedHandle { server, number } = self.saved;
        let find = |volume: Arc<Volume>| {
            let is_root = number == u32::MAX - u32::from(volume.number);
            Node::numbered(volume, if is_root { 0 } else { number }).ok()
        };
        let node = cx.session.store.volumes().into_iter().find_map(find);
        let node = node.filter(|_| server == cx.own_node()).ok_or(Completion::BAD_PATH)?;
        let folder = cx.session.folder_at(&Target::new(node, "", NameSpace::Short))?;
        cx.allocate(folder, false)
    }
}

impl Call for GetRights {
    fn run(self, cx: &mut Worker) -> Result<u8> {
        let folder = cx.folder(self.directory, &self.path)?;
        Ok(cx.rights(&folder))
    }
}

impl Call for GetEffectiveRights {
    fn run(self, cx: &mut Worker) -> Result<Little<u16>> {
        let target = cx.target(self.directory, &self.path)?;
        let node = cx.session.describe(&target)?.node;
        Ok(Little(cx.effective_rights(&node)))
    }
}

impl Call for MakeFolder {
    const REFUSALS: Refusals = MAY_NOT_CREATE;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.make_folder(&target)?)
    }
}

impl Call for RemoveFolder {
    const REFUSALS: Refusals = ERASE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.remove_folder(&target)?)
    }
}

impl Call for RenameFolder {
    const REFUSALS: Refusals = RENAME_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let folder = cx.folder(self.directory, &self.path)?;
        if folder.is_root() {
            return Err(Completion::MAY_NOT_RENAME.into());
        }
        let from = cx.session.target_of(&folder)?;
        let name = paths::decode(&self.new_name, cx.spelling(), folder.volume.code_page());
        let to = cx.session.target(&from.folder, &name, NameSpace::Short)?;
        Ok(cx.session.rename(&from, &to, Filter::ANY, cx.owner())?)
    }
}
