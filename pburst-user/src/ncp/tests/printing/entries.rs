//! What a job's entry says, and how its owner changes it.

use super::*;
use crate::lab::print_room::printers;
use crate::lab::rig::staff;
use tempfile::TempDir;

/// A gateway on this folder, with whatever its spool holds, and a station.
fn start_on(folder: TempDir) -> (Rig, NcpStation) {
    let mut rig = Rig::with(folder, FRAMES, |_, stored| {
        stored.accounts = staff(true);
        stored.printing = Some(printers(stored.volumes[0].path.join("spool")));
    });
    let station = NcpStation::attach(&mut rig, 1);
    (rig, station)
}

fn restart(mut rig: Rig) -> (Rig, NcpStation) {
    let folder = std::mem::replace(&mut rig.folder, scratch_folder());
    drop(rig);
    start_on(folder)
}

impl NcpStation {
    /// A finished job on LASER.
    fn submit(&mut self, rig: &mut Rig, entry: WideJobEntry) -> JobNumber {
        let queue = self.queue(rig, "LASER").unwrap();
        let head = self.call(rig, &CreateJobWide { queue, entry }).unwrap();
        let handle = Field::parse(&FileHandle::new(head.handle.0).to_bytes()).unwrap();
        assert_eq!(self.hex(rig, "49 00 HH 00000000 0001 78", handle).0, 0);
        let job = JobNumber { queue, number: head.number };
        self.call(rig, &StartJob { job: job.clone() }).unwrap();
        job
    }

    fn entry(&mut self, rig: &mut Rig, job: &JobNumber) -> WideJobEntry {
        self.call(rig, &ReadJobWide { job: job.clone() }).unwrap()
    }
}

#[test]
fn an_entry_keeps_what_its_client_gave_in_both_forms_and_through_a_restart() {
    let (mut rig, mut station) = at_desk();
    let mut given = WideJobEntry::blank();
    given.details = Field::parse(&[&padded::<50>(b"Pay", 0)[..], &noise(152, 1)].concat()).unwrap();
    (given.head.form, given.head.flags) = (3, Little(0x98));
    (given.head.parties.server, given.head.parties.not_before) = (7, [95, 8, 24, 9, 30, 1]);
    let job = station.submit(&mut rig, given.clone());
    for _ in 0..2 {
        let WideJobEntry { head, details } = station.entry(&mut rig, &job);
        let bytes = head.to_bytes();
        assert_eq!(bytes[22..32], unhex("00000007 5f0818091e01"));
        // The operator's hold is not the client's to set.
        assert_eq!(bytes[38..48], unhex("00010000 0003 0100 1800"));
        assert_eq!((head.connection, &details), (Little(1), &given.details));
        let old = station.call(&mut rig, &ReadJob { job: job.clone() }).unwrap();
        assert_eq!(old.head.to_bytes()[22..28], unhex("0001 0003 01 18"));
        assert_eq!(old.details, given.details);
        (rig, station) = restart(rig);
    }
    assert_eq!(rig.printed().len(), 1);
}

#[test]
fn only_its_owner_changes_a_waiting_job_and_a_held_one_is_not_printed() {
    let (mut rig, mut station) = at_desk();
    let job = station.submit(&mut rig, Field::blank());
    let mut entry = station.entry(&mut rig, &job);
    (entry.details.title, entry.details.copies) = (padded(b"New", 0), 3);
    entry.head.flags = Little(0x40);
    let change = ChangeJobWide { queue: job.queue, entry };
    assert_eq!(NcpStation::attach(&mut rig, 2).call(&mut rig, &change), Err(0xD6));
    assert_eq!(station.call(&mut rig, &change), Ok(()));

    let (mut rig, mut station) = restart(rig);
    assert_eq!(rig.printed(), [""; 0]);
    let mut entry = station.call(&mut rig, &ReadJob { job: job.clone() }).unwrap();
    assert_eq!(std::mem::take(&mut entry.head.flags), 0x40);
    assert_eq!(station.call(&mut rig, &ChangeJob { queue: job.queue, entry }), Ok(()));
    assert_eq!(rig.printed(), ["LASER GUEST \"New\" x3: x"]);
    rig.assert_spool_is_empty();
}

