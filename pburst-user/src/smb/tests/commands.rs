use super::*;
use crate::lab::NcpStation;
use crate::lab::rig::{office, snapshot};
use crate::wire::smb::transaction::{self, Payload, Sizes};

/// Sends one WRITE_MPX piece of four bytes. Returns the masks of the replies, and their delays.
fn piece(
    rig: &mut Rig,
    station: &mut SmbStation,
    handle: u16,
    (mask, offset): (u8, u8),
    is_last: bool,
) -> Vec<(u128, u32)> {
    let words = format!("HH 00f0 0000 {offset:02x}000000 00000000 8000 {mask:02x}000000 0400 3c00");
    let request = station.request(
        0x1E,
        is_last,
        &block(&words, handle, &[0, offset, offset, offset, offset]),
    );
    assert!(rig.send(&station.route, &request).is_empty());
    let replies = rig.wait(Duration::from_millis(5));
    replies
        .iter()
        .map(|(time, frame)| {
            (time.as_micros(), u32::parse(&parts(&rig.unwrap(frame).1).1.words).unwrap())
        })
        .collect()
}

#[test]
fn write_mpx_is_answered_a_millisecond_late_with_only_its_own_rounds_mask() {
    let (mut rig, mut station, handle) = opened();
    let mut send = |which, is_last| piece(&mut rig, &mut station, handle, which, is_last);
    assert_eq!(
        [send((1, 0), false), send((2, 4), false), send((0, 8), true)].concat(),
        [(1000, 3)]
    );
    // The piece with mask 1 is lost.
    assert_eq!([send((2, 16), false), send((0, 20), true)].concat(), [(1000, 2)]);
    station.header.sequence -= 1;
    assert_eq!(
        piece(&mut rig, &mut station, handle, (1, 12), true),
        [(1000, 3)],
        "a repeated number adds to its mask"
    );
    assert_eq!(content(&rig)[..24], (0..24).map(|at| at & !3).collect::<Vec<u8>>());
}

#[test]
fn a_stray_piece_from_an_earlier_write_is_neither_written_nor_counted() {
    let (mut rig, mut station, handle) = opened();
    piece(&mut rig, &mut station, handle, (1, 0), false);
    station.header.multiplex += 1;
    assert_eq!(piece(&mut rig, &mut station, handle, (2, 4), true), [(1000, 2)]);
    assert_eq!(content(&rig)[..4], noise(4, 0));
}

#[test]
fn a_duplicate_from_the_round_before_does_not_fill_a_gap_in_the_mask() {
    let (mut rig, mut station, handle) = opened();
    let mut send = |which, is_last| piece(&mut rig, &mut station, handle, which, is_last);
    assert_eq!([send((1, 0), false), send((0, 4), true)].concat(), [(1000, 1)]);
    assert_eq!([send((1, 0), false), send((0, 12), true)].concat(), [(1000, 0)]);
}

#[test]
fn a_round_is_forgotten_before_its_sequence_number_comes_again() {
    let (mut rig, mut station, handle) = opened();
    piece(&mut rig, &mut station, handle, (1, 4), true);
    rig.put("DATA.BIN", b"the host's");
    for _ in 0..65_534 {
        station.raw(&mut rig, 0x2B, &block("0100", 0, b""));
    }
    piece(&mut rig, &mut station, handle, (1, 4), true);
    assert_eq!(content(&rig), b"the \x04\x04\x04\x04's");
}

#[test]
fn the_dialect_is_the_best_that_the_real_clients_accept() {
    let mut rig = Rig::new();
    let offers: [(&[u8], &str); 3] = [
        (
            b"\x02PC NETWORK PROGRAM 1.0\0\x02MICROSOFT NETWORKS 3.0\0\x02DOS LM1.2X002\0",
            "02000300ba05",
        ),
        (b"\x02PC NETWORK PROGRAM 1.0\0", "0000"),
        (b"\x02NT LM 0.12\0", "ffff"),
    ];
    let mut station = SmbStation::negotiate(&mut rig, 1);
    assert_eq!(station.raw(&mut rig, 0x72, &SmbStation::negotiation("BENCH")).1.words[..2], [3, 0]);
    for (offer, words) in offers {
        assert!(
            station.raw(&mut rig, 0x72, &block("", 0, offer)).1.words.starts_with(&unhex(words))
        );
    }
}

/// A session setup chained to a tree connect, as the full redirector sends them.
#[test]
fn a_login_is_checked_and_an_unknown_name_is_a_guest_only_where_there_are_guests() {
    let table = [
        (false, "alice", "SECRET", 0),
        (true, "ALICE", "wrong", 2),
        (false, "NOBODY", "", 2),
        (true, "NOBODY", "x", 0),
        (false, "", "", 4),
    ];
    for (guests, name, password, code) in table {
        assert_eq!(
            SmbStation::log_in(&mut office(guests), name, password.as_bytes()).1.1,
            code,
            "{name}"
        );
    }
}

