//! A program ends with a file open. Novell's client then sends End of Job, its cached writes, and
//! the close, in that order.

use super::Play;
use super::aim::FILE_NAMES;
use crate::lab::simulation::tree::model::mode::{BOTH, COMPATIBLE, DENY_ALL, WRITE};
use crate::lab::simulation::tree::model::{Due, Id, Open, Place};
use crate::lab::simulation::tree::station::{Kind, Station};
use crate::lab::simulation::tree::wire::{Call, Path, number};
use futures_util::future::join;
use rand::RngExt;
use std::time::{Duration, Instant};

/// An ended program's handle keeps others out until it has been quiet this long.
const QUIET: Duration = Duration::from_secs(2);

/// What came of an ended program's last requests.
struct Ending {
    acknowledged: Vec<(u32, Vec<u8>)>,
    /// The handle was last used no sooner than this.
    used: Instant,
    /// And closed no sooner than this.
    closed: Instant,
}

/// Sends each call after its pause. One may fail only if a rival has outwaited the handle.
async fn finish(
    station: &mut Station,
    calls: Vec<(Duration, Call)>,
    ended: Instant,
    has_rival: bool,
) -> Ending {
    let mut ending = Ending { acknowledged: Vec::new(), used: ended, closed: ended };
    for (pause, call) in calls {
        station.line.pause(pause).await;
        ending.closed = station.line.now();
        match (station.ask(&call).await, call) {
            (Ok(_), Call::Write(_, offset, data)) => {
                ending.acknowledged.push((offset, data));
                ending.used = ending.closed;
            }
            (Ok(_), _) => {}
            (Err(code), call) => assert!(
                has_rival && station.line.now() >= ending.used + QUIET,
                "after End of Job, {call} got {code:x?} for no reason"
            ),
        }
    }
    ending
}

/// Returns when the call was granted and, if it is an open, what the file then held.
async fn intrude(station: &mut Station, pause: Duration, call: Call) -> (Instant, Option<Vec<u8>>) {
    station.line.pause(pause).await;
    let is_open = matches!(call, Call::Open(..));
    let (handle, granted) = (number(&station.must(call).await), station.line.now());
    if !is_open {
        return (granted, None);
    }
    let seen = station.must(Call::Read(handle)).await;
    station.must(Call::Close(handle)).await;
    (granted, Some(seen))
}

impl Play {
    pub(super) async fn end_job(&mut self, who: usize) {
        let mut files = self.tree.all(false);
        files.retain(|&file| !self.opens.has(file));
        let Some(file) = self.pick(&files).filter(|_| self.stations[who].kind != Kind::Smb) else {
            return;
        };
        let count = self.stations.len();
        let (rival, locks) =
            ((who + self.rng.random_range(1..count)) % count, self.rng.random_ratio(1, 4));
        let mode = if locks { BOTH } else { BOTH | self.one_of([DENY_ALL, COMPATIBLE]) };
        let others = self.opens.of(who);
        let open = self.open_free_file(who, file, mode).await;
        if locks {
            self.stations[who].must(Call::Lock(open.handle)).await;
        }
        let due = others.iter().map(|&other| self.due_on(other)).max().unwrap_or(Due::Success);
        let ended = self.stations[who].line.now();
        self.stations[who].expect(Call::EndOfJob, due).await;
        if locks {
            self.lose_lock(open, rival).await;
        } else {
            self.race(open, rival, ended).await;
        }
        // End of Job has itself closed those that cannot write.
        for other in others.into_iter().filter(|other| other.mode & WRITE != 0) {
            self.close(other).await;
        }
        self.opens.0.retain(|other| other.station != who);
        self.searches.retain(|search| search.station != who);
        self.stations[who].start_next_program();
    }

    fn whole_path(&self, place: Place) -> Path {
        Path::whole([self.tree.names(&self.tree.way_to(place.folder)), vec![place.name]].concat())
    }

    async fn open_free_file(&mut self, who: usize, file: Id, mode: u8) -> Open {
        let call = Call::Open(self.whole_path(self.tree.place(file)), mode);
        let reply = self.stations[who].must(call).await;
        self.note_open(who, &reply, file, mode)
    }

    /// The lock has gone with the job. Once another has had it, a cached write comes too late.
    async fn lose_lock(&mut self, open: Open, rival: usize) {
        let [early, theirs, (offset, late)] = [(); 3].map(|()| self.any_record());
        if self.rng.random() {
            self.write(open, early).await;
        }
        let other = self.open_free_file(rival, open.file, BOTH).await;
        self.stations[rival].must(Call::Lock(other.handle)).await;
        self.write(other, theirs).await;
        self.close(other).await;
        let station = &mut self.stations[open.station];
        station.expect(Call::Write(open.handle, offset, late), Due::Refusal).await;
        station.expect(Call::Close(open.handle), Due::Either).await;
        self.check_host(self.tree[open.file].place);
    }

    fn any_pause(&mut self) -> Duration {
        Duration::from_millis(self.one_of([0, 0, 0, 5, 1500, 1999, 3000]))
    }

    /// Another station may want the file while the last writes are on their way.
    async fn race(&mut self, open: Open, rival: usize, ended: Instant) {
        let mut calls = Vec::new();
        for _ in 0..self.rng.random_range(1..4) {
            let (offset, data) = self.any_record();
            calls.push((self.any_pause(), Call::Write(open.handle, offset, data)));
        }
        calls.push((self.any_pause(), Call::Close(open.handle)));

        let from = self.tree.place(open.file);
        let (path, pause) = (self.whole_path(from), self.any_pause());
        let mut places = FILE_NAMES.into_iter().map(|name| Place { name, ..from });
        let free = places.find(|&place| self.tree.find(place).is_none());
        // With where the file is afterwards.
        let (wish, place) = match (self.rng.random_range(0..5), free) {
            (0, _) => (None, Some(from)),
            (1, _) => (Some(Call::Erase(path)), None),
            (2, Some(to)) => (Some(Call::Rename(path, self.whole_path(to))), Some(to)),
            _ => (Some(Call::Open(path, BOTH | DENY_ALL)), Some(from)),
        };
        let [ours, theirs] =
            self.stations.get_disjoint_mut([open.station, rival]).expect("two stations");
        let finishing = finish(ours, calls, ended, wish.is_some());
        let (ending, intrusion) =
            join(finishing, async { Some(intrude(theirs, pause, wish?).await) }).await;

        for (offset, data) in &ending.acknowledged {
            self.tree.write(open.file, *offset, data);
        }
        if let Some((granted, seen)) = intrusion {
            assert!(
                granted >= ending.closed.min(ending.used + QUIET),
                "another station got a file that an ended program was still writing"
            );
            if let Some(seen) = seen {
                self.check_read(open.file, &seen);
            }
        }
        match place {
            None => self.tree.remove(open.file),
            Some(to) if to != from => self.tree.rename(open.file, to),
            Some(_) => {}
        }
        self.check_host(Some(from));
        self.check_host(place);
    }
}
