use super::*;
use crate::wire::Little;
use crate::wire::burst::{Header, Missing, Request, flag, split};
use std::ops::Range;
use zerocopy::IntoBytes;

fn request(function: u32, handle: [u8; 6], offset: u32, count: u32) -> Vec<u8> {
    let (function, handle) = (Little(function), Field::parse(&handle[2..]).unwrap());
    Request { function, handle, ignored: [7; 8], offset, count }.to_bytes().into()
}

fn writing(handle: [u8; 6], offset: u32, data: &[u8]) -> Vec<u8> {
    [&request(2, handle, offset, data.len() as u32), data].concat()
}

impl NcpStation {
    fn part(
        &self,
        rig: &mut Rig,
        number: u16,
        burst: &[u8],
        range: Range<u32>,
        is_last: bool,
    ) -> Vec<Vec<u8>> {
        let header = self.burst(number).fragment(range.clone(), burst.len() as u32, is_last);
        rig.send(
            &self.route,
            &[header.as_bytes(), &burst[range.start as usize..range.end as usize]].concat(),
        )
    }

    /// Returns the data of all the replies, joined.
    pub(super) fn whole(&self, rig: &mut Rig, number: u16, burst: &[u8]) -> Vec<u8> {
        let total = burst.len() as u32;
        let replies = split(0..total, 1400)
            .flat_map(|range| self.part(rig, number, burst, range.clone(), range.end == total));
        replies.flat_map(|reply| reply[36..].to_vec()).collect()
    }

    pub(super) fn read(
        &self,
        rig: &mut Rig,
        number: u16,
        handle: [u8; 6],
        offset: u32,
        count: u32,
    ) -> Vec<u8> {
        self.whole(rig, number, &request(1, handle, offset, count))
    }

    pub(super) fn write(
        &self,
        rig: &mut Rig,
        number: u16,
        handle: [u8; 6],
        offset: u32,
        data: &[u8],
    ) -> Vec<u8> {
        self.whole(rig, number, &writing(handle, offset, data))
    }

    fn control(&self, rig: &mut Rig, number: u16, flags: u8, holes: &[(u32, u32)]) -> Vec<Vec<u8>> {
        let list = Missing::list(holes.iter().map(|&(start, end)| start..end));
        let header =
            Header { flags: flag::SYSTEM | flags, ..self.burst(number).control(list.len()) };
        let mut replies = rig.send(&self.route, &[header.as_bytes(), list.as_bytes()].concat());
        // So heavy a loss has the rest paced.
        let paced =
            rig.wait(Duration::from_millis(1)).into_iter().filter(|(_, frame)| frame[0] != 0xFF);
        replies.extend(paced.map(|(_, frame)| rig.unwrap(&frame).1));
        replies
    }
}

fn holes(replies: &[Vec<u8>]) -> Vec<(u32, u32)> {
    let [reply] = replies else { panic!("{} replies", replies.len()) };
    Missing::ranges(Header::parse(reply).unwrap().1, u32::MAX / 2)
        .map(|hole| (hole.start, hole.end))
        .collect()
}

#[test]
fn sixty_four_kib_go_each_way() {
    let (mut rig, station, handle) = opened();
    let data = noise(65_536, 1);
    assert_eq!(station.write(&mut rig, 0, handle, 2, &data), [0; 4]);
    assert_eq!(
        station.read(&mut rig, 1, handle, 2, 65_536),
        [&unhex("00000000 00010000 0000"), &data[..]].concat()
    );
}

#[test]
fn the_end_of_the_file_is_a_short_count_and_no_error() {
    let (mut rig, station, handle) = opened();
    assert_eq!(
        station.read(&mut rig, 0, handle, 100_000, 9000),
        [&unhex("00000000 00000001"), &content(&rig)[100_000..]].concat()
    );
    assert_eq!(station.read(&mut rig, 1, handle, 100_001, 9000), unhex("00000000 00000000 00"));
    assert_eq!(
        station.read(&mut rig, 2, handle, u32::MAX, 9000),
        unhex("00000000 00000000 000000")
    );
}

#[test]
fn fragments_may_come_in_any_order_twice_overlapping_or_resized() {
    let (mut rig, station, handle) = opened();
    let data = noise(4000, 1);
    let burst = writing(handle, 5, &data);
    for range in [3000..4024, 10..1400, 3000..4024, 1000..1508, 1100..1200, 2900..3100] {
        assert!(station.part(&mut rig, 0, &burst, range, false).is_empty());
    }
    assert_eq!(holes(&station.control(&mut rig, 0, 0, &[])), [(0, 10), (1508, 2900)]);
    assert_eq!(
        holes(&station.part(&mut rig, 0, &burst, 1508..2016, true)),
        [(0, 10), (2016, 2900)]
    );
    assert_eq!(holes(&station.control(&mut rig, 0, flag::SEND_ACK, &[])), [(0, 10), (2016, 2900)]);
    assert_eq!(content(&rig), noise(SIZE, 0), "nothing is written while there are holes");
    station.part(&mut rig, 0, &burst, 2016..2950, false);
    assert_eq!(station.part(&mut rig, 0, &burst, 0..12, false)[0][36..], [0; 4]);
    assert_eq!(content(&rig)[5..4005], data);
}

