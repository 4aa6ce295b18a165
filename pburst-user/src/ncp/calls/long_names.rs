//! Function 87: files and folders by their long names, for Windows 9x and NT.

use super::entry::Modification;
use super::file::{ERASE_REFUSALS, MODIFY_REFUSALS, RENAME_REFUSALS, filter};
use super::long_paths::name_space;
use super::{Call, Refusals, Result};
use crate::dos::DosTime;
use crate::ncp::Worker;
use crate::ncp::dialect::Dialect;
use crate::ncp::paths::{self, Spelling};
use crate::store::names::{NameSpace, Width, has_wildcards, looks_short};
use crate::store::{Entry, Error, Filter, Node, Target};
use crate::wire::ncp::entry::ALL_RIGHTS;
use crate::wire::ncp::long_names::{
    Cursor, Delete, EntryInfo, FoundOne, FoundSet, GetInfo, GetRightsAndInfo, InitializeSearch,
    MAY_KEEP_NAME, ModifyInfo, Move, RightsAndInfo, SearchOne, SearchSet, wanted,
};
use crate::wire::ncp::long_paths::{OS2, Path};
use crate::wire::{Counted, Field, Reader, Truncated};

impl EntryInfo {
    pub(super) fn new(entry: &Entry, space: NameSpace, wanted: u32) -> Self {
        const BLOCK: u32 = 4096;
        let (info, node) = (&entry.info, &entry.node);
        // Each number takes room in the volume's table.
        let base = if wanted & wanted::NUMBERS == 0 { 0 } else { node.number() };
        Self {
            blocks: info.size32().div_ceil(BLOCK),
            attributes: info.attributes.bits().into(),
            size: info.size32(),
            total_blocks: info.size32().div_ceil(BLOCK),
            streams: u16::from(!info.is_folder()),
            created: info.created.into(),
            modified: info.modified.into(),
            accessed_date: info.accessed.to_dos().date,
            inherited_rights: ALL_RIGHTS,
            base,
            dos_base: base,
            volume: node.volume.number.into(),
            made_in_space: OS2.into(),
            name: (wanted & wanted::NAME != 0).then(|| Counted(entry.name(space))),
            ..Self::blank()
        }
    }
}

impl Worker {
    /// For the calls that describe or mark one entry. There Windows NT means the folder bit as DOS
    /// does, "folders too", and so does Linux's client, which sets the whole byte.
    fn filter_of_one(&self, search: u16) -> Filter {
        if self.dialect.is_nt() || search & 0xFF == 0xFF {
            Filter::inclusive(search) | filter(search)
        } else {
            filter(search)
        }
    }

    /// Whether the client may send back a name in this folder as a short one, which could lose an
    /// accent and so name another file. NT does unless there is a long name on the way from its drive.
    fn may_shorten_names_in(&mut self, folder: &Node) -> Result<bool> {
        if self.dialect != Dialect::NtWithLongNames {
            return Ok(false);
        }
        let (path, page) =
            (self.session.path_of(folder, NameSpace::Long)?, folder.volume.code_page());
        Ok(!self.directories.are_all_roots()
            || path.iter().all(|name| looks_short(&page.decode(name), page)))
    }
}

impl Call for GetInfo {
    fn run(self, cx: &mut Worker) -> Result<EntryInfo> {
        Ok(GetRightsAndInfo { query: self }.run(cx)?.info)
    }
}

impl Call for GetRightsAndInfo {
    fn run(self, cx: &mut Worker) -> Result<RightsAndInfo> {
        let GetInfo { space, wanted_space, search, wanted, path } = self.query;
        let filter = cx.filter_of_one(search);
        let entry = path.entry(cx, space, filter)?;
        // A name that is spelled out is found even if it is hidden, as it is for an open.
        if !filter.contains(if entry.info.is_folder() { Filter::FOLDERS } else { Filter::FILES }) {
            return Err(Error::NotFound.into());
        }
        let info = EntryInfo::new(&entry, name_space(wanted_space)?, wanted);
        if wanted & wanted::NUMBERS != 0 {
            cx.keep_base(&entry.node);
        }
        Ok(RightsAndInfo { rights: cx.effective_rights(&entry.node), info })
    }
}

