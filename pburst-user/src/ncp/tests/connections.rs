use super::*;
use crate::store::Limits;
use pburst_common::framing::Framing;
use pburst_common::ipx::socket;

const LOCK: &str = "1a 01 HH 00000000 00000004 0000";

/// A station that holds a lock, and one that wants it.
fn rivals() -> (Rig, NcpStation, [u8; 6], impl FnMut(&mut Rig) -> u8) {
    let (mut rig, mut holder, handle) = opened();
    assert_eq!(holder.hex(&mut rig, LOCK, handle).0, 0);
    let try_lock = |rig: &mut Rig| {
        let mut other = NcpStation::attach(rig, 2);
        let handle = other.open(rig, "DATA.BIN", READ_WRITE).unwrap();
        other.hex(rig, LOCK, handle).0
    };
    (rig, holder, handle, try_lock)
}

#[test]
fn a_repeated_request_gets_the_saved_reply_and_any_other_number_none() {
    let (mut rig, mut station, _) = opened();
    let make_folder = station.request(&[&unhex("1600000a 00 ff 05")[..], b"SYS:D"].concat());
    let reply = rig.send(&station.route, &make_folder);
    std::fs::remove_dir(rig.path("D")).unwrap();
    assert_eq!(rig.send(&station.route, &make_folder), reply);
    assert!(!rig.path("D").exists());
    station.request(&[]);
    assert!(rig.send(&station.route.clone(), &station.request(&[20])).is_empty());
}

#[test]
fn the_first_request_may_have_any_number() {
    let mut rig = Rig::new();
    rig.wait(Duration::from_secs(5));
    for (station, first) in (1..).zip(["00", "01", "02", "ff"]) {
        let route = route(station, socket::NCP);
        let number = rig.send(&route, &unhex("1111 01 ff 00 ff 00"))[0][3];
        let replies = rig.send(&route, &unhex(&format!("2222 {first} {number:02x} 00 00 14")));
        assert_eq!(replies.iter().map(Vec::len).collect::<Vec<_>>(), [15], "{first}");
    }
}

#[test]
fn a_station_gets_the_lowest_free_number_that_it_has_not_just_had() {
    let mut rig = Rig::new();
    for number in 1..=64 {
        let station = NcpStation::attach(&mut rig, number);
        assert_eq!(station.header.connection(), 1);
        rig.send(&station.route, &unhex("5555 02 01 00 00"));
    }
    let numbers = (64..=314).map(|number| NcpStation::attach(&mut rig, number).header.connection());
    assert!(numbers.eq([2, 1].into_iter().chain(3..=250).chain([256])));
}

#[test]
fn the_sequence_wraps() {
    let (mut rig, mut station, handle) = opened();
    for _ in 0..600 {
        assert_eq!(station.hex(&mut rig, "47 00 HH", handle), (0, unhex("000186a1")));
    }
}

#[test]
fn a_request_on_a_stalled_volume_hears_still_working_and_runs_once() {
    let (mut rig, mut station, handle) = opened();
    rig.stalled = Some(Vec::new());
    let write = station.request(&unhex(&format!("49 00 {} 00000000 0001 55", hex::encode(handle))));
    assert!(rig.send(&station.route, &write).is_empty());
    assert_eq!(rig.send(&station.route, &write)[0][..2], [0x99; 2]);
    let [job] = <[_; 1]>::try_from(rig.stalled.take().unwrap()).ok().unwrap();
    rig.run(job);
    assert_eq!(rig.send(&station.route, &write).last().unwrap()[..2], [0x33; 2]);
    assert_eq!((content(&rig)[0], rig.engine.counters().bytes_written), (0x55, 1));
}

#[test]
fn a_connection_and_its_handles_are_its_stations_alone() {
    let (mut rig, mut station, handle) = opened();
    let mut other = NcpStation::attach(&mut rig, 2);
    for call in [
        "48 00 HH 00000000 0001",
        "49 00 HH 00000000 0000",
        "42 00 HH",
        "3b 00 HH",
        "47 00 HH",
        LOCK,
    ] {
        assert_eq!(other.hex(&mut rig, call, handle).0, 0x88, "{call}");
    }
    let forged = station.request(&[&[0x42, 0][..], &handle].concat());
    assert_eq!(rig.send(&other.route, &forged)[0][6..], [0xFF, 0x01]);
    assert_eq!(rig.engine.counters().open_files, 1);
}