#[test]
fn a_repeated_write_is_answered_and_not_run_again_even_across_the_wrap() {
    let (mut rig, station, handle) = opened();
    assert_eq!(station.write(&mut rig, 0xFFFF, handle, 0, b"old"), [0; 4]);
    rig.put("DATA.BIN", b"host");
    assert_eq!(station.write(&mut rig, 0xFFFF, handle, 0, b"old"), [0; 4]);
    assert_eq!(content(&rig), b"host");
    assert_eq!(station.write(&mut rig, 0, handle, 0, b"new"), [0; 4]);
    assert_eq!(station.write(&mut rig, 0xFFFF, handle, 0, b"old"), [0; 0]);
    assert_eq!(content(&rig), b"newt");
}

#[test]
fn an_empty_write_sets_the_size() {
    let (mut rig, station, handle) = opened();
    assert_eq!(station.write(&mut rig, 0, handle, 1234, b""), [0; 4]);
    assert_eq!(content(&rig).len(), 1234);
}

#[test]
fn each_failure_has_its_result() {
    let (mut rig, station, handle) = opened();
    let mut other = NcpStation::attach(&mut rig, 2);
    let reading = other.open(&mut rig, "DATA.BIN", 1).unwrap();
    assert_eq!(other.hex(&mut rig, "1a 01 HH 00000064 00000001 0000", reading).0, 0);
    let table = [
        (request(1, handle, 0, 101), "a2000000 00000000"),
        (writing(handle, 100, b"x"), "a2000000"),
        (request(1, [9; 6], 0, 1), "88000000 00000000"),
        (writing([9; 6], 0, b"x"), "88000000"),
        (writing(handle, u32::MAX, b"x"), "01000000"),
        (request(1, handle, 0, 65_537), "01000000 00000000"),
        (request(3, handle, 0, 1), "01000000"),
        (request(2, handle, 0, 1), "04000000"),
        (writing(handle, 200, &vec![0; 65_537]), "04000000"),
    ];
    for (number, (burst, result)) in (0..).zip(table) {
        assert!(
            station.whole(&mut rig, number, &burst).starts_with(&unhex(result)),
            "burst {number}"
        );
    }
    assert_eq!(other.write(&mut rig, 0, reading, 0, b"x"), unhex("94000000"));
    assert_eq!(content(&rig), noise(SIZE, 0));
}

#[test]
fn a_probe_or_a_repeated_request_brings_the_read_again() {
    let (mut rig, station, handle) = opened();
    let first = station.read(&mut rig, 0, handle, 0, 3000);
    assert_eq!(station.read(&mut rig, 0, handle, 0, 3000), first);
    assert_eq!(station.control(&mut rig, 0, 0, &[]).len(), 3);
    assert_eq!(
        station.read(&mut rig, 0, handle, 4, 2)[8..],
        first[12..14],
        "another range is served as named"
    );
}

#[test]
fn a_missing_list_gets_no_more_than_its_burst_once_over() {
    let (mut rig, station, handle) = opened();
    let whole = station.read(&mut rig, 0, handle, 1, 5000);
    let sent = |replies: Vec<Vec<u8>>| {
        (replies.len(), replies.iter().map(|reply| reply.len() - 36).sum::<usize>())
    };
    assert_eq!(sent(station.control(&mut rig, 0, 0, &[(0, 60_000); 70])), (4, whole.len()));
    assert_eq!(
        sent(station.control(
            &mut rig,
            0,
            0,
            &(0..70).map(|n| (n * 2, n * 2 + 1)).collect::<Vec<_>>()
        )),
        (4, 4)
    );
    assert_eq!(
        station.control(&mut rig, 1, 0, &[(3, 12)])[0][36..],
        whole[3..12],
        "it may be numbered after the next burst"
    );
}

#[test]
fn a_read_that_cannot_be_repeated_is_aborted_and_the_next_one_works() {
    let (mut rig, station, handle) = opened();
    station.read(&mut rig, 0, handle, 0, 5000);
    rig.put("DATA.BIN", b"shrunk");
    let abort = station.control(&mut rig, 0, 0, &[(1430, 2860)]).remove(0);
    assert_eq!((abort[2], &abort[20..24]), (0x84, &[0, 0, 0, 1][..]));
    assert_eq!(station.read(&mut rig, 1, handle, 0, 5000)[8..], *b"shrunk");
}

