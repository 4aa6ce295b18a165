//! NetWare 3's directory entries, as NDIR lists them and as FLAG and NCOPY change them.

use super::file::{MODIFY_REFUSALS, RENAME_REFUSALS, filter};
use super::{Call, Failure, Refusals, Result};
use crate::dos::{Attributes, DosTime, Time};
use crate::ncp::Worker;
use crate::ncp::paths::{self, Spelling};
use crate::store::names::{NameSpace, Width};
use crate::store::{Changes, Entry, Error, Filter, Info, Node, Query, Target};
use crate::text::padded;
use crate::wire::ncp::Completion;
use crate::wire::ncp::entry::{
    ALL_RIGHTS, DirectoryEntry, FileTail, FolderTail, GetFolderEntry, MoveEntry, NO_LIMIT, START,
    ScanEntries, ScanEntrySpace, ScannedEntry, ScannedEntrySpace, SetEntry, Stamp, modify,
};
use crate::wire::ncp::long_paths::{DOS, Origin, Path, start};
use crate::wire::{Counted, Field};

impl From<&Entry> for DirectoryEntry {
    fn from(entry: &Entry) -> Self {
        let (name, info) = (entry.name(NameSpace::Short), &entry.info);
        let tail = if info.is_folder() {
            FolderTail { inherited_rights: ALL_RIGHTS, ..Field::blank() }.to_bytes()
        } else {
            let (size, accessed_date) = (info.size32(), info.accessed.to_dos().date);
            FileTail { size, inherited_rights: ALL_RIGHTS, accessed_date, ..Field::blank() }
                .to_bytes()
        };
        Self {
            attributes: info.attributes.bits().into(),
            name_len: name.len().min(12) as u8,
            name: padded(&name, 0),
            created: info.created.into(),
            modified: info.modified.into(),
            tail: padded(&tail, 0),
            ..Self::blank()
        }
    }
}

/// What 22/37 or 87/7 asks for. Only the fields that the mask names count.
pub(super) struct Modification {
    pub mask: u32,
    pub attributes: u32,
    pub created: DosTime,
    pub modified: DosTime,
    pub accessed_date: u16,
    pub inherited_rights: u16,
    pub space_limit: u32,
}

impl Modification {
    /// Owners and dates of archiving are not kept, and a copy must not fail for them. But whoever
    /// sets a restriction relies on it, so one that would not hold is refused.
    pub fn changes(&self, old: &Info) -> Result<Changes> {
        // Read, write, create, erase, scan and modify.
        const EVERY_RIGHT: u16 = 0xDB;
        let has = |bits| self.mask & bits != 0;
        if has(modify::INHERITED_RIGHTS) && self.inherited_rights & EVERY_RIGHT != EVERY_RIGHT
            || has(modify::SPACE_LIMIT) && (1..NO_LIMIT).contains(&self.space_limit)
        {
            return Err(Completion::MAY_NOT_MODIFY.into());
        }
        // A date and its time can be set apart.
        let merged = |old: Time, new: DosTime, date_bit, time_bit| {
            let date = if has(date_bit) { new.date } else { old.to_dos().date };
            let time = if has(time_bit) { new.time } else { old.to_dos().time };
            DosTime { date, time }.to_time().filter(|_| has(date_bit | time_bit))
        };
        let accessed = DosTime { date: self.accessed_date, time: 0 };
        Ok(Changes {
            attributes: has(modify::ATTRIBUTES)
                .then(|| Attributes::from_bits_truncate(self.attributes as u8)),
            created: merged(
                old.created,
                self.created,
                modify::CREATION_DATE,
                modify::CREATION_TIME,
            ),
            modified: merged(old.modified, self.modified, modify::DATE, modify::TIME),
            accessed: accessed.to_time().filter(|_| has(modify::ACCESS_DATE)),
        })
    }
}

impl Worker {
    /// The first match at or after a position.
    fn entry_from(&mut self, target: &Target, filter: Filter, from: u32) -> Result<Entry> {
        let search = self.search_of(target)?;
        let query = Query { pattern: target.pattern(), filter, width: Width::Wide };
        self.next_match(search, &query, from)
    }
}

