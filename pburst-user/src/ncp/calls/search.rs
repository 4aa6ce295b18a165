//! Listing a folder by its 8.3 names. The client carries the position, so searches nest.

use super::file::filter;
use super::{Call, Result};
use crate::ncp::Worker;
use crate::ncp::paths;
use crate::store::names::{NARROW_SLOTS, NameSpace, Pattern, Width};
use crate::store::{Entry, Error, Filter, Query, Target};
use crate::text::padded;
use crate::wire::Field;
use crate::wire::ncp::Completion;
use crate::wire::ncp::file::{FileInfo, Ownership};
use crate::wire::ncp::search::{
    ContinueSearch, FOLDER_STAMP, FindFile, FolderInfo, Found, START, ScanFiles, ScanFolders,
    ScannedFile, ScannedFolder, SearchStarted, StartSearch,
};

const END: u16 = NARROW_SLOTS as u16;

impl Worker {
    pub(super) fn next_match(&mut self, search: u16, query: &Query, from: u32) -> Result<Entry> {
        let mut found = None;
        self.searches
            .run(search, &mut self.session, query, from, |it| found.replace(it).is_some())?;
        Ok(found.ok_or(Error::NotFound)?)
    }

    /// For the calls that carry no number. Their searches are held all the same.
    pub(super) fn search_of(&mut self, target: &Target) -> Result<u16> {
        Ok(self.searches.start(target.folder.clone(), (), &self.session.quota)?)
    }

    /// The next match after a 16-bit position. Names past its reach can be asked for only exactly.
    fn after(
        &mut self,
        search: u16,
        pattern: Pattern,
        filter: Filter,
        position: u16,
    ) -> Result<(u16, Entry)> {
        if position == END {
            return Err(Error::NotFound.into());
        }
        let query = Query { pattern, filter, width: Width::Narrow };
        let entry = self.next_match(search, &query, position.wrapping_add(1).into())?;
        match u16::try_from(entry.slot) {
            Ok(slot) if slot < END => Ok((slot, entry)),
            _ if query.pattern.is_wild() => Err(Error::TooManyEntries.into()),
            _ => Ok((END, entry)),
        }
    }

    fn next_of(&mut self, target: &Target, filter: Filter, position: u16) -> Result<(u16, Entry)> {
        // The path of a folder itself, as in `DIR ..` or a check that a drive's root exists.
        if target.name.is_empty() && position == START && filter.contains(Filter::FOLDERS) {
            return Ok((END, self.session.describe(target)?));
        }
        let search = self.search_of(target)?;
        self.after(search, target.pattern(), filter, position)
    }

    fn found(&self, search: u16, (position, entry): (u16, Entry)) -> Found {
        let file = FileInfo::from(&entry);
        let info = if entry.info.is_folder() {
            let (details, rights) = (&file.details, self.rights(&entry.node));
            let (attributes, date, time) =
                (details.attributes, details.modified_date, details.modified_time);
            FolderInfo {
                name: file.name,
                attributes,
                rights,
                date,
                time,
                owner: 0,
                reserved: 0,
                stamp: FOLDER_STAMP,
            }
            .to_bytes()
        } else {
            file.to_bytes()
        };
        Found { position, search, info: (&info).into() }
    }
}

impl Call for StartSearch {
    fn run(self, cx: &mut Worker) -> Result<SearchStarted> {
        let folder = cx.folder(self.directory, &self.path)?;
        let (volume, rights) = (folder.volume.number, cx.rights(&folder));
        Ok(SearchStarted {
            volume,
            search: cx.searches.start(folder, (), &cx.session.quota)?,
            position: START,
            rights,
        })
    }
}

impl Call for ContinueSearch {
    fn run(self, cx: &mut Worker) -> Result<Found> {
        let folder = cx.searches.get(self.search)?.0.clone();
        let name = paths::search_pattern(&self.pattern);
        let name = paths::decode(&name, cx.spelling(), folder.volume.code_page());
        let pattern = Target::new(folder, &name, NameSpace::Short).pattern();
        let found =
            cx.after(self.search, pattern, filter(self.attributes.into()), self.position)?;
        Ok(cx.found(self.search, found))
    }
}

impl Call for FindFile {
    fn run(self, cx: &mut Worker) -> Result<Found> {
        let target = cx.target(self.directory, &paths::search_pattern(&self.path))?;
        let found = cx.next_of(&target, filter(self.attributes.into()), self.position)?;
        Ok(cx.found(0, found))
    }
}

impl Call for ScanFiles {
    fn run(self, cx: &mut Worker) -> Result<ScannedFile> {
        let files = Filter::inclusive(self.attributes.into()) - Filter::FOLDERS;
        let target = cx.scan_target(self.directory, &self.path)?;
        let (position, entry) = cx.next_of(&target, files, self.position)?;
        Ok(ScannedFile { position, info: (&entry).into(), ownership: Ownership::blank() })
    }
}

impl Call for ScanFolders {
    const REFUSALS: super::Refusals = &[(Error::NotFound, Completion::BAD_PATH)];

    fn run(self, cx: &mut Worker) -> Result<ScannedFolder> {
        let before = if self.position <= 1 { START } else { self.position - 1 };
        let target = cx.scan_target(self.directory, &self.path)?;
        let (position, entry) = cx.next_of(&target, Filter::ANY - Filter::FILES, before)?;
        let (name, made) = (padded(&entry.name(NameSpace::Short), 0), entry.info.modified.to_dos());
        let rights = cx.rights(&entry.node);
        Ok(ScannedFolder {
            name,
            date: made.date,
            time: made.time,
            owner: 0,
            rights,
            reserved: 0,
            position,
        })
    }
}
