//! Each MUST of MS-CIFS's section on Direct IPX. Those that bind the client are tested by what
//! the server does with a client that keeps or breaks them.

use super::*;
use crate::wire::smb::data::MpxPiece;
use crate::wire::smb::find::FindFirst;
use crate::wire::smb::transaction::{self, Answer, Part, Payload, Primary, Secondary, Sizes};
use pburst_common::framing::Framing;

const MAKE_FOLDER: u8 = 0x00;
const ECHO: u8 = 0x2B;

fn folder_d() -> Vec<u8> {
    block("", 0, b"\x04\\D\0")
}

fn echo() -> Vec<u8> {
    block("0100", 0, b"hello")
}

#[test]
fn the_client_must_use_the_cid_that_negotiate_returned() {
    let (mut rig, mut station, _) = opened();
    assert!(![0, 0xFFFF].contains(&station.header.connection));
    assert_eq!(
        station.raw(&mut rig, ECHO, &echo()),
        (Status::SUCCESS, Block::parse(&echo()).unwrap())
    );
}

#[test]
fn an_incorrect_cid_must_fail_with_errinvsess() {
    let (mut rig, mut station, _) = opened();
    let request = station.request(ECHO, true, &echo());
    assert_eq!(
        statuses(&rig.send(&route(2, 0x0550), &request)),
        [Status(2, 0x10)],
        "another station's"
    );
    station.header.connection ^= 1;
    assert_eq!(station.raw(&mut rig, ECHO, &echo()).0, Status(2, 0x10));
}

#[test]
fn unsequenced_replies_must_be_matchable_by_pid_and_mid() {
    let (mut rig, mut station, handle) = opened();
    (station.header.process, station.header.multiplex) = (0x11D3, 0x0241);
    let read = station.request(0x0A, false, &block("HH 0200 00000000 0000", handle, b""));
    let Header { process, multiplex, sequence, .. } = parts(&rig.send(&station.route, &read)[0]).0;
    assert_eq!((process, multiplex, sequence), (0x11D3, 0x0241, 0));
    assert_eq!(station.raw(&mut rig, ECHO, &echo()).0, Status::SUCCESS, "it left the count alone");
}

#[test]
fn the_server_must_keep_the_last_sequenced_reply_and_not_run_its_command_again() {
    let (mut rig, mut station, handle) = opened();
    let request = station.request(MAKE_FOLDER, true, &folder_d());
    let reply = rig.send(&station.route, &request);
    std::fs::remove_dir(rig.path("D")).unwrap();
    rig.send(
        &station.route.clone(),
        &station.request(0x0A, false, &block("HH 0200 00000000 0000", handle, b"")),
    );
    assert_eq!((rig.send(&station.route, &request), rig.path("D").exists()), (reply, false));
}

/// Sends an unsequenced WRITE of one byte, and returns it and whether it was run.
fn write(rig: &mut Rig, station: &mut SmbStation, handle: u16, step: u16) -> (Vec<u8>, bool) {
    station.header.multiplex = station.header.multiplex.wrapping_add(step);
    let request =
        station.request(0x0B, false, &block("HH 0100 00000000 0000", handle, b"\x01\x01\0A"));
    let is_run = is_run(rig, station, &request);
    (request, is_run)
}

fn is_run(rig: &mut Rig, station: &SmbStation, write: &[u8]) -> bool {
    rig.put("DATA.BIN", b"B");
    assert_eq!(statuses(&rig.send(&station.route, write)), [Status::SUCCESS]);
    content(rig) == b"A"
}

#[test]
fn a_late_copy_of_an_unsequenced_write_is_answered_and_not_run() {
    for step in [1, 32] {
        let (mut rig, mut station, handle) = opened();
        let (first, _) = write(&mut rig, &mut station, handle, step);
        assert!(!is_run(&mut rig, &station, &first));
        for _ in 0..100 {
            assert!(write(&mut rig, &mut station, handle, step).1);
            station.header.multiplex += step;
            station.raw(&mut rig, ECHO, &echo());
        }
        assert!(!is_run(&mut rig, &station, &first));
    }
}

#[test]
fn the_same_write_is_run_again_where_its_number_stands_still_or_has_come_round() {
    for step in [0, 0x400, 0x8000] {
        let (mut rig, mut station, handle) = opened();
        assert!((0..200).all(|_| write(&mut rig, &mut station, handle, step).1), "{step}");
    }
}

#[test]
fn the_server_must_not_retransmit_by_itself() {
    let (mut rig, mut station, _) = opened();
    station.raw(&mut rig, ECHO, &echo());
    assert!(rig.wait(Duration::from_mins(20)).iter().all(|(_, frame)| frame[..6] == [0xFF; 6]));
}

