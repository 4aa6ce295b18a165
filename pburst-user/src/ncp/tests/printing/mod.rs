mod entries;

use super::*;
use crate::lab::print_room::print_room;
use crate::text::padded;
use crate::wire::Little;
use crate::wire::ncp::bindery::{GetObjectId, ObjectName, PRINT_QUEUE};
use crate::wire::ncp::connection::EndOfJob;
use crate::wire::ncp::file::FileHandle;
use crate::wire::ncp::login::Logout;
use crate::wire::ncp::queue::*;
use crate::wire::ncp::spool::*;

fn at_desk() -> (Rig, NcpStation) {
    let mut rig = print_room();
    let station = NcpStation::attach(&mut rig, 1);
    (rig, station)
}

impl NcpStation {
    fn queue(&mut self, rig: &mut Rig, name: &str) -> Result<u32, u8> {
        let object = ObjectName { kind: PRINT_QUEUE, name: name.into() };
        self.call(rig, &GetObjectId { object }).map(|found| found.id)
    }

    /// On LASER, holding `data`.
    fn begin_job(
        &mut self,
        rig: &mut Rig,
        flags: u16,
        data: &[u8],
    ) -> Result<(JobNumber, [u8; 6]), u8> {
        let queue = self.queue(rig, "laser")?;
        let head = WideJobHead { flags: Little(flags), ..Field::blank() };
        let details = JobDetails { title: padded(b"M\x84rz\x1b", 0), copies: 2, ..Field::blank() };
        let head =
            self.call(rig, &CreateJobWide { queue, entry: WideJobEntry { head, details } })?;
        let handle = Field::parse(&FileHandle::new(head.handle.0).to_bytes()).unwrap();
        if !data.is_empty() {
            let write = format!("49 00 HH 00000000 {:04x} {}", data.len(), hex::encode(data));
            assert_eq!(self.hex(rig, &write, handle).0, 0);
        }
        Ok((JobNumber { queue, number: head.number }, handle))
    }
}

#[test]
fn a_job_outlasts_its_program_and_its_handle_and_is_printed_only_once_it_is_started() {
    let (mut rig, mut station) = at_desk();
    station.header.task = 0;
    let (job, handle) = station.begin_job(&mut rig, 0, b"one ").unwrap();
    station.call(&mut rig, &EndOfJob {}).unwrap();
    rig.wait(Duration::from_secs(10));
    assert_eq!(station.call(&mut rig, &GetJobSize { job: job.clone() }).unwrap().size, 4);
    assert_eq!(station.write(&mut rig, 0, handle, 4, b"two"), [0; 4]);
    assert_eq!(station.hex(&mut rig, "42 00 HH", handle).0, 0);
    assert_eq!(station.call(&mut rig, &ReadJob { job: job.clone() }).unwrap().head.flags, 0x20);
    assert_eq!(rig.printed(), [""; 0]);

    assert_eq!(station.call(&mut rig, &StartJob { job: job.clone() }), Ok(()));
    let listed =
        station.call(&mut rig, &ListJobsWide { queue: job.queue, from: Little(1) }).unwrap();
    assert_eq!(listed.to_bytes(), unhex("01000000 01000000 00010000"));
    assert_eq!(rig.printed(), ["LASER GUEST \"März\" x2: one two"]);
    assert_eq!(station.call(&mut rig, &StartJob { job }), Err(0xD5));
    rig.assert_spool_is_empty();
}

#[test]
fn a_started_job_can_no_longer_be_written() {
    let (mut rig, mut station) = at_desk();
    let (job, handle) = station.begin_job(&mut rig, 0, b"one").unwrap();
    station.call(&mut rig, &StartJob { job }).unwrap();
    assert_eq!(station.hex(&mut rig, "49 00 HH 00000000 0001 55", handle).0, 0x88);
}

