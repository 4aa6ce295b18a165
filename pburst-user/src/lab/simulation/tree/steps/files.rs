//! Opening, reading, writing and closing.

use super::Play;
use super::aim::Aim;
use crate::lab::simulation::tree::model::mode::{
    BOTH, COMPATIBLE, DENY_ALL, DENY_WRITE, READ, WRITE,
};
use crate::lab::simulation::tree::model::{Due, Id, Open, Place, Tree};
use crate::lab::simulation::tree::wire::{Call, number};
use rand::RngExt;

const MODES: [u8; 9] = [
    BOTH,
    BOTH,
    BOTH,
    READ,
    READ | DENY_WRITE,
    BOTH | DENY_WRITE,
    BOTH | DENY_ALL,
    READ | COMPATIBLE,
    BOTH | COMPATIBLE,
];

impl Play {
    pub(super) fn note_open(&mut self, station: usize, reply: &[u8], file: Id, mode: u8) -> Open {
        let open = Open { station, handle: number(reply), file, mode, has_strayed: false };
        self.opens.0.push(open);
        open
    }

    /// A file that is gone may be reported as an error.
    pub(super) fn due_on(&self, open: Open) -> Due {
        if self.tree.exists(open.file) { Due::Success } else { Due::Either }
    }

    /// From so few that the same write comes again as a new request, and must be run again.
    pub(super) fn any_record(&mut self) -> (u32, Vec<u8>) {
        (self.one_of(Tree::RECORDS), vec![self.one_of(*b"ABCD"); 4])
    }

    pub(super) async fn open(&mut self, who: usize) {
        let aim = self.aim_at_existing(who, false);
        self.open_at(who, aim).await;
    }

    pub(super) async fn open_at(&mut self, who: usize, aim: Aim) {
        let mode = self.one_of(MODES);
        let due = aim.due(|file| self.opens.to_open(&self.tree, who, file, mode));
        let reply = self.stations[who].expect(Call::Open(aim.path, mode), due).await;
        if let Some((reply, file)) = reply.zip(aim.found) {
            let open = self.note_open(who, &reply, file, mode);
            self.read(open).await;
        }
    }

    pub(super) async fn create(&mut self, who: usize) {
        let place =
            if self.rng.random() { self.likely_place(false) } else { self.any_place(false) };
        self.create_at(who, place).await;
    }

    pub(super) async fn create_at(&mut self, who: usize, place: Place) {
        let (aim, must_be_new) = (self.aim(who, place), self.rng.random_ratio(1, 3));
        let due = match aim.found {
            None => Due::only_if(aim.place.is_some()),
            Some(file) if must_be_new || self.tree[file].is_guarded => Due::Refusal,
            Some(file) => self.opens.to_empty(who, file),
        };
        let call = if must_be_new { Call::CreateNew(aim.path) } else { Call::Create(aim.path) };
        let Some(reply) = self.stations[who].expect(call, due).await else {
            return self.check_host(aim.place);
        };
        let file = aim.found.unwrap_or_else(|| self.tree.add(place, false));
        self.tree[file].content.clear();
        let open = self.note_open(who, &reply, file, BOTH | COMPATIBLE);
        self.write(open, (0, Tree::first_content(file))).await;
        if self.rng.random() {
            self.close(open).await;
        }
    }

    pub(super) async fn use_a_file(&mut self) {
        let Some(open) = self.pick(&self.opens.0.clone()) else { return };
        if open.mode & WRITE != 0 && self.tree.exists(open.file) {
            for _ in 0..self.rng.random_range(0..5) {
                let record = self.any_record();
                self.write(open, record).await;
            }
        }
        if self.rng.random() {
            for station in &mut self.stations {
                station.echo_a_write(&mut self.rng);
            }
        }
        self.read(open).await;
    }

    pub(super) async fn close_a_file(&mut self) {
        if let Some(open) = self.pick(&self.opens.0.clone()) {
            self.close(open).await;
        }
    }

    async fn read(&mut self, open: Open) {
        let due = self.due_on(open);
        if let Some(data) = self.stations[open.station].expect(Call::Read(open.handle), due).await {
            self.check_read(open.file, &data);
        }
    }

    pub(super) fn check_read(&self, file: Id, data: &[u8]) {
        let wanted = &self.tree[file].content;
        assert!(data == wanted, "read `{}` for `{}`", data.escape_ascii(), wanted.escape_ascii());
    }

    pub(super) async fn write(&mut self, open: Open, (offset, data): (u32, Vec<u8>)) {
        // Before this write covers what a stale one may have done.
        self.check_host(self.tree[open.file].place);
        self.tree.write(open.file, offset, &data);
        self.stations[open.station].must(Call::Write(open.handle, offset, data)).await;
        self.check_host(self.tree[open.file].place);
    }

    pub(super) async fn close(&mut self, open: Open) {
        let due = self.due_on(open);
        self.stations[open.station].expect(Call::Close(open.handle), due).await;
        self.opens.0.retain(|other| *other != open);
    }
}
