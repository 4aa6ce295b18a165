//! Function 87's way of naming things, and its calls that only turn one name into another.

use super::{Call, Result};
use crate::ncp::Worker;
use crate::ncp::dialect::Dialect;
use crate::ncp::paths::{self, Spelling};
use crate::store::names::{NameSpace, has_wildcards, looks_short};
use crate::store::{Entry, Error, Filter, Node, Target};
use crate::wire::ncp::Completion;
use crate::wire::ncp::long_paths::{
    AllocateShortHandle, Base, Cookie, DOS, FullPath, GetBase, GetFullPath, GetHandlePath,
    ListNameSpaces, NameSpaces, OS2, Path, SetShortHandle, ShortHandle, start,
};
use crate::wire::{Counted, Field, Rest};

pub(super) fn name_space(number: u8) -> Result<NameSpace> {
    match number {
        DOS => Ok(NameSpace::Short),
        OS2 => Ok(NameSpace::Long),
        _ => Err(Completion::NO_NAME_SPACE.into()),
    }
}

impl Worker {
    pub(super) fn base(&mut self, volume: u8, number: u32) -> Result<Node> {
        let node = Node::numbered(self.session.store.volume(volume)?, number)?;
        self.keep_base(&node);
        Ok(node)
    }

    /// A base that this station uses is held like a search, so that no other station's traffic
    /// can make the volume forget it.
    pub(super) fn keep_base(&mut self, node: &Node) -> u32 {
        let _without_room = self.searches.start(node.clone(), (), &self.session.quota);
        node.number()
    }

    /// NT drops some accents when it makes a folder whose name fits 8.3, and keeps them when the
    /// folder is on the way to a long name.
    fn enter_for_nt(&mut self, from: &Node, name: &str, space: NameSpace) -> Result<Node> {
        let mut enter = |name: &str| {
            let target = self.session.target(from, name, space)?;
            self.session.folder_at(&target)
        };
        let page = from.volume.code_page();
        Ok(match enter(name) {
            Err(Error::NoFolder) if looks_short(name, page) => enter(&page.plain_upper(name)),
            found => found,
        }?)
    }
}

impl Path {
    pub(super) fn target(&self, cx: &mut Worker, space: u8) -> Result<Target> {
        self.follow(cx, space, false)
    }

    fn follow(&self, cx: &mut Worker, space: u8, ends_in_folder: bool) -> Result<Target> {
        let space = name_space(space)?;
        let mut components = self.components.0.iter();
        let from = match self.origin.start {
            start::HANDLE => cx.directory(self.origin.base as u8)?,
            start::BASE => cx.base(self.origin.volume, self.origin.base)?,
            _ => Node::root(
                cx.session.store.volume_named(components.next().map_or(&[], |name| name))?,
            ),
        };
        // A base may be a file's own.
        if components.len() == 0 {
            return Ok(cx.session.target_of(&from)?);
        }
        let page = from.volume.code_page();
        // An empty component stands for the parent.
        let decode = |name: &Counted| {
            if name.is_empty() {
                "..".into()
            } else {
                paths::decode(name, Spelling::Escaped(space), page)
            }
        };
        let (mut from, mut names) = (from, components.map(decode).collect::<Vec<String>>());
        if cx.dialect == Dialect::NtWithLongNames {
            for name in names.drain(..names.len() - usize::from(!ends_in_folder)) {
                from = cx.enter_for_nt(&from, &name, space)?;
            }
        }
        Ok(cx.session.target(&from, &names.join("\\"), space)?)
    }

    pub(super) fn folder(&self, cx: &mut Worker, space: u8) -> Result<Node> {
        let target = self.follow(cx, space, true)?;
        Ok(cx.session.folder_at(&target)?)
    }

    pub(super) fn entry(&self, cx: &mut Worker, space: u8, filter: Filter) -> Result<Entry> {
        let target = self.target(cx, space)?;
        if has_wildcards(&target.name) {
            return Ok(cx.session.first_match(&target, filter)?);
        }
        Ok(cx.session.describe(&target)?)
    }
}

impl Call for SetShortHandle {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let folder = self.path.folder(cx, self.space)?;
        cx.directories.set(self.handle, folder)
    }
}

impl Call for AllocateShortHandle {
    fn run(self, cx: &mut Worker) -> Result<ShortHandle> {
        let folder = self.path.folder(cx, self.space)?;
        let volume = folder.volume.number;
        Ok(ShortHandle {
            handle: cx.allocate(folder, self.is_temporary & 3 != 0)?.handle,
            volume,
            reserved: 0,
        })
    }
}

impl Call for GetHandlePath {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        cx.spell(self.handle, name_space(self.space)?).map(Counted)
    }
}

impl Call for GetBase {
    fn run(self, cx: &mut Worker) -> Result<Base> {
        let node = self.path.entry(cx, self.space, Filter::ANY)?.node;
        let base = cx.keep_base(&node);
        Ok(Base { base, dos_base: base, volume: node.volume.number })
    }
}

impl Call for ListNameSpaces {
    fn run(self, cx: &mut Worker) -> Result<NameSpaces> {
        cx.session.store.volume(self.volume)?;
        Ok(NameSpaces { count: 2, spaces: [DOS, OS2] })
    }
}

impl Call for GetFullPath {
    fn run(self, cx: &mut Worker) -> Result<FullPath> {
        const BEFORE_COMPONENTS: usize = 14;
        let entry = self.path.entry(cx, self.space, Filter::ANY)?;
        let names =
            cx.session.path_of(&entry.node, name_space(self.wanted_space)?)?.into_iter().rev();
        let names: Vec<_> = names.chain([entry.node.volume.name.clone().into()]).collect();
        let components: Vec<u8> =
            names.iter().flat_map(|name| Counted::from(name).to_bytes()).collect();
        if BEFORE_COMPONENTS + components.len() > cx.room {
            return Err(Completion::BAD_PATH.into());
        }
        let cookie =
            Cookie { flags: u16::from(!entry.info.is_folder()), first: u32::MAX, second: u32::MAX };
        Ok(FullPath {
            cookie,
            size: components.len() as u16,
            count: names.len() as u16,
            components: Rest(components),
        })
    }
}