#[test]
fn a_job_that_is_left_unfinished_is_printed_only_if_it_asked_to_be() {
    for (flags, count) in [(0, 0), (flag::AUTO_START, 1)] {
        for logs_out in [true, false] {
            let (mut rig, mut station) = at_desk();
            station.begin_job(&mut rig, flags, b"half").unwrap();
            if logs_out {
                station.call(&mut rig, &Logout {}).unwrap();
            }
            rig.wait(Duration::from_mins(if logs_out { 0 } else { 6 }));
            assert_eq!(rig.printed().len(), count);
            rig.assert_spool_is_empty();
        }
    }
}

#[test]
fn jobs_are_limited_in_number_and_size_and_none_is_printed_in_part() {
    let (mut rig, mut station) = at_desk();
    let (large, handle) = station.begin_job(&mut rig, 0, b"start").unwrap();
    let empty = station.begin_job(&mut rig, 0, b"").unwrap().0;
    assert_eq!(station.begin_job(&mut rig, 0, b"").err(), Some(0xD4));
    assert_eq!(station.write(&mut rig, 0, handle, 1999, b"x"), [0; 4]);
    assert_eq!(station.write(&mut rig, 1, handle, 2000, b"x"), [1, 0, 0, 0]);
    assert_eq!(station.call(&mut rig, &StartJob { job: large }), Err(1));
    assert_eq!(station.call(&mut rig, &StartJob { job: empty }), Ok(()));
    rig.assert_spool_is_empty();
    assert_eq!(rig.engine.counters().errors_limit, 1);
}

#[test]
fn only_a_queues_users_print_there_and_only_a_jobs_owner_removes_it() {
    let (mut rig, mut guest) = at_desk();
    let mut bob = NcpStation::attach(&mut rig, 2);
    bob.log_in(&mut rig, "BOB", "secret").unwrap();
    assert_eq!(guest.queue(&mut rig, "CHEQUES"), Err(0xFC));
    let queue = bob.queue(&mut rig, "CHEQUES").unwrap();
    assert_eq!(bob.call(&mut rig, &CreateJob { queue, entry: Field::blank() }), Err(0xD3));
    assert_eq!(bob.call(&mut rig, &ListJobs { queue }), Err(0xD3));
    assert_eq!(bob.call(&mut rig, &ListJobs { queue: 1 }), Err(0xD1));

    let job = guest.begin_job(&mut rig, 0, b"mine").unwrap().0;
    assert_eq!(bob.call(&mut rig, &StartJob { job: job.clone() }), Err(0xD5));
    guest.call(&mut rig, &StartJob { job: job.clone() }).unwrap();
    let mut other_guest = NcpStation::attach(&mut rig, 3);
    for (station, outcome) in
        [(&mut bob, Err(0xD6)), (&mut other_guest, Err(0xD6)), (&mut guest, Ok(()))]
    {
        assert_eq!(station.call(&mut rig, &RemoveJob { job: job.clone() }), outcome);
    }
    rig.assert_spool_is_empty();
}

#[test]
fn the_oldest_calls_spool_data_and_files_to_a_printer_by_its_number_or_into_a_file() {
    let (mut rig, mut station) = at_desk();
    rig.put("REPORT.TXT", b"report");
    let flags = |printer| SetSpoolFlags { printer, copies: 3, ..Field::blank() };
    assert_eq!([1, 2].map(|it| station.call(&mut rig, &flags(it))), [Err(0xD3), Err(0xFF)]);
    let queue = station.queue(&mut rig, "LASER").unwrap();
    assert_eq!(station.call(&mut rig, &GetPrinterQueue { printer: 0 }), Ok(PrinterQueue { queue }));
    let mut spool = |rig: &mut Rig, is_abandoned| {
        for data in ["one ", "two"] {
            station.call(rig, &WriteSpool { data: data.into() }).unwrap();
        }
        station.call(rig, &flags(0)).unwrap();
        station.call(rig, &CloseSpool { is_abandoned: Some(is_abandoned) }).unwrap();
    };
    spool(&mut rig, 0xFF);
    spool(&mut rig, 0);
    station.call(&mut rig, &SpoolFile { directory: 0, path: "SYS:REPORT.TXT".into() }).unwrap();
    assert_eq!(
        rig.printed(),
        ["LASER GUEST \"\" x3: one two", "LASER GUEST \"REPORT.TXT\" x3: report"]
    );

    station.call(&mut rig, &CreateSpoolFile { directory: 0, path: "SYS:KEPT".into() }).unwrap();
    station.call(&mut rig, &WriteSpool { data: "kept".into() }).unwrap();
    station.call(&mut rig, &CloseSpool { is_abandoned: None }).unwrap();
    assert_eq!(std::fs::read(rig.path("KEPT")).unwrap(), b"kept");
    assert_eq!(rig.engine.counters().open_files, 0);
    rig.assert_spool_is_empty();
}

