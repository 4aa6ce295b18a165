//! Directory handles and bases.

use super::Play;
use crate::lab::simulation::tree::model::Due;
use crate::lab::simulation::tree::station::Kind;
use crate::lab::simulation::tree::wire::{Call, number};
use rand::RngExt;

const BASES_KEPT: usize = 4;

impl Play {
    pub(super) async fn change_folder(&mut self, who: usize) {
        if self.stations[who].kind == Kind::Smb {
            return;
        }
        let (handle, current) = self.stations[who].drive;
        let told = self.stations[who].expect(Call::GetPath(handle), Due::Success).await;
        // One that has gone is told by whatever name the gateway last saw.
        if let Some(told) = told.filter(|_| self.tree.exists(current)) {
            let (told, wanted) = (String::from_utf8_lossy(&told), self.tree.spell(current));
            assert_eq!(told, format!("SYS:{wanted}"), "a directory handle has lost its folder");
        }
        let folder = self.any_folder();
        let ((path, reached), station) = (self.path_to(who, folder), &mut self.stations[who]);
        station.expect(Call::SetHandle(handle, path), Due::only_if(reached.is_some())).await;
        station.drive.1 = reached.unwrap_or(current);
    }

    pub(super) async fn get_base(&mut self, who: usize) {
        if self.stations[who].kind != Kind::Based {
            return;
        }
        let is_folder = self.rng.random();
        let (aim, station) = (self.aim_at_existing(who, is_folder), &mut self.stations[who]);
        let due = aim.due(|_| Due::Success);
        let reply = station.expect(Call::GetBase(aim.path), due).await;
        if let Some((reply, id)) = reply.zip(aim.found) {
            station.bases.insert(0, (number(&reply), id));
            station.bases.truncate(BASES_KEPT);
        }
    }
}