impl Call for Delete {
    const REFUSALS: Refusals = ERASE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, filter) = (self.path.target(cx, self.space)?, filter(self.search));
        let of_files = match cx.session.erase(&target, filter, cx.owner()) {
            Ok(()) if has_wildcards(&target.name) => Ok(()),
            Err(Error::NotFound | Error::IsFolder) => Err(Error::NotFound),
            last_word => return Ok(last_word?),
        };
        // A pattern may match some of each kind.
        match filter.contains(Filter::FOLDERS).then(|| cx.session.remove_folders(&target, filter)) {
            None | Some(Err(Error::NotFound)) => Ok(of_files?),
            Some(of_folders) => Ok(of_folders?),
        }
    }
}

impl Call for Move {
    const REFUSALS: Refusals = RENAME_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let mut reader = Reader(&self.components);
        let mut path = |origin, count| {
            let components: std::result::Result<_, Truncated> =
                (0..count).map(|_| reader.get()).collect();
            Path { origin, components: Counted(components?) }.target(cx, self.space)
        };
        let (from, to) = (path(self.from, self.from_count)?, path(self.to, self.to_count)?);
        match cx.session.rename(&from, &to, filter(self.search), cx.owner()) {
            Err(Error::SameName) if self.flags & MAY_KEEP_NAME != 0 => Ok(()),
            other => Ok(other?),
        }
    }
}

impl Call for ModifyInfo {
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, filter) = (self.path.target(cx, self.space)?, cx.filter_of_one(self.search));
        let old = self.path.entry(cx, self.space, filter)?.info;
        let kept = old.attributes & cx.dialect.unknown_attributes();
        let wanted = Modification {
            mask: self.modify,
            attributes: self.attributes | u32::from(kept.bits()),
            created: DosTime { date: self.created_date, time: self.created_time },
            modified: DosTime { date: self.date, time: self.time },
            accessed_date: self.accessed_date,
            inherited_rights: self.granted_rights | !self.revoked_rights,
            space_limit: self.space_limit,
        };
        let changes = wanted.changes(&old)?;
        Ok(cx.session.change(&target, filter, changes)?)
    }
}

impl Call for InitializeSearch {
    fn run(self, cx: &mut Worker) -> Result<Cursor> {
        let folder = self.path.folder(cx, self.space)?;
        // The search itself would let a stranger take SYS for a volume with only LOGIN in it.
        cx.session.require_more_than_login(&folder)?;
        Ok(Cursor { volume: folder.volume.number, base: cx.keep_base(&folder), position: u32::MAX })
    }
}

impl Call for SearchOne {
    fn run(self, cx: &mut Worker) -> Result<FoundOne> {
        let found =
            SearchSet { query: self.query, most: 1, cursor: self.cursor, pattern: self.pattern }
                .run(cx)?;
        Ok(FoundOne { cursor: found.cursor, reserved: 0, info: EntryInfo::parse(&found.infos)? })
    }
}

impl Call for SearchSet {
    fn run(self, cx: &mut Worker) -> Result<FoundSet> {
        let Self { query, most, cursor, pattern } = self;
        let (folder, space) = (cx.base(cursor.volume, cursor.base)?, name_space(query.space)?);
        let (page, from) = (folder.volume.code_page(), cursor.position.wrapping_add(1));
        let pattern = paths::decode(&pattern, Spelling::Escaped(space), page);
        let pattern = Target::new(folder.clone(), &pattern, space).pattern();
        let wanted =
            crate::store::Query { pattern, filter: filter(query.search), width: Width::Wide };
        let mut found = FoundSet { cursor, ..FoundSet::blank() };
        let room = cx.room - found.to_bytes().len();
        let will_shorten = cx.may_shorten_names_in(&folder)?;
        let search = cx.searches.start(folder, (), &cx.session.quota)?;
        let has_ended = cx.searches.run(search, &mut cx.session, &wanted, from, |entry| {
            let by_alias = will_shorten && entry.has_misleading_name();
            let space = if by_alias { NameSpace::Short } else { space };
            let info = EntryInfo::new(&entry, space, query.wanted).to_bytes();
            let fits = found.infos.len() + info.len() <= room && found.count < most.max(1);
            if fits {
                found.infos.0.extend(info);
                found.count += 1;
                found.cursor.position = entry.slot;
            }
            fits
        })?;
        found.has_more = if has_ended { 0 } else { 0xFF };
        if found.count == 0 { Err(Error::NotFound.into()) } else { Ok(found) }
    }
}