#[test]
fn a_spooled_file_is_erased_if_that_is_asked_and_allowed_and_only_the_next_one() {
    let (mut rig, mut station) = at_desk();
    for name in ["A.PRN", "B.PRN", "LOCKED.PRN"] {
        rig.put(name, name.as_bytes());
    }
    let read_only = format!("46 01 00 06 0e {}", hex::encode("SYS:LOCKED.PRN"));
    assert_eq!(station.hex(&mut rig, &read_only, [0; 6]).0, 0);
    for (flags, name, stays) in
        [(Some(0x20), "A.PRN", false), (None, "B.PRN", true), (Some(0x20), "LOCKED.PRN", true)]
    {
        if let Some(flags) = flags {
            station.call(&mut rig, &SetSpoolFlags { flags, ..Field::blank() }).unwrap();
        }
        let path = format!("SYS:{name}").as_str().into();
        assert_eq!(station.call(&mut rig, &SpoolFile { directory: 0, path }), Ok(()));
        assert_eq!(rig.printed(), [format!("LASER GUEST \"{name}\" x1: {name}")]);
        assert_eq!(rig.path(name).exists(), stays, "{name}");
    }
}

#[test]
fn a_stream_that_has_lost_a_piece_takes_no_more_until_it_is_closed() {
    let (mut rig, mut station) = at_desk();
    let write = |len| WriteSpool { data: "x".repeat(len).as_str().into() };
    let close = CloseSpool { is_abandoned: None };
    let others = [(); 2].map(|()| station.begin_job(&mut rig, 0, b"").unwrap().0);
    assert!(station.call(&mut rig, &write(1)).is_err());
    for job in others {
        station.call(&mut rig, &RemoveJob { job }).unwrap();
    }
    assert_eq!(station.call(&mut rig, &write(1)), Err(1));
    station.call(&mut rig, &close).unwrap();

    let outcomes = [[250; 7].as_slice(), &[251, 1]].concat().into_iter();
    let outcomes: Vec<_> = outcomes.map(|len| station.call(&mut rig, &write(len))).collect();
    assert_eq!(outcomes[6..], [Ok(()), Err(1), Err(1)]);
    assert_eq!(station.call(&mut rig, &close), Err(1));
    rig.assert_spool_is_empty();
}

#[test]
fn a_printer_that_is_chosen_after_the_data_gets_the_job() {
    let (mut rig, mut station) = at_desk();
    station.log_in(&mut rig, "ALICE", "secret").unwrap();
    station.call(&mut rig, &WriteSpool { data: "pay".into() }).unwrap();
    station.call(&mut rig, &SetSpoolFlags { printer: 1, ..Field::blank() }).unwrap();
    station.call(&mut rig, &CloseSpool { is_abandoned: None }).unwrap();
    assert_eq!(rig.printed(), ["CHEQUES ALICE \"\" x1: pay"]);
}

#[test]
fn a_queues_server_and_a_guests_job_have_names_even_before_a_login() {
    let mut rig = print_room();
    let mut station = NcpStation::attach(&mut rig, 1);
    let servers = station.ask(&mut rig, "17 0000 3d 0003 'LASER' 01 'Q_SERVERS'").unwrap();
    assert_eq!(servers[..8], bytes("00000003 00000000"));
    for (id, name) in [(3, b"BENCH\0"), (2, b"GUEST\0")] {
        let named = station.ask(&mut rig, &format!("17 0005 36 {id:08x}")).unwrap();
        assert!(named[6..].starts_with(name));
    }
}