#[test]
fn a_lock_goes_with_a_close_the_end_of_the_job_or_a_logout() {
    for ending in ["42 00 HH", "18", "19", "1e 00 HH 00000000 00000004", "1f 00"] {
        let (mut rig, mut holder, handle, mut try_lock) = rivals();
        assert_eq!((holder.hex(&mut rig, "3b 00 HH", handle).0, try_lock(&mut rig)), (0, 0xFE));
        assert_eq!(
            (holder.hex(&mut rig, ending, handle).0, try_lock(&mut rig)),
            (0, 0),
            "{ending}"
        );
    }
}

/// In this order VLM ends a program that has left a written file open.
#[test]
fn a_write_that_follows_the_end_of_its_job_is_not_lost() {
    let (mut rig, mut station, handle) = opened();
    assert_eq!(["18", "18"].map(|call| station.hex(&mut rig, call, handle).0), [0; 2]);
    let mut other = NcpStation::attach(&mut rig, 2);
    let exclusive = other.request(b"\x4c\0\x06\x0f\x0cSYS:DATA.BIN");
    assert!(rig.send(&other.route, &exclusive).is_empty(), "the other is kept waiting");
    assert_eq!(
        ["49 00 HH 00000003 0004 68656c64", "42 00 HH"]
            .map(|call| station.hex(&mut rig, call, handle).0),
        [0; 2]
    );
    assert_eq!(content(&rig)[3..7], *b"held");
    rig.wait(Duration::from_millis(10));
    assert_eq!(rig.send(&other.route, &exclusive)[0][6], 0);
    other.hex(&mut rig, "19", handle);

    let handle = station.open(&mut rig, "DATA.BIN", READ_WRITE).unwrap();
    assert_eq!(
        ["18", "14", "49 00 HH 00000000 0000"].map(|call| station.hex(&mut rig, call, handle).0),
        [0, 0, 0x88]
    );
    assert_eq!(rig.engine.counters().open_files, 0);
}

#[test]
fn a_close_by_another_task_succeeds_and_leaves_the_file_open() {
    for (task, left) in [(2, 1), (1, 0), (0, 0)] {
        let (mut rig, mut station, handle) = opened();
        station.header.task = task;
        let code = station.hex(&mut rig, "42 00 HH", handle).0;
        assert_eq!((code, rig.engine.counters().open_files), (0, left), "task {task}");
    }
}

#[test]
fn the_end_of_another_job_leaves_a_lock_alone() {
    let (mut rig, mut holder, handle, mut try_lock) = rivals();
    holder.header.task += 1;
    assert_eq!((holder.hex(&mut rig, "18", handle).0, try_lock(&mut rig)), (0, 0xFE));
}

#[test]
fn a_lock_goes_when_its_station_starts_again_but_not_for_a_stale_request_to_connect() {
    let (mut rig, holder, _, mut try_lock) = rivals();
    rig.send(&holder.route, &unhex("1111 00 ff 00 ff 00"));
    assert_eq!(try_lock(&mut rig), 0xFE);
    NcpStation::attach(&mut rig, 1);
    assert_eq!(try_lock(&mut rig), 0);
}

#[test]
fn the_watchdog_keeps_a_station_that_answers_and_drops_one_that_does_not() {
    let (mut rig, holder, _, mut try_lock) = rivals();
    for _ in 0..20 {
        let frames = rig.wait(Duration::from_mins(1));
        let (back, poll) = frames
            .iter()
            .map(|(_, frame)| rig.unwrap(frame))
            .find(|(back, _)| back.local.socket == 0x4004)
            .unwrap();
        assert_eq!(poll, [holder.header.connection_low, b'?']);
        rig.send(&back, &[poll[0], b'Y']);
    }
    rig.wait(Duration::from_mins(4));
    assert_eq!(try_lock(&mut rig), 0xFE);
    rig.wait(Duration::from_mins(1));
    assert_eq!(try_lock(&mut rig), 0);
    rig.wait(Duration::from_mins(6));
    assert_nothing_is_left(&mut rig.engine);
}

