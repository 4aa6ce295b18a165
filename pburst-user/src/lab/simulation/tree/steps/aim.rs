//! Choosing a name, and spelling the way to it as the station would.

use super::Play;
use crate::lab::simulation::tree::model::{Due, Id, Name, Place, ROOT};
use crate::lab::simulation::tree::station::Kind;
use crate::lab::simulation::tree::wire::{Path, Start};
use rand::RngExt;

/// So few that each is used again and again, and a path that goes astray finds something there.
pub const FILE_NAMES: [Name; 6] = ["A.DBF", "B.DBF", "C.NDX", "LONGNAME.TXT", "NOTE", "Z"];
pub const FOLDER_NAMES: [Name; 4] = ["DATA", "OLD", "SUB", "Y.DIR"];

pub struct Aim {
    pub path: Path,
    /// None if the path starts from something that is gone.
    pub place: Option<Place>,
    pub found: Option<Id>,
    pub may_miss: bool,
}

impl Aim {
    /// What is due for a call that needs something to be there.
    pub fn due(&self, if_found: impl FnOnce(Id) -> Due) -> Due {
        match self.found.map(if_found) {
            Some(due) if !self.may_miss => due,
            Some(Due::Success | Due::Either) => Due::Either,
            _ => Due::Refusal,
        }
    }
}

impl Play {
    pub(super) fn any_folder(&mut self) -> Id {
        self.pick(&[self.tree.all(true), vec![ROOT]].concat()).unwrap_or(ROOT)
    }

    pub(super) fn any_name(&mut self, of_folder: bool) -> Name {
        if of_folder { self.one_of(FOLDER_NAMES) } else { self.one_of(FILE_NAMES) }
    }

    /// It may be taken or free. Folders that are being listed get more than their share.
    pub(super) fn any_place(&mut self, of_folder: bool) -> Place {
        let mut folders: Vec<_> =
            self.searches.iter().map(|search| search.listing.folder).collect();
        folders.retain(|&folder| self.tree.exists(folder));
        folders.push(self.any_folder());
        Place { folder: self.pick(&folders).unwrap_or(ROOT), name: self.any_name(of_folder) }
    }

    /// Mostly one that is taken, and often by something that a station is using.
    pub(super) fn likely_place(&mut self, of_folder: bool) -> Place {
        let mut all = self.tree.all(of_folder);
        if self.rng.random_ratio(1, 3) {
            all.retain(|&id| self.is_in_use(id));
        }
        match self.pick(&all).filter(|_| self.rng.random_ratio(7, 8)) {
            Some(id) => self.tree.place(id),
            None => self.any_place(of_folder),
        }
    }

    fn is_in_use(&self, id: Id) -> bool {
        let bases = self.stations.iter().flat_map(|station| &station.bases);
        self.opens.has(id)
            || self.stations.iter().any(|station| station.drive.1 == id)
            || bases.map(|(_, of)| *of).any(|of| of == id)
    }

    fn bases(&self, who: usize, of_folders: bool) -> Vec<(Start, Id)> {
        let bases = self.stations[who].bases.iter();
        let bases = bases.filter(|(_, id)| self.tree[*id].is_folder == of_folders);
        bases.map(|&(base, id)| (Start::Base(base, id), id)).collect()
    }

    /// Also returns the folder, unless the path starts from something that is gone.
    pub(super) fn path_to(&mut self, who: usize, folder: Id) -> (Path, Option<Id>) {
        let (kind, (handle, current)) = (self.stations[who].kind, self.stations[who].drive);
        let mut starts = self.bases(who, true);
        starts.push((Start::Volume, ROOT));
        if kind != Kind::Smb {
            starts.extend([(Start::Handle(handle), current); 2]);
        }
        if kind == Kind::Classic && self.uses_leading_separators && self.tree.exists(current) {
            starts.push((Start::Root(handle), ROOT));
        }
        let (start, from) = starts[self.rng.random_range(0..starts.len())];
        if !self.tree.exists(from) {
            return (Path::at(start), None);
        }
        let (up, down) = (self.tree.way_to(from), self.tree.way_to(folder));
        let shared = up.iter().zip(&down).take_while(|(one, other)| one == other).count();
        let names = self.tree.names(&down[shared..]);
        (Path { start, ups: up.len() - shared, names }, Some(folder))
    }

    pub(super) fn aim(&mut self, who: usize, place: Place) -> Aim {
        let (mut path, folder) = self.path_to(who, place.folder);
        path.names.push(place.name);
        let place = folder.map(|_| place);
        Aim { path, place, found: place.and_then(|place| self.tree.find(place)), may_miss: false }
    }

    /// By its name, or by its own base.
    pub(super) fn aim_at_existing(&mut self, who: usize, is_folder: bool) -> Aim {
        if let Some((start, id)) = self.pick(&self.bases(who, is_folder))
            && id != ROOT
            && self.rng.random()
        {
            let (place, may_miss) = (self.tree[id].place, self.tree[id].has_left_its_folder);
            return Aim { path: Path::at(start), place, found: place.map(|_| id), may_miss };
        }
        let place = self.likely_place(is_folder);
        self.aim(who, place)
    }

    pub(super) fn check_host(&self, place: Option<Place>) {
        if let Some(place) = place {
            self.host.check(&self.tree, place);
        }
    }
}