#[test]
fn a_guest_and_a_reader_can_change_nothing_by_any_command_that_works_for_a_writer() {
    let trans2 = |function, parameters: &[u8], data: &[u8]| -> Vec<u8> {
        let payload = Payload { parameters: parameters.into(), data: data.into() };
        transaction::request(b"", &[function], &payload, Sizes { parameters: 2, data: 0 })
            .to_bytes()
            .into()
    };
    let (file, new, dated) = (
        &b"\x04\\D\\FILE\0"[..],
        &b"\x04\\NEW\0"[..],
        unhex("00000000 00000000 ae205c64 00000000 00000000 0000"),
    );
    let changes = [
        (0x00, block("", 1, new)),
        (0x01, block("", 1, b"\x04\\EMPTY\0")),
        (0x03, block("0000 00000000", 1, file)),
        (0x06, block("0600", 1, file)),
        (0x07, block("1600", 1, &[file, new].concat())),
        (0x09, block("0200 00000000", 1, file)),
        (0x0B, block("HH 0100 00000000 0000", 1, b"\x01\x01\0x")),
        (0x0B, block("HH 0000 00000000 0000", 1, b"\x01\0\0")),
        (0x0E, block("0000 00000000", 1, b"\x04\\D\0")),
        (0x0F, block("0000 00000000", 1, new)),
        (0x1E, block("HH 0100 0000 00000000 00000000 8000 01000000 0100 3c00", 1, b"\0x")),
        (0x22, block("HH 00000000 00000000 ae205c64", 1, b"")),
        (0x2C, block("HH 0100 00000000 00000000", 1, b"\0x")),
        (
            0x2D,
            block(
                "ff000000 0000 0000 1600 0000 00000000 0200 000000000000000000000000",
                1,
                &file[1..],
            ),
        ),
        (
            0x2D,
            block(
                "ff000000 0000 0000 1600 0000 00000000 1000 000000000000000000000000",
                1,
                &new[1..],
            ),
        ),
        (0x2F, block("ff000000 HH 00000000 00000000 0000 0000 0000 0100 3b00", 1, b"x")),
        (0x04, block("HH f07d9831", 1, b"")),
        (0x32, trans2(0x06, b"\x01\0\0\0\0\0\\D\\FILE\0", &dated)),
        (0x32, trans2(0x08, b"\x01\0\x01\0", &dated)),
        (0x32, trans2(0x0D, b"\0\0\0\0\\New\0", b"")),
    ];
    for ((command, body), name) in
        changes.iter().flat_map(|change| ["GUEST", "BOB", "ALICE"].map(|name| (change, name)))
    {
        let mut rig = office(true);
        let (mut station, before) =
            (SmbStation::log_in(&mut rig, name, b"secret").0, snapshot(rig.folder.path()));
        assert_eq!(
            station.open(&mut rig, "\\DATA.BIN", SHARED).or_else(|_| station.open(
                &mut rig,
                "\\DATA.BIN",
                0x40
            )),
            Ok(1)
        );
        // An old kernel's file times move only with its tick.
        std::thread::sleep(Duration::from_millis(11));
        rig.send(&station.route.clone(), &station.request(*command, true, body));
        assert_eq!(
            snapshot(rig.folder.path()) != before,
            name == "ALICE",
            "{name}: {command:#04X} {}",
            hex::encode(body)
        );
    }
}

#[test]
fn refusals_are_the_errors_that_dos_programs_branch_on() {
    let (create, delete) = ((0x03, "0000 00000000"), (0x06, "0600"));
    let table = [
        ("BOB", create, "NEW", 65),
        ("BOB", (0x0E, "0000 00000000"), "D", 65),
        ("BOB", delete, "DATA.BIN", 65),
        ("ALICE", (0x0F, "0000 00000000"), "DATA.BIN", 80),
        ("ALICE", (0x02, "0000 0600"), "D", 5),
        ("ALICE", create, "D", 5),
        ("ALICE", (0x03, "0800 00000000"), "LABEL", 5),
        ("ALICE", delete, "D", 5),
    ];
    for (user, (command, words), name, error) in table {
        let mut rig = office(true);
        let request = block(words, 0, format!("\x04\\{name}\0").as_bytes());
        let status =
            SmbStation::log_in(&mut rig, user, b"secret").0.raw(&mut rig, command, &request).0;
        assert_eq!(status, Status(1, error), "{user}: {command:#04X} {name}");
    }
}

#[test]
fn one_connection_cannot_use_anothers_handle() {
    let (mut rig, _, handle) = opened();
    let mut other = SmbStation::attach(&mut rig, 2);
    for (command, words) in
        [(0x0A, "HH 0100 00000000 0000"), (0x0B, "HH 0000 00000000 0000"), (0x04, "HH 00000000")]
    {
        assert_eq!(other.raw(&mut rig, command, &block(words, handle, b"")).0, Status::BAD_HANDLE);
    }
}

