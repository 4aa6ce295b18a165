//! How NCP spells a path: from a directory handle or a volume's name, with wildcards of its own.

use super::calls::Result;
use super::{Completion, Worker};
use crate::store::names::{CodePage, NCP_ESCAPE, NCP_WILDCARDS, NameSpace};
use crate::store::{Error, Place, Target};
use std::collections::BTreeMap;

/// A client uses this handle from the start, without asking for it.
const LOGIN_HANDLE: u8 = 1;

/// Each directory handle's folder and, for a temporary one, the task that it ends with.
#[derive(Default)]
pub(super) struct Directories(BTreeMap<u8, (Place, Option<u16>)>);

impl Directories {
    pub fn allocate(&mut self, folder: Place, task: Option<u16>) -> Result<u8> {
        let handle = (LOGIN_HANDLE + 1..=u8::MAX).find(|handle| !self.0.contains_key(handle));
        let handle = handle.ok_or(Completion::OUT_OF_DIRECTORY_HANDLES)?;
        self.0.insert(handle, (folder, task));
        Ok(handle)
    }

    pub fn set(&mut self, handle: u8, folder: Place) -> Result<()> {
        let task =
            self.0.get(&handle).map(|(_, task)| *task).or((handle == LOGIN_HANDLE).then_some(None));
        self.0.insert(handle, (folder, task.ok_or(Completion::BAD_DIRECTORY_HANDLE)?));
        Ok(())
    }

    pub fn free(&mut self, handle: u8) {
        self.0.remove(&handle);
    }

    pub fn end_task(&mut self, ended: u16) {
        self.0.retain(|_, (_, task)| *task != Some(ended));
    }
}

/// Turns `*`, `.` and `?` with the high bit set into the plain ones. In a long name those bytes
/// are letters, unless an escape comes first.
pub(super) fn decode(bytes: &[u8], space: NameSpace, page: CodePage) -> String {
    let mut plain = Vec::with_capacity(bytes.len());
    let mut is_escaped = false;
    for character in page.characters(bytes) {
        let is_special = std::mem::take(&mut is_escaped) || space == NameSpace::Short;
        match *character {
            [NCP_ESCAPE] => is_escaped = true,
            [byte] if is_special && NCP_WILDCARDS.contains(&byte) => plain.push(byte & 0x7F),
            _ => plain.extend(character),
        }
    }
    page.decode(&plain)
}

/// `VOLUME:FOLDER/FOLDER`.
pub(super) fn spell(place: &Place, space: NameSpace) -> Result<Vec<u8>> {
    let path =
        [place.volume.name.as_bytes(), b":", &place.names(space).collect::<Vec<_>>().join(&b'/')]
            .concat();
    // Cut short, it would name another folder.
    if path.len() > u8::MAX.into() { Err(Completion::BAD_PATH.into()) } else { Ok(path) }
}

impl Worker {
    pub(super) fn directory(&mut self, handle: u8) -> Result<Place> {
        if handle == LOGIN_HANDLE && !self.directories.0.contains_key(&handle) {
            let folder = self.login_folder()?;
            self.directories.set(handle, folder)?;
        }
        let (folder, _) =
            self.directories.0.get(&handle).ok_or(Completion::BAD_DIRECTORY_HANDLE)?;
        Ok(folder.clone())
    }

    /// SYS:LOGIN; or, so that a plain folder needs no LOGIN or MAP program, the volume itself.
    fn login_folder(&mut self) -> Result<Place> {
        let store = &self.session.store;
        let first = || store.volumes().into_iter().next().ok_or(Error::NoVolume);
        let root = Place::root(store.volume_named(b"SYS").or_else(|_| first())?);
        match self.session.folder_at(&Target {
            folder: root.clone(),
            name: "LOGIN".into(),
            space: NameSpace::Short,
        }) {
            Err(Error::NoFolder | Error::MayNotRead) => Ok(root),
            other => Ok(other?),
        }
    }

    pub(super) fn target(&mut self, handle: u8, path: &[u8]) -> Result<Target> {
        let (from, path) = match path.iter().position(|&byte| byte == b':') {
            Some(colon) => {
                // The server's name may come first.
                let name =
                    path[..colon].rsplit(|byte| b"\\/".contains(byte)).next().unwrap_or_default();
                (Place::root(self.session.store.volume_named(name)?), &path[colon + 1..])
            }
            None => (self.directory(handle)?, path),
        };
        let path = decode(path, NameSpace::Short, from.volume.code_page);
        Ok(self.session.target(&from, &path, NameSpace::Short)?)
    }

    pub(super) fn folder(&mut self, handle: u8, path: &[u8]) -> Result<Place> {
        let target = self.target(handle, path)?;
        Ok(self.session.folder_at(&target)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn high_bit_wildcards_are_told_from_letters() {
        let [us, russian, japanese] =
            [437, 866, 932].map(|number| CodePage::try_from(number).unwrap());
        assert_eq!(decode(b"A\xbf\xae\xaa", NameSpace::Short, us), "A?.*");
        assert_eq!(decode(b"\x83\xbf\xae\xaa", NameSpace::Short, japanese), "α.*");
        assert_eq!(decode(b"\xaa\xae\xff\xaa", NameSpace::Long, russian), "ко*");
    }
}
