//! Function 87: files and folders by their long names, for Windows 9x.

use super::file::{
    self, ERASE_REFUSALS, MAY_NOT_CREATE, MODIFY_REFUSALS, OPEN_REFUSALS, RENAME_REFUSALS, filter,
};
use super::long_paths::{OS2, Origin, Path, name_space};
use super::search::Stamp;
use super::{Call, Refusals, Result};
use crate::dos::{Attributes, DosTime, Time};
use crate::ncp::Worker;
use crate::ncp::paths::{self, Spelling};
use crate::store::names::{NameSpace, Width, has_wildcards};
use crate::store::{Changes, Entry, Error, IfExists, Open, OpenAction, Rights, Target};
use crate::wire::{Counted, Field, Reader, Rest, Truncated, layout};

const MAY_KEEP_NAME: u8 = 0x01;

pub mod wanted {
    pub const NAME: u32 = 0x0001;
    pub const NUMBERS: u32 = 0x0400;
    pub const ALL_BUT_NUMBERS: u32 = 0x0BFF;
}

pub mod open_mode {
    pub const OPEN: u8 = 0x01;
    pub const REPLACE: u8 = 0x02;
    pub const CREATE: u8 = 0x08;
}

pub mod modify {
    pub const ATTRIBUTES: u32 = 0x0002;
    pub const CREATION_DATE: u32 = 0x0004;
    pub const CREATION_TIME: u32 = 0x0008;
    pub const DATE: u32 = 0x0100;
    pub const TIME: u32 = 0x0200;
    pub const ACCESS_DATE: u32 = 0x0800;
}

layout! { little
    struct EntryInfo {
        blocks: u32,
        attributes: u32,
        flags: u16,
        size: u32,
        total_blocks: u32,
        streams: u16,
        created: Stamp,
        modified: Stamp,
        accessed_date: u16,
        archived: Stamp,
        inherited_rights: u16,
        base: u32,
        dos_base: u32,
        volume: u32,
        extended_attributes: [u8; 12],
        made_in_space: u32,
        name: Option<Counted>,
    }

    struct OpenOrCreate { space: u8, mode: u8, search: u16, wanted: u32, attributes: u32, access: u16, path: Path }
    struct OpenedEntry { handle: u32, action: u8, reserved: u8, info: EntryInfo }
    struct GetInfo { space: u8, wanted_space: u8, search: u16, wanted: u32, path: Path }
    struct GetRightsAndInfo { query: GetInfo }
    struct RightsAndInfo { rights: u16, info: EntryInfo }
    struct Delete { space: u8, reserved: u8, search: u16, path: Path }
    /// The components of both paths follow.
    struct Move { space: u8, flags: u8, search: u16, from: Origin, from_count: u8, to: Origin, to_count: u8, components: Rest }
    struct ModifyInfo {
        space: u8,
        reserved: u8,
        search: u16,
        modify: u32,
        attributes: u32,
        created_date: u16,
        created_time: u16,
        creator: u32,
        date: u16,
        time: u16,
        modifier_and_archived: [u8; 12],
        accessed_date: u16,
        rights_and_space: [u8; 8],
        path: Path,
    }

    struct InitializeSearch { space: u8, reserved: u8, path: Path }
    struct Cursor { volume: u8, base: u32, position: u32 }
    struct SearchOne { query: Query, cursor: Cursor, pattern: Counted }
    struct SearchSet { query: Query, most: u16, cursor: Cursor, pattern: Counted }
    struct Query { space: u8, stream: u8, search: u16, wanted: u32 }
    struct FoundOne { cursor: Cursor, reserved: u8, info: EntryInfo }
    struct FoundSet { cursor: Cursor, has_more: u8, count: u16, infos: Rest }
}

impl EntryInfo {
    fn new(entry: &Entry, space: NameSpace, wanted: u32) -> Self {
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
            inherited_rights: u16::MAX,
            base,
            dos_base: base,
            volume: node.volume.number.into(),
            made_in_space: OS2.into(),
            name: (wanted & wanted::NAME != 0).then(|| Counted(entry.name(space))),
            ..Self::blank()
        }
    }
}

impl Call for OpenOrCreate {
    type Reply = OpenedEntry;

    fn run(self, cx: &mut Worker) -> Result<OpenedEntry> {
        let creates = self.mode & open_mode::CREATE != 0;
        let refusals = if creates { MAY_NOT_CREATE } else { OPEN_REFUSALS };
        self.open(cx).map_err(|failure| failure.by(refusals))
    }
}

