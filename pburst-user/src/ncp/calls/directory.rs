//! Directory handles, rights and folders.

use super::file::{CREATE_REFUSALS, ERASE_REFUSALS, RENAME_REFUSALS};
use super::{Call, Refusals, Result};
use crate::ncp::{Completion, Worker, paths};
use crate::store::names::NameSpace;
use crate::store::{Filter, Place, Right};
use crate::wire::{Counted, Little, layout};

layout! { big
    struct SetHandle { handle: u8, directory: u8, path: Counted }
    struct GetPath { directory: u8 }
    struct AllocatePermanent { directory: u8, drive: u8, path: Counted }
    struct AllocateTemporary { directory: u8, drive: u8, path: Counted }
    struct Allocated { handle: u8, rights: u8 }
    struct FreeHandle { handle: u8 }
    struct GetRights { directory: u8, path: Counted }
    struct GetEffectiveRights { directory: u8, path: Counted }
    struct MakeFolder { directory: u8, rights: u8, path: Counted }
    struct RemoveFolder { directory: u8, reserved: u8, path: Counted }
    struct RenameFolder { directory: u8, path: Counted, new_name: Counted }
}

impl Worker {
    /// NetWare's rights mask. Reading takes its bits for read, open and search.
    pub(super) fn rights(&self, place: &Place) -> u8 {
        match self.session.right(place) {
            Right::None => 0x00,
            Right::Read => 0x45,
            Right::Write => 0xFF,
        }
    }

    pub(super) fn allocate(&mut self, folder: Place, is_temporary: bool) -> Result<Allocated> {
        let (rights, task) = (self.rights(&folder), is_temporary.then_some(self.owner().task));
        Ok(Allocated { handle: self.directories.allocate(folder, task)?, rights })
    }
}

impl Call for SetHandle {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.directories.set(self.handle, folder)
    }
}

impl Call for GetPath {
    type Reply = Counted;

    fn run(self, cx: &mut Worker) -> Result<Counted> {
        paths::spell(&cx.directory(self.directory)?, NameSpace::Short).map(Counted)
    }
}

impl Call for AllocatePermanent {
    type Reply = Allocated;

    fn run(self, cx: &mut Worker) -> Result<Allocated> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.allocate(folder, false)
    }
}

impl Call for AllocateTemporary {
    type Reply = Allocated;

    fn run(self, cx: &mut Worker) -> Result<Allocated> {
        let folder = cx.folder(self.directory, &self.path)?;
        cx.allocate(folder, true)
    }
}

impl Call for FreeHandle {
    type Reply = ();

    fn run(self, cx: &mut Worker) -> Result<()> {
        cx.directories.free(self.handle);
        Ok(())
    }
}

impl Call for GetRights {
    type Reply = u8;

    fn run(self, cx: &mut Worker) -> Result<u8> {
        let folder = cx.folder(self.directory, &self.path)?;
        Ok(cx.rights(&folder))
    }
}

impl Call for GetEffectiveRights {
    type Reply = Little<u16>;

    fn run(self, cx: &mut Worker) -> Result<Little<u16>> {
        let target = cx.target(self.directory, &self.path)?;
        let place = cx.session.describe(&target)?.place;
        Ok(Little(cx.rights(&place).into()))
    }
}

impl Call for MakeFolder {
    type Reply = ();
    const REFUSALS: Refusals = CREATE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.make_folder(&target)?)
    }
}

impl Call for RemoveFolder {
    type Reply = ();
    const REFUSALS: Refusals = ERASE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.remove_folder(&target)?)
    }
}

impl Call for RenameFolder {
    type Reply = ();
    const REFUSALS: Refusals = RENAME_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let from =
            cx.folder(self.directory, &self.path)?.as_target().ok_or(Completion::MAY_NOT_RENAME)?;
        let name = paths::decode(&self.new_name, NameSpace::Short, from.folder.volume.code_page);
        let to = cx.session.target(&from.folder, &name, NameSpace::Short)?;
        Ok(cx.session.rename(&from, &to, Filter::ANY, cx.owner())?)
    }
}