#[test]
fn a_handle_counts_only_under_its_own_tree_and_user() {
    let (mut rig, mut station, handle) = opened();
    let own = station.header;
    station.raw(&mut rig, 0x70, &block("", 0, b"\x04\\\\BENCH\\SYS\0"));
    let (other, write) = (station.header.tree, block("HH 0000 00000000 0000", handle, b""));
    for (tree, user, status) in [
        (other, own.user, Status(1, 6)),
        (0xFFFE, own.user, Status(2, 5)),
        (own.tree, 0xFFFE, Status(2, 91)),
    ] {
        station.header = Header { tree, user, ..station.header };
        assert_eq!(station.raw(&mut rig, 0x0B, &write).0, status);
    }
    assert_eq!(content(&rig).len(), 20_000);
}

#[test]
fn an_empty_write_and_close_only_sets_the_size() {
    let (mut rig, mut station, handle) = opened();
    station.raw(&mut rig, 0x2C, &block("HH 0000 34120000 00000000", handle, b""));
    assert_eq!((content(&rig).len(), rig.engine.counters().open_files), (0x1234, 1));
}

#[test]
fn a_temporary_files_name_comes_bare() {
    let (mut rig, mut station, _) = opened();
    let name = station.raw(&mut rig, 0x0E, &block("0000 00000000", 0, b"\x04\\\0")).1.bytes;
    assert!(rig.path(&crate::text::from_padded(&name)).is_file());
}

#[test]
fn a_chain_passes_its_handle_on_and_a_link_that_leads_back_is_refused() {
    let (mut rig, mut station, _) = opened();
    let open = |link: &str| {
        block(
            &format!("{link} 0000 4000 1600 0000 00000000 0100 000000000000000000000000"),
            0,
            b"\\DATA.BIN\0",
        )
    };
    let read = block("0400 6200 ffff 02000000 0500 0000000000000000", 0, b"");
    let request = station.request(
        0x2D,
        true,
        &[open("2e00 4b00"), read, block("ffff 00000000", 0, b"")].concat(),
    );
    let reply = rig.send(&station.route, &request).remove(0);
    assert_eq!(
        (parts(&reply).1.words[..4].to_vec(), &reply[92..97]),
        (vec![0x2E, 0, 65, 0], &content(&rig)[2..7])
    );
    assert_eq!(
        (parts(&reply).0.status(), station.raw(&mut rig, 0x2D, &open("2d00 2000")).0),
        (Status::SUCCESS, Status::ERROR)
    );
    assert_eq!(rig.engine.counters().open_files, 1);
}

#[test]
fn both_protocols_share_one_set_of_locks_and_a_wait_does_not_unlock_twice() {
    let (mut rig, mut station, handle) = opened();
    let mut novell = NcpStation::attach(&mut rig, 2);
    assert_eq!(novell.open(&mut rig, "DATA.BIN", 0x09), Err(0x80));
    let theirs = hex::encode(novell.open(&mut rig, "DATA.BIN", 3).unwrap());
    assert_eq!(
        novell.raw(&mut rig, &unhex(&format!("1a 01 {theirs} 11223344 00005566 0000"))).0,
        0
    );
    // As the full redirector sends it.
    station.header.process = 0x47A6;
    let (range, own) = (unhex("a647 44332211 66550000"), unhex("a647 00000000 01000000"));
    assert_eq!(
        station
            .raw(&mut rig, 0x24, &block("ff00 0000 HH 00 00 00000000 0000 0100", handle, &range))
            .0,
        Status(1, 33)
    );

    station.raw(&mut rig, 0x0C, &block("HH 01000000 00000000", handle, b""));
    let swap = station.request(
        0x24,
        true,
        &block("ff00 0000 HH 00 00 e8030000 0100 0100", handle, &[own, range].concat()),
    );
    assert!(
        rig.send(&station.route, &swap).is_empty()
            && rig.wait(Duration::from_millis(500)).is_empty()
    );
    let replies = rig.send(&novell.route.clone(), &novell.request(&[24]));
    assert_eq!(statuses(&replies[1..]), [Status::SUCCESS]);
    assert_eq!(
        station.raw(&mut rig, 0x0D, &block("HH 01000000 00000000", handle, b"")).0,
        Status(1, 158)
    );
}

#[test]
fn net_view_gets_the_shares() {
    let (mut rig, mut station, _) = opened();
    let payload =
        Payload { parameters: b"\0\0WrLeh\0B13BWz\0\x01\0\0\x20".into(), data: Vec::new() };
    let request = transaction::request(
        b"\\PIPE\\LANMAN",
        &[],
        &payload,
        Sizes { parameters: 8, data: 0x2000 },
    );
    let expected = "00 0000 0000 0200 0200  53595300000000000000000000 00 0000 28000000  49504324000000000000000000 00 0300 28000000  00";
    assert_eq!(station.raw(&mut rig, 0x25, &request.to_bytes()).1.bytes, unhex(expected));
}

#[test]
fn a_process_that_exits_loses_only_its_own_files() {
    let (mut rig, mut station, handle) = opened();
    station.header.process += 1;
    station.open(&mut rig, "\\DATA.BIN", SHARED).unwrap();
    station.raw(&mut rig, 0x11, &block("", 0, b""));
    assert_eq!(
        station.raw(&mut rig, 0x12, &block("HH 0200 ffffffff", handle, b"")).1.words,
        19_999_u32.to_le_bytes()
    );
    assert_eq!(rig.engine.counters().open_files, 1);
}