#[test]
fn a_sequenced_reply_too_large_to_keep_must_fail_with_errerror() {
    let (mut rig, mut station, handle) = opened();
    let read = block("HH 0010 00000000 0000", handle, b"");
    assert_eq!(station.raw(&mut rig, 0x0A, &read).0, Status(2, 1));
    assert_eq!(
        station.raw(&mut rig, 0x1B, &block("HH 00000000 e029 e029 000000000000", handle, b"")).0,
        Status(2, 1)
    );
}

#[test]
fn commands_with_large_replies_must_be_unsequenced_and_then_work() {
    let (mut rig, mut station, handle) = opened();
    // As the full redirector sends it.
    let request =
        station.request(0x1B, false, &block("HH 00000000 e029 e029 000000000000", handle, b""));
    let mut replies = rig.send(&station.route, &request);
    let later = rig.wait(Duration::from_secs(1));
    assert_eq!(later[0].0, Duration::from_millis(2), "the pieces are paced");
    replies.extend(later.iter().map(|(_, frame)| rig.unwrap(frame).1));
    let pieces =
        replies.iter().map(|reply| (reply.len(), MpxPiece::parse(&reply[HEADER_LEN..]).unwrap()));
    assert!(pieces.enumerate().all(
        |(n, (len, piece))| (len, piece.offset, piece.total) == (1124, n as u32 * 1072, 10_720)
    ));
    assert_eq!(
        replies.iter().flat_map(|reply| &reply[52..]).copied().collect::<Vec<_>>(),
        content(&rig)[..10_720]
    );
}

#[test]
fn only_whole_pieces_that_are_asked_for_again_count_as_lost() {
    let (mut rig, mut station, handle) = opened();
    // 8 KiB; half of it again; then 8 KiB, and its second piece again.
    let reads = ["00000000 0020", "00000000 0010", "00000000 0020", "30040000 3004"];
    let resent = reads.map(|range| {
        let words = format!("HH {range} 0000 000000000000");
        rig.send(
            &station.route.clone(),
            &station.request(0x1B, false, &block(&words, handle, b"")),
        );
        rig.wait(Duration::from_secs(1));
        rig.engine.counters().fragments_resent
    });
    assert_eq!(resent, [0, 0, 0, 1]);
}

#[test]
fn a_piece_that_is_read_again_at_once_was_not_lost() {
    let (mut rig, mut station, handle) = opened();
    for range in ["00000000 0020", "30040000 3004"] {
        let request = station.request(
            0x1B,
            false,
            &block(&format!("HH {range} 0000 000000000000"), handle, b""),
        );
        rig.send(&station.route, &request);
        rig.wait(Duration::from_millis(20));
    }
    assert_eq!(rig.engine.counters().fragments_resent, 0);
}

#[test]
fn sequence_numbers_must_wrap_from_65535_to_1() {
    let mut rig = Rig::new();
    let mut station = SmbStation::negotiate(&mut rig, 1);
    for expected in (2..=65_535).chain(1..3) {
        let request = station.request(ECHO, true, &echo());
        assert_eq!(parts(&rig.send(&station.route, &request)[0]).0.sequence, expected);
    }
}

#[test]
fn an_incorrect_sequence_number_must_be_ignored() {
    let (mut rig, mut station, _) = opened();
    let last = station.header.sequence;
    for wrong in [last + 2, last - 1, 0x8000] {
        station.header.sequence = wrong - 1;
        assert!(
            rig.send(&station.route.clone(), &station.request(MAKE_FOLDER, true, &folder_d()))
                .is_empty()
        );
    }
    station.header.sequence = last;
    assert_eq!(station.raw(&mut rig, MAKE_FOLDER, &folder_d()).0, Status::SUCCESS);
}

fn duplicate_while_running(is_sequenced: bool) {
    let (mut rig, mut station, _) = opened();
    rig.stalled = Some(Vec::new());
    let request = station.request(0x08, is_sequenced, &block("", 0, b"\x04\\DATA.BIN\0"));
    assert!(rig.send(&station.route, &request).is_empty());
    assert_eq!(statuses(&rig.send(&station.route, &request)), [Status(2, 0x11)]);
    assert_eq!(rig.stalled.unwrap().len(), 1);
}

#[test]
fn a_duplicate_of_a_running_sequenced_command_must_get_errworking() {
    duplicate_while_running(true);
}

#[test]
fn a_second_unsequenced_request_with_a_running_mid_must_get_errworking() {
    duplicate_while_running(false);
}

