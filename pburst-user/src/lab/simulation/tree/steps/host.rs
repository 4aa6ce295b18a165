//! What the host's own programs do to the tree.

use super::Play;
use super::aim::FILE_NAMES;
use crate::lab::simulation::tree::model::{Id, Place, ROOT};
use rand::RngExt;

impl Play {
    pub(super) fn plant(&mut self) {
        self.fill(ROOT);
        for _ in 0..5 {
            let place = self.any_place(true);
            self.make_on_host(place, true);
        }
    }

    fn fill(&mut self, folder: Id) {
        let fullness = self.one_of([0.0, 0.3, 0.7]);
        for name in FILE_NAMES {
            if self.rng.random_bool(fullness) {
                self.make_on_host(Place { folder, name }, false);
            }
        }
    }

    fn make_on_host(&mut self, place: Place, is_folder: bool) {
        if self.tree.find(place).is_none() {
            let id = self.host.make(&mut self.tree, place, is_folder);
            if is_folder {
                self.fill(id);
            }
        }
    }

    pub(super) fn change_on_host(&mut self) {
        let is_folder = self.rng.random_ratio(1, 3);
        let (from, to) = (self.likely_place(is_folder), self.any_place(is_folder));
        let Some(id) = self.tree.find(from).filter(|_| self.rng.random_ratio(3, 4)) else {
            return self.make_on_host(to, is_folder);
        };
        let to = if self.rng.random() { to } else { Place { name: to.name, ..from } };
        self.opens.note_host_change(&self.tree, id);
        if self.tree.may_rename(id, to) {
            self.host.rename(&mut self.tree, id, to);
        } else {
            self.host.remove(&mut self.tree, id);
        }
        // Whoever knows the old one by its name now finds another.
        if self.rng.random() {
            self.make_on_host(from, is_folder);
        }
    }
}