#[test]
fn a_job_waits_only_for_a_target_time_that_is_real_and_yet_to_come() {
    for (not_before, count) in [
        ([200, 1, 1, 0, 0, 0], 0),
        ([79, 12, 31, 0, 0, 0], 0),
        ([99, 1, 1, 0, 0, 0], 1),
        ([200, 2, 30, 0, 0, 0], 1),
        ([0xFF; 6], 1),
        ([0; 6], 1),
    ] {
        let (mut rig, mut station) = at_desk();
        let mut entry = WideJobEntry::blank();
        entry.head.parties.not_before = not_before;
        station.submit(&mut rig, entry);
        assert_eq!(rig.printed().len(), count, "{not_before:?}");
    }
}

#[test]
fn jobs_are_linked_in_order_and_listed_from_any_spelling_of_the_start() {
    let (mut rig, mut station) = at_desk();
    let jobs = [(); 2].map(|()| station.submit(&mut rig, Field::blank()));
    for (job, links) in jobs.iter().zip(["00000000 00020000", "00010000 00000000"]) {
        assert_eq!(station.entry(&mut rig, job).to_bytes()[2..10], unhex(links));
    }
    let both = "02000000 02000000 00010000 00020000";
    for (from, expected) in
        [(0, both), (1, both), (u32::MAX, both), (2, "02000000 01000000 00020000")]
    {
        let list = ListJobsWide { queue: jobs[0].queue, from: Little(from) };
        assert_eq!(station.call(&mut rig, &list).unwrap().to_bytes(), unhex(expected));
    }
}

#[test]
fn the_gateway_shows_as_the_queues_server_and_as_serving_the_job_that_it_delivers() {
    let (mut rig, mut station) = at_desk();
    let job = station.submit(&mut rig, Field::blank());
    let queue = job.queue;
    let status = station.call(&mut rig, &GetQueueStatus { queue }).unwrap();
    assert_eq!(status.to_bytes()[4..], unhex("00 01 01 00000003 ff"));
    let status = station.call(&mut rig, &GetQueueStatusWide { queue }).unwrap();
    assert_eq!(status.to_bytes()[4..], unhex("00000000 01000000 01000000 00000003 ff000000"));
    assert_eq!(station.entry(&mut rig, &job).to_bytes()[66..78], [0; 12]);

    rig.store.spool.begin_delivery(&rig.store.spool.jobs()[0].ticket).unwrap();
    let entry = station.entry(&mut rig, &job);
    assert_eq!(entry.to_bytes()[66..78], unhex("ff000000 00000000 00000003"));
    assert_eq!(station.call(&mut rig, &ChangeJobWide { queue, entry }), Err(0xD7));
}

/// The sample is release fba8ccf's own output, and never changes. That release numbered jobs up to
/// 32,767, and took a job's number from its files' names.
#[test]
fn a_job_that_the_first_release_spooled_is_listed_and_printed_whatever_its_number() {
    const TICKET: &str = include_str!("../../../../tests/released/spool/1.job");
    const DATA: &str = include_str!("../../../../tests/released/spool/1.data");
    for (stored, shown, next) in [(1, 1, 2), (999, 999, 1), (5000, 999, 1)] {
        let folder = scratch_folder();
        let spool = folder.path().join("spool");
        std::fs::create_dir(&spool).unwrap();
        std::fs::write(spool.join(format!("{stored}.job")), TICKET).unwrap();
        std::fs::write(spool.join(format!("{stored}.data")), DATA).unwrap();
        let (mut rig, mut station) = start_on(folder);
        let job = station.submit(&mut rig, Field::blank());
        assert_eq!(job.number, next);
        let entry = station.entry(&mut rig, &JobNumber { number: shown, ..job });
        assert_eq!(entry.head.parties.not_before, [0xFF; 6]);
        assert_eq!(entry.to_bytes()[160..166], *b"GUEST\0");
        assert_eq!(rig.printed()[0], "LASER GUEST \"März\" x2: old job");
        rig.assert_spool_is_empty();
    }
}