impl OpenOrCreate {
    fn open(&self, cx: &mut Worker) -> Result<OpenedEntry> {
        let (target, space) = (self.path.target(cx, self.space)?, name_space(self.space)?);
        let attributes = Attributes::from_bits_truncate(self.attributes as u8);
        let has = |bit| self.mode & bit != 0;
        let (handle, action, entry) =
            if attributes.contains(Attributes::FOLDER) && has(open_mode::CREATE) {
                cx.session.make_folder(&target)?;
                (0, OpenAction::Created, cx.session.describe(&target)?)
            } else {
                let if_exists = match (has(open_mode::REPLACE), has(open_mode::OPEN)) {
                    (true, _) => IfExists::Truncate,
                    (false, true) => IfExists::Open,
                    (false, false) => IfExists::Fail,
                };
                let create = has(open_mode::CREATE).then_some(attributes);
                let opened = cx.session.open(
                    &target,
                    Open { if_exists, create, ..file::opening(self.access as u8) },
                    cx.owner(),
                )?;
                (opened.handle.into(), opened.action, opened.entry)
            };
        let action = match action {
            OpenAction::Opened => 1,
            OpenAction::Created => 2,
            OpenAction::Truncated => 4,
        };
        Ok(OpenedEntry {
            handle,
            action,
            reserved: 0,
            info: EntryInfo::new(&entry, space, self.wanted),
        })
    }
}

impl Call for GetInfo {
    type Reply = EntryInfo;

    fn run(self, cx: &mut Worker) -> Result<EntryInfo> {
        Ok(GetRightsAndInfo { query: self }.run(cx)?.info)
    }
}

impl Call for GetRightsAndInfo {
    type Reply = RightsAndInfo;

    fn run(self, cx: &mut Worker) -> Result<RightsAndInfo> {
        let GetInfo { space, wanted_space, search, wanted, path } = self.query;
        let entry = path.entry(cx, space, filter(search))?;
        let info = EntryInfo::new(&entry, name_space(wanted_space)?, wanted);
        if wanted & wanted::NUMBERS != 0 {
            cx.keep_base(&entry.node);
        }
        Ok(RightsAndInfo { rights: cx.rights(&entry.node).into(), info })
    }
}

impl Call for Delete {
    type Reply = ();
    const REFUSALS: Refusals = ERASE_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, filter) = (self.path.target(cx, self.space)?, filter(self.search));
        let may_be_folder =
            filter.contains(crate::store::Filter::FOLDERS) && !has_wildcards(&target.name);
        if may_be_folder && cx.session.describe(&target)?.info.is_folder() {
            return Ok(cx.session.remove_folder(&target)?);
        }
        Ok(cx.session.erase(&target, filter, cx.owner())?)
    }
}

impl Call for Move {
    type Reply = ();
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
    type Reply = ();
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let (target, filter) = (self.path.target(cx, self.space)?, filter(self.search));
        let has = |bit| self.modify & bit != 0;
        let old = self.path.entry(cx, self.space, filter)?.info;
        // A date and its time can be set apart.
        let merged = |old: Time, (date_bit, date), (time_bit, time)| {
            let date = if has(date_bit) { date } else { old.to_dos().date };
            let time = if has(time_bit) { time } else { old.to_dos().time };
            DosTime { date, time }.to_time().filter(|_| has(date_bit | time_bit))
        };
        let changes = Changes {
            attributes: has(modify::ATTRIBUTES)
                .then(|| Attributes::from_bits_truncate(self.attributes as u8)),
            created: merged(
                old.created,
                (modify::CREATION_DATE, self.created_date),
                (modify::CREATION_TIME, self.created_time),
            ),
            modified: merged(old.modified, (modify::DATE, self.date), (modify::TIME, self.time)),
            accessed: DosTime { date: self.accessed_date, time: 0 }
                .to_time()
                .filter(|_| has(modify::ACCESS_DATE)),
        };
        Ok(cx.session.change(&target, filter, changes)?)
    }
}

impl Call for InitializeSearch {
    type Reply = Cursor;

    fn run(self, cx: &mut Worker) -> Result<Cursor> {
        let folder = self.path.folder(cx, self.space)?;
        // The search itself would let a stranger take SYS for a volume with only LOGIN in it.
        cx.session.require(&folder, Rights::READER)?;
        Ok(Cursor { volume: folder.volume.number, base: cx.keep_base(&folder), position: u32::MAX })
    }
}

impl Call for SearchOne {
    type Reply = FoundOne;

    fn run(self, cx: &mut Worker) -> Result<FoundOne> {
        let found =
            SearchSet { query: self.query, most: 1, cursor: self.cursor, pattern: self.pattern }
                .run(cx)?;
        Ok(FoundOne { cursor: found.cursor, reserved: 0, info: EntryInfo::parse(&found.infos)? })
    }
}

impl Call for SearchSet {
    type Reply = FoundSet;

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
        let search = cx.searches.start(folder, (), &cx.session.quota)?;
        let has_ended = cx.searches.run(search, &mut cx.session, &wanted, from, |entry| {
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
