//! Erasing, renaming and marking files, and making, removing and renaming folders.

use super::Play;
use super::aim::Aim;
use crate::lab::simulation::tree::model::{Due, Id, Place};
use crate::lab::simulation::tree::station::Kind;
use crate::lab::simulation::tree::wire::{Call, Path};
use rand::RngExt;

const PLAIN: u8 = 0x20;
const HIDDEN: u8 = 0x22;
const SYSTEM: u8 = 0x24;
const SHAREABLE: u8 = 0xA0;

impl Play {
    pub(super) async fn erase(&mut self, who: usize) {
        let aim = self.aim_at_existing(who, false);
        let due = aim.due(|file| self.opens.to_erase_or_rename(who, file));
        self.remove(who, Call::Erase, aim, due).await;
    }

    pub(super) async fn remove_folder(&mut self, who: usize) {
        let aim = self.aim_at_existing(who, true);
        let is_empty = aim.found.is_some_and(|folder| self.tree.inside(folder).next().is_none());
        self.remove(who, Call::RemoveFolder, aim, Due::only_if(is_empty)).await;
    }

    async fn remove(&mut self, who: usize, call: fn(Path) -> Call, aim: Aim, due: Due) {
        let reply = self.stations[who].expect(call(aim.path), due).await;
        if let Some(id) = reply.and(aim.found) {
            self.tree.remove(id);
        }
        self.check_host(aim.place);
    }

    pub(super) async fn make_folder(&mut self, who: usize) {
        let place = self.any_place(true);
        let aim = self.aim(who, place);
        let due = Due::only_if(aim.place.is_some() && aim.found.is_none());
        if self.stations[who].expect(Call::MakeFolder(aim.path), due).await.is_some() {
            self.tree.add(place, true);
        }
        self.check_host(Some(place));
    }

    pub(super) async fn rename(&mut self, who: usize) {
        let from = self.aim_at_existing(who, false);
        let stays = self.rng.random();
        let to = self.new_place(&from, false, stays);
        let to = self.aim(who, to);
        let due = from.due(|file| self.opens.to_erase_or_rename(who, file));
        self.try_rename(who, Call::Rename, [from, to], due).await;
    }

    pub(super) async fn rename_folder(&mut self, who: usize) {
        let from = self.aim_at_existing(who, true);
        // The old call takes only a new name.
        let is_classic = self.stations[who].kind == Kind::Classic;
        let stays = is_classic || self.rng.random();
        let to = self.new_place(&from, true, stays);
        let to = if is_classic {
            let path = Path::whole(vec![to.name]);
            Aim { path, place: Some(to), found: self.tree.find(to), may_miss: false }
        } else {
            self.aim(who, to)
        };
        let due = from.due(|id| self.opens.to_rename_folder(&self.tree, id));
        self.try_rename(who, Call::RenameFolder, [from, to], due).await;
    }

    fn new_place(&mut self, from: &Aim, is_folder: bool, stays: bool) -> Place {
        let other = self.any_place(is_folder);
        from.place.filter(|_| stays).map_or(other, |old| Place { name: other.name, ..old })
    }

    async fn try_rename(
        &mut self,
        who: usize,
        call: fn(Path, Path) -> Call,
        [from, to]: [Aim; 2],
        due: Due,
    ) {
        // Servers differ on a rename that changes nothing.
        if from.found.is_some() && from.place == to.place {
            return;
        }
        let is_possible = |&(id, to): &(Id, Place)| self.tree.may_rename(id, to);
        let change = from.found.zip(to.place).filter(is_possible);
        let due = due.max(Due::only_if(change.is_some()));
        let reply = self.stations[who].expect(call(from.path, to.path), due).await;
        if let Some((id, place)) = reply.and(change) {
            self.tree.rename(id, place);
        }
        self.check_host(from.place);
        self.check_host(to.place);
    }

    pub(super) async fn mark(&mut self, who: usize) {
        if self.stations[who].kind != Kind::Classic {
            return;
        }
        let aim = self.aim_at_existing(who, false);
        let bits = self.one_of([PLAIN, HIDDEN, SYSTEM, SHAREABLE]);
        let is_open = aim.found.is_some_and(|file| self.opens.has(file));
        let due = if is_open { Due::Either } else { Due::only_if(aim.found.is_some()) };
        let reply = self.stations[who].expect(Call::SetAttributes(aim.path, bits), due).await;
        if let Some(file) = reply.and(aim.found) {
            self.tree[file].is_guarded = matches!(bits, HIDDEN | SYSTEM);
            self.tree[file].may_be_shareable |= bits == SHAREABLE;
            // What the marks change is who may create over the file.
            let (place, other) =
                (self.tree.place(file), self.rng.random_range(0..self.stations.len()));
            if self.rng.random() {
                let aim = self.aim(who, place);
                self.open_at(who, aim).await;
            }
            self.create_at(other, place).await;
        }
    }
}