#[test]
fn the_server_must_not_disconnect_a_client_idle_for_less_than_five_minutes() {
    let (mut rig, mut station, _) = opened();
    for _ in 0..10 {
        rig.wait(Duration::from_mins(5));
        assert_eq!(station.raw(&mut rig, ECHO, &echo()).0, Status::SUCCESS);
    }
}

#[test]
fn a_client_that_has_logged_off_must_still_get_its_reply_again_and_keep_its_connection() {
    let (mut rig, mut station, _) = opened();
    station.raw(&mut rig, 0x71, &block("", 0, b""));
    let log_off = station.request(0x74, true, &block("ff000000", 0, b""));
    let replies = [(); 2].map(|()| statuses(&rig.send(&station.route, &log_off)));
    rig.wait(Duration::from_mins(4));
    assert_eq!(replies, [[station.raw(&mut rig, ECHO, &echo()).0]; 2]);
    assert_eq!(replies[0], [Status::SUCCESS]);
}

#[test]
fn an_idle_connection_is_closed_with_its_files_and_locks() {
    let (mut rig, mut station, handle) = opened();
    assert_eq!(
        station.raw(&mut rig, 0x0C, &block("HH 01000000 00000000", handle, b"")).0,
        Status::SUCCESS
    );
    rig.wait(Duration::from_mins(15));
    crate::lab::rig::assert_nothing_is_left(&mut rig.engine);
}

const MOST: Sizes = Sizes { parameters: 16, data: 8000 };

fn find_everything() -> Payload {
    Payload::new(
        &FindFirst { search: 0x16, most: 500, flags: 2, level: 1, storage: 0, path: "\\*".into() },
        &(),
    )
}

fn many_files() -> (Rig, SmbStation) {
    let (rig, station, _) = opened();
    for n in 0..60 {
        rig.put(&format!("A file with a long name, number {n}"), b"");
    }
    (rig, station)
}

/// The first five bytes of the parameters, with a promise of the rest.
fn first_part(whole: &Payload) -> Vec<u8> {
    let mut first = transaction::request(
        b"",
        &[1],
        &Payload { parameters: whole.parameters[..5].into(), data: Vec::new() },
        MOST,
    );
    first.words =
        Primary { total: whole.sizes(), ..Field::parse(&first.words).unwrap() }.to_bytes().into();
    first.to_bytes().into()
}

fn later_part(whole: &Payload, range: std::ops::Range<u16>) -> Vec<u8> {
    let parameters = Part {
        len: range.len() as u16,
        at: (HEADER_LEN + Block::bytes_at(16)) as u16,
        displacement: range.start,
    };
    let words = Secondary { total: whole.sizes(), parameters, data: Part::blank() };
    Block::new(&words, &Rest(whole.parameters[range.start.into()..range.end.into()].into()))
        .to_bytes()
        .into()
}

fn acknowledgement(got: Sizes) -> Vec<u8> {
    let [parameters, data] =
        [got.parameters, got.data].map(|displacement| Part { displacement, ..Part::blank() });
    Block::new(&Secondary { total: Sizes::blank(), parameters, data }, &()).to_bytes().into()
}

#[test]
fn transactions_must_not_be_unsequenced() {
    let (mut rig, mut station) = many_files();
    let request = station.request(
        0x32,
        false,
        &transaction::request(b"", &[1], &find_everything(), MOST).to_bytes(),
    );
    assert_eq!(statuses(&rig.send(&station.route, &request)), [Status::ERROR]);
}

#[test]
fn every_request_part_but_the_last_must_get_an_interim_reply_and_the_last_the_final_one() {
    let ((mut rig, mut station), whole) = (many_files(), find_everything());
    assert_eq!(station.raw(&mut rig, 0x32, &first_part(&whole)), (Status::SUCCESS, Block::EMPTY));
    assert_eq!(
        station.raw(&mut rig, 0x33, &later_part(&whole, 5..9)),
        (Status::SUCCESS, Block::EMPTY)
    );
    let last = station.request(0x33, true, &later_part(&whole, 9..15));
    let (header, reply) = parts(&rig.send(&station.route, &last)[0]);
    assert_eq!((header.command, Answer::parse(&reply.words).unwrap().parameters.len), (0x32, 10));
}

#[test]
fn the_parts_of_a_transaction_must_have_one_mid_and_rising_sequence_numbers() {
    let ((mut rig, mut station), whole) = (many_files(), find_everything());
    station.raw(&mut rig, 0x32, &first_part(&whole));
    let unsequenced = station.request(0x33, false, &later_part(&whole, 5..15));
    assert_eq!(statuses(&rig.send(&station.route, &unsequenced)), [Status::ERROR]);
    station.header.multiplex += 1;
    assert_eq!(station.raw(&mut rig, 0x33, &later_part(&whole, 5..15)).0, Status::ERROR);
}

