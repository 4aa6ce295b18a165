//! Following paths and searching folders.

use super::Session;
use crate::store::folder::Locked;
use crate::store::host::FileId;
use crate::store::locks::{Name, Program, Use};
use crate::store::names::{FIRST_SLOT, NameSpace, Names, Pattern, components, has_wildcards};
use crate::store::{Entry, Error, Filter, Info, Place, Result, Right, Space, Target, Volume, lock};
use std::sync::Arc;

impl Session {
    /// Follows all of `path` but its last name.
    pub fn target(&mut self, from: &Place, path: &str, space: NameSpace) -> Result<Target> {
        let mut names: Vec<_> = components(path).collect();
        let name = names.pop_if(|name| !matches!(*name, "." | "..")).unwrap_or_default();
        // To DOS, `NAME.` is `NAME`.
        let name = if has_wildcards(name) { name } else { name.trim_end_matches(['.', ' ']) };
        let mut folder = from.clone();
        for name in names {
            folder = match name {
                "." => folder,
                ".." => folder.parent().ok_or(Error::NoFolder)?,
                _ => self.folder_at(&Target { folder, name: name.to_owned(), space })?,
            };
        }
        Ok(Target { folder, name: name.to_owned(), space })
    }

    /// A volume's root can be named with no rights, because clients map it before they log in.
    pub fn folder_at(&mut self, target: &Target) -> Result<Place> {
        if target.name.is_empty() && target.folder.is_root() {
            return Ok(target.folder.clone());
        }
        let entry = self.describe(target).map_err(Error::of_folder)?;
        if entry.info.is_folder() { Ok(entry.place) } else { Err(Error::NoFolder) }
    }

    pub fn describe(&mut self, target: &Target) -> Result<Entry> {
        self.enter(&target.folder.volume)?;
        if target.name.is_empty() {
            let place = target.folder.clone();
            if !place.is_root() {
                self.check(&place, Right::Read)?;
            }
            return Ok(Entry { info: info(&place)?, place, slot: FIRST_SLOT });
        }
        let folder = target.folder.volume.folder(&target.folder.host_path())?;
        let (slot, place) = self.find(&folder.lock()?, target)?;
        Ok(Entry { info: info(&place)?, place, slot })
    }

    /// Without the right to read the folder, a name that is missing looks like one that is there.
    pub(super) fn find(&self, folder: &Locked<'_>, target: &Target) -> Result<(u32, Place)> {
        let found = folder.listing().find(&target.name, target.space);
        let found = found.map(|(slot, names)| (slot, target.folder.join(names)));
        self.check(found.as_ref().map_or(&target.folder, |(_, place)| place), Right::Read)?;
        found.ok_or(Error::NotFound)
    }

    /// The name by which a file is locked whole, and the file that has it now.
    pub(super) fn lockable_name(&mut self, target: &Target) -> Result<(Name, Option<FileId>)> {
        self.enter(&target.folder.volume)?;
        let folder = target.folder.volume.folder(&target.folder.host_path())?;
        let folder = folder.lock()?;
        let file = match self.find(&folder, target) {
            Ok((_, place)) => Some(info(&place)?.id),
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

    /// Offers each match from slot `from` on, until `take` has had enough and returns false.
    /// Returns whether the search came to its end.
    pub fn search(
        &mut self,
        place: &Place,
        pattern: &Pattern,
        filter: Filter,
        from: u32,
        mut take: impl FnMut(Entry) -> bool,
    ) -> Result<bool> {
        // An empty listing would pass for an empty folder, and a backup of it for a good one.
        if !place.holds_public() {
            self.check(place, Right::Read)?;
        }
        self.enter(&place.volume)?;
        if filter.contains(Filter::DOTS | Filter::FOLDERS)
            && let Some(parent) = place.parent()
            && has_wildcards(&pattern.text)
            && pattern.matches("")
        {
            self.check(place, Right::Read)?;
            for (slot, dots) in [(0, place.clone()), (1, parent)] {
                if slot >= from && !take(Entry { info: info(&dots)?, place: dots, slot }) {
                    return Ok(false);
                }
            }
        }
        let folder = place.volume.folder(&place.host_path())?;
        let locked = folder.lock()?;
        for entry in self.matches(&locked, place, pattern, filter, from) {
            if !take(entry?) {
                folder.note_search();
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn search_one(
        &mut self,
        place: &Place,
        pattern: &Pattern,
        filter: Filter,
        from: u32,
    ) -> Result<Entry> {
        let mut found = None;
        self.search(place, pattern, filter, from, |entry| found.replace(entry).is_some())?;
        found.ok_or(Error::NotFound)
    }

    pub(super) fn matches<'a>(
        &'a self,
        folder: &'a Locked<'_>,
        place: &'a Place,
        pattern: &'a Pattern,
        filter: Filter,
        from: u32,
    ) -> impl Iterator<Item = Result<Entry>> + 'a {
        let (listing, space) = (folder.listing(), pattern.space);
        let is_wild = has_wildcards(&pattern.text);
        let exact = listing.find(pattern.text.trim_end_matches('.'), space);
        let exact = exact.filter(|(slot, _)| !is_wild && *slot >= from);
        let is_match =
            move |(_, names): &(u32, &Arc<Names>)| pattern.matches(names.in_space(space));
        let wild = listing.starting_at(from).take_while(move |_| is_wild).filter(is_match);
        exact.into_iter().chain(wild).filter_map(move |(slot, names)| {
            let place = place.join(names);
            match self.check(&place, Right::Read).and_then(|()| info(&place)) {
                Ok(info) => filter.admits(&info).then_some(Ok(Entry { place, info, slot })),
                // A failing disk must not pass for a shorter listing.
                Err(error @ (Error::Io(_) | Error::Limit(_))) => Some(Err(error)),
                Err(_) => None,
            }
        })
    }

    pub fn space(&mut self, volume: &Arc<Volume>) -> Result<Space> {
        self.enter(volume)?;
        volume.space()
    }
}

fn info(place: &Place) -> Result<Info> {
    Ok(place.volume.pin(&place.host_path())?.info())
}

fn lock_name(folder: &Locked<'_>, target: &Target) -> Name {
    let found = folder.listing().find(&target.name, target.space);
    let missing = || target.folder.volume.code_page.upper(&target.name);
    Name::File(folder.id(), found.map_or_else(missing, |(_, names)| names.short.clone()))
}