impl Call for ScanEntries {
    fn run(self, cx: &mut Worker) -> Result<ScannedEntry> {
        let target = cx.scan_target(self.directory, &self.path)?;
        let (filter, from) = (filter(self.attributes.into()), self.position.wrapping_add(1));
        let entry = cx.entry_from(&target, filter, from)?;
        Ok(ScannedEntry { position: entry.slot, entry: (&entry).into() })
    }
}

impl Call for ScanEntrySpace {
    fn run(self, cx: &mut Worker) -> Result<ScannedEntrySpace> {
        Ok(ScannedEntrySpace { scanned: self.scan.run(cx)?, other_fork: [0; 8] })
    }
}

impl Call for GetFolderEntry {
    fn run(self, cx: &mut Worker) -> Result<DirectoryEntry> {
        let target = Target::new(cx.directory(self.directory)?, "", NameSpace::Short);
        Ok((&cx.session.describe(&target)?).into())
    }
}

impl Call for SetEntry {
    const REFUSALS: Refusals = MODIFY_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let folder = cx.directory(self.directory)?;
        let name = &self.entry.name[..self.entry.name.len().min(self.entry.name_len.into())];
        let name = paths::decode(name, Spelling::Classic, folder.volume.code_page());
        let named = Target::new(folder.clone(), &name, NameSpace::Short);
        let renames = self.modify & modify::NAME != 0;
        let old = if name.is_empty() || renames && self.position != START {
            self.at_position(cx, folder)?
        } else {
            cx.session.first_match(&named, filter(self.attributes.into()))?
        };
        let changes = self.modification(&old.info)?.changes(&old.info)?;
        if renames {
            let from = cx.session.target_of(&old.node)?;
            match cx.session.rename(&from, &named, Filter::ANY, cx.owner()) {
                Ok(()) | Err(Error::SameName) => {}
                Err(error) => return Err(Failure::from(error).with_codes(RENAME_REFUSALS)),
            }
        }
        let target = cx.session.target_of(&old.node)?;
        Ok(cx.session.change(&target, Filter::ANY, changes)?)
    }
}

impl SetEntry {
    /// The entry that a scan has given with this position, if it is still there.
    fn at_position(&self, cx: &mut Worker, folder: Node) -> Result<Entry> {
        let all = Target::new(folder, "*", NameSpace::Short);
        let entry = cx.entry_from(&all, filter(self.attributes.into()), self.position)?;
        if entry.slot == self.position { Ok(entry) } else { Err(Error::NotFound.into()) }
    }

    fn modification(&self, old: &Info) -> Result<Modification> {
        let DirectoryEntry { attributes, created, modified, tail, .. } = &self.entry;
        let (accessed_date, inherited_rights, space_limit) = if old.is_folder() {
            let tail = FolderTail::parse(tail)?;
            (0, tail.inherited_rights, tail.space_limit)
        } else {
            let tail = FileTail::parse(tail)?;
            (tail.accessed_date, tail.inherited_rights, 0)
        };
        let [created, modified] =
            [created, modified].map(|&Stamp { date, time, .. }| DosTime { date, time });
        Ok(Modification {
            mask: self.modify,
            attributes: *attributes,
            created,
            modified,
            accessed_date,
            inherited_rights,
            space_limit,
        })
    }
}

impl Call for MoveEntry {
    const REFUSALS: Refusals = RENAME_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        let mut target = |directory: u8, components: Counted<Counted>| {
            let start = if directory == 0 { start::NOTHING } else { start::HANDLE };
            let origin = Origin { volume: 0, base: directory.into(), start };
            Path { origin, components }.target(cx, DOS)
        };
        let (from, to) = (target(self.directory, self.from)?, target(self.new_directory, self.to)?);
        Ok(cx.session.rename(&from, &to, filter(self.attributes.into()), cx.owner())?)
    }
}