#[test]
fn every_reply_part_but_the_last_must_be_acknowledged_by_an_empty_secondary_request() {
    let ((mut rig, mut station), mut reply) = (many_files(), Payload::default());
    let mut request = station.request(
        0x32,
        true,
        &transaction::request(b"", &[1], &find_everything(), MOST).to_bytes(),
    );
    for part in 1.. {
        let [message] = &rig.send(&station.route, &request)[..] else {
            panic!("one part for each request")
        };
        assert!(message.len() <= 1124 && rig.send(&station.route, &request) == [message.clone()]);
        let Answer { total, parameters, data, .. } = Field::parse(&parts(message).1.words).unwrap();
        if reply.add(message, total, parameters, data).unwrap() {
            assert_eq!((part, &reply.parameters[2..6]), (4, &[61, 0, 1, 0][..]));
            break;
        }
        request = station.request(0x33, true, &acknowledgement(reply.sizes()));
    }
}

#[test]
fn another_sequenced_command_must_follow_a_transaction_and_releases_it() {
    let mut rig =
        Rig::with(scratch_folder(), FRAMES, |settings, _| settings.limits.transaction_bytes = 20);
    let (mut one, mut two, whole) =
        (SmbStation::attach(&mut rig, 1), SmbStation::attach(&mut rig, 2), find_everything());
    let mut same_station = SmbStation {
        route: crate::wire::Route { local: one.route.local.with_socket(9), ..one.route },
        ..SmbStation::negotiate(&mut rig, 3)
    };
    same_station.raw(&mut rig, 0x72, &SmbStation::negotiation("BENCH"));
    one.raw(&mut rig, 0x32, &first_part(&whole));
    assert_eq!(same_station.raw(&mut rig, 0x32, &first_part(&whole)).0, Status::OUT_OF_MEMORY);
    assert_eq!(two.raw(&mut rig, 0x32, &first_part(&whole)).0, Status::SUCCESS);
    one.raw(&mut rig, ECHO, &echo());
    assert_eq!(same_station.raw(&mut rig, 0x32, &first_part(&whole)).0, Status::SUCCESS);
    assert_eq!(one.raw(&mut rig, 0x33, &later_part(&whole, 5..15)).0, Status::ERROR);
}

#[test]
fn a_negotiate_for_another_server_is_refused_and_a_repeated_one_gets_the_same_cid() {
    let mut rig = Rig::new();
    let [first, mut again] = [1, 1].map(|number| SmbStation::negotiate(&mut rig, number));
    assert_eq!(
        (first.header.connection, first.challenge),
        (again.header.connection, again.challenge)
    );
    assert_eq!(again.raw(&mut rig, 0x72, &SmbStation::negotiation("OTHER")).0, Status(2, 0x12));
}

#[test]
fn a_frame_sent_to_our_address_with_its_top_bit_cleared_is_ours() {
    let mac = [0x9A, 0x83, 0x25, 0xF4, 0x3E, 0x4B];
    let mut rig = Rig::with(scratch_folder(), FRAMES, |settings, _| settings.ports[0].mac = mac);
    let mut station =
        SmbStation { route: route(1, 0x0550), header: Header::request(0), challenge: [0; 8] };
    (station.route.remote.node, station.route.remote_mac) =
        (mac, [0x1A, 0x83, 0x25, 0xF4, 0x3E, 0x4B]);
    assert_eq!(station.raw(&mut rig, 0x72, &SmbStation::negotiation("BENCH")).0, Status::SUCCESS);
}

#[test]
fn a_write_beyond_the_offered_buffer_is_served_if_a_jumbo_frame_brings_it() {
    let data = noise(4000, 1);
    let counted = [b"\x01\xA0\x0F", &data[..]].concat();
    let padded = [b"\0", &data[..]].concat();
    for (command, words, bytes) in [
        (0x0B, "HH a00f 00000000 0000", &counted),
        (0x2C, "HH a00f 00000000 00000000", &padded),
        (0x2F, "ff000000 HH 00000000 00000000 0000 0000 0000 a00f 3c00", &padded),
    ] {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |gateway, _| gateway.ports[0].mtu = 9000);
        rig.put("DATA.BIN", b"");
        let mut station = SmbStation::attach(&mut rig, 1);
        let handle = station.open(&mut rig, "\\DATA.BIN", SHARED).unwrap();
        station.route.segment.framing = Framing::EthernetII;
        let request = station.request(command, true, &block(words, handle, bytes));
        let replies = rig.send_jumbo(&station.route, &request);
        assert_eq!(statuses(&replies), [Status::SUCCESS], "command {command:#04X}");
        assert_eq!(content(&rig), data, "command {command:#04X}");
    }
}