#[test]
fn a_clients_abort_frees_its_fragments_and_writes_nothing() {
    let (mut rig, station, handle) = opened();
    let burst = writing(handle, 0, &[1; 2000]);
    station.part(&mut rig, 0, &burst, 0..1400, false);
    station.control(&mut rig, 0, flag::ABORT, &[]);
    assert_eq!(rig.engine.counters().frames_held, 0);
    assert_eq!(station.part(&mut rig, 0, &burst, 1400..2024, true)[0][2], 0x84);
    assert_eq!(content(&rig), noise(SIZE, 0));
}

#[test]
fn a_half_sent_burst_times_out_and_is_then_asked_for_whole() {
    let (mut rig, station, handle) = opened();
    station.part(&mut rig, 0, &writing(handle, 0, &[1; 2000]), 0..1400, false);
    assert_eq!(rig.engine.counters().frames_held, 1);
    rig.wait(Duration::from_secs(6));
    assert_eq!(rig.engine.counters().frames_held, 0);
    assert_eq!(holes(&station.control(&mut rig, 0, 0, &[])), [(0, 2024)]);
}

#[test]
fn a_flood_of_half_sent_bursts_keeps_out_no_whole_one() {
    let (mut rig, station, handle) = opened();
    let burst = writing(handle, 0, &noise(60_000, 1));
    for number in 2..100 {
        let hoarder = NcpStation::attach(&mut rig, number);
        for range in split(0..56_000, 1400) {
            hoarder.part(&mut rig, 0, &burst, range, false);
        }
        assert!(rig.engine.counters().frames_held <= FRAMES as u64 / 3);
    }
    rig.wait(Duration::from_millis(1));
    assert_eq!(station.whole(&mut rig, 0, &burst), [0; 4]);
}

#[test]
fn a_burst_counts_only_with_both_ids_and_from_its_own_station() {
    let (mut rig, mut station, handle) = opened();
    station.burst_id ^= 1 << 20;
    assert!(station.write(&mut rig, 0, handle, 0, b"x").is_empty());
    station.burst_id ^= 1 << 20;
    station.route = route(2, 0x0451);
    assert!(station.write(&mut rig, 0, handle, 0, b"x").is_empty());
    assert_eq!((content(&rig), rig.engine.counters().errors_stray), (noise(SIZE, 0), 2));
}

#[test]
fn fragments_are_spaced_as_the_client_announces() {
    let (mut rig, station, handle) = opened();
    rig.wait(Duration::from_secs(5));
    let header = station.burst(0).fragment(0..24, 24, true).announcing(Duration::from_micros(2500));
    assert!(
        rig.send(&station.route, &[header.as_bytes(), &request(1, handle, 0, 5000)].concat()).len()
            <= 1
    );
    let times: Vec<_> =
        rig.wait(Duration::from_secs(1)).iter().map(|(time, _)| time.as_micros()).collect();
    assert_eq!(times, [2500, 5000, 7500]);
}

#[test]
fn a_slow_machine_nearby_is_offered_bursts_that_its_card_can_keep() {
    let offer = |turn_us, receive: &str| {
        let (mut rig, route) = (Rig::new(), route(1, 0x0451));
        rig.send(&route, &unhex("1111 00 ff 00 ff 00"));
        rig.wait(Duration::from_micros(turn_us));
        let connect = format!("2222 01 01 00 00 65 37007e2d 000005d8 4006 0000ffff {receive}");
        hex::encode(&rig.send(&route, &unhex(&connect))[0][16..])
    };
    assert_eq!(offer(3000, "0000ffff"), "00002cb000010000");
    for (turn_us, receive) in [(100, "0000ffff"), (30_000, "0000ffff"), (3000, "00010000")] {
        assert_eq!(offer(turn_us, receive), "0001000000010000");
    }
}

#[test]
fn windows_nt_is_never_asked_for_the_start_of_a_write_but_for_all_its_data() {
    let (mut rig, mut station, handle) = opened();
    station.ask(&mut rig, "61 05bb 00").unwrap();
    let burst = writing(handle, 0, &noise(3000, 1));
    assert_eq!(holes(&station.part(&mut rig, 0, &burst, 2646..3024, true)), [(24, 3024)]);
    assert_eq!(holes(&station.part(&mut rig, 0, &burst, 0..1335, true)), [(1335, 2646)]);
}

#[test]
fn a_wrong_request_that_is_resent_is_doubted_once_and_then_refused() {
    let (mut rig, station, _) = opened();
    let burst = writing([9; 6], 0, &[1; 2000]);
    let mut send = |range| station.part(&mut rig, 0, &burst, range, true);
    assert_eq!(holes(&send(1428..2024)), [(0, 1428)]);
    assert_eq!(holes(&send(0..1428)), [(24, 2024)]);
    assert_eq!(holes(&send(24..1452)), [(0, 24)]);
    assert_eq!(send(0..24)[0][36..], unhex("88000000"));
}