#[test]
fn a_wait_for_a_lock_ends_at_its_release_or_its_time_out_and_holds_up_nobody() {
    let (mut rig, mut holder, handle, _) = rivals();
    rig.wait(Duration::from_secs(5));
    let mut waiter = NcpStation::attach(&mut rig, 2);
    let wanted = hex::encode(waiter.open(&mut rig, "DATA.BIN", READ_WRITE).unwrap());
    let wait_a_second = unhex(&format!("1a 01 {wanted} 00000000 00000004 0012"));

    assert!(rig.send(&waiter.route.clone(), &waiter.request(&wait_a_second)).is_empty());
    let [(time, frame)] = &rig.wait(Duration::from_secs(2))[..] else { panic!() };
    assert_eq!((time.as_millis(), rig.unwrap(frame).1[6]), (988, 0xFE));

    assert!(rig.send(&waiter.route.clone(), &waiter.request(&wait_a_second)).is_empty());
    let close = holder.request(&[&[0x42, 0][..], &handle].concat());
    let answered: Vec<_> =
        rig.send(&holder.route, &close).iter().map(|reply| (reply[3], reply[6])).collect();
    assert_eq!(answered, [(holder.header.connection_low, 0), (waiter.header.connection_low, 0)]);
}

#[test]
fn function_111_shares_its_semaphores_with_32_and_has_its_time_out_little_endian() {
    let mut rig = Rig::new();
    rig.wait(Duration::from_secs(5));
    let [mut old, mut new] = [1, 2].map(|number| NcpStation::attach(&mut rig, number));
    let mine = hex::encode(&old.raw(&mut rig, b"\x20\0\x01\x01S").1[..4]);
    let opened = new.raw(&mut rig, &[&b"\x6f\0\x05\x01S"[..], &[0; 511]].concat()).1;
    let theirs = hex::encode(&opened[..4]);
    assert_eq!(old.raw(&mut rig, &unhex(&format!("20 02 {mine} 0000"))).0, 0);
    assert_eq!(new.raw(&mut rig, &unhex(&format!("6f 01 {theirs}"))), (0, vec![0, 2]));

    rig.send(&new.route.clone(), &new.request(&unhex(&format!("6f 02 {theirs} 1200"))));
    let [(time, frame)] = &rig.wait(Duration::from_secs(2))[..] else { panic!() };
    assert_eq!((time.as_millis(), rig.unwrap(frame).1[6]), (988, 0xFE));
    let answers = ["03", "04", "01"].map(|call| new.ask(&mut rig, &format!("6f {call} {theirs}")));
    assert_eq!(answers, [Ok(vec![]), Ok(vec![1, 1]), Err(0xFF)]);
}

#[test]
fn a_flood_of_connections_is_refused_at_the_limits_and_evicts_nobody() {
    let limits = Limits { connections: 300, station_connections: 3, ..Limits::default() };
    let (mut rig, mut station, handle) =
        opened_on(Rig::with(scratch_folder(), FRAMES, |settings, _| settings.limits = limits));
    let mut create = |station, socket| {
        let mut route = route(station, socket::NCP);
        route.local.socket.set(socket);
        rig.send(&route, &unhex("1111 00 ff 00 ff 00"))[0][6]
    };
    assert_eq!([1, 2, 3, 4].map(|socket| create(2, socket)), [0, 0, 0, 0xD9]);
    assert_eq!((3..1000).filter(|&station| create(station, 1) == 0).count(), 296);
    assert_eq!(
        (station.hex(&mut rig, "47 00 HH", handle).0, rig.engine.counters().errors_limit),
        (0, 702)
    );
    rig.wait(Duration::from_secs(16));
    assert_eq!(rig.engine.counters().connections, 1);
}

#[test]
fn every_framing_and_vlan_is_answered_in_kind_at_once() {
    let mut rig = Rig::new();
    for (framing, vlan) in
        Framing::ALL.into_iter().flat_map(|framing| [(framing, None), (framing, Some(7))])
    {
        let mut route = route(1, socket::ECHO);
        route.segment = crate::wire::Segment { port: 0, vlan, framing };
        let (echo, mut frame) =
            (noise(route.largest_payload(), 0), rig.engine.core.pool().take().unwrap());
        route.envelope(echo.len()).fill(&mut frame, &[&echo]);
        let reply = rig.inject(&frame).remove(0);
        let (back, payload) = rig.unwrap(&reply);
        assert_eq!((back.segment, payload), (route.segment, echo));
    }
}

#[test]
fn stopping_finishes_the_write_under_way_and_answers_it() {
    let (mut rig, station, handle) = opened();
    rig.stalled = Some(Vec::new());
    assert!(station.write(&mut rig, 0, handle, 0, b"last").is_empty());
    rig.engine.stop();
    assert!(!rig.engine.has_stopped());
    let job = rig.stalled.take().unwrap().remove(0);
    rig.run(job);
    let last = rig.wait(Duration::ZERO).pop().unwrap().1;
    assert_eq!((&rig.unwrap(&last).1[36..], &content(&rig)[..4]), (&[0; 4][..], &b"last"[..]));
    assert!(rig.engine.has_stopped());
}
