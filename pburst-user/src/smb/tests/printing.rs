use super::remote_admin::{ask_as, ask_with_data};
use super::*;
use crate::lab::print_room::print_room;

fn connect(rig: &mut Rig, station: &mut SmbStation, share: &str) -> (Status, Block) {
    let bytes = format!("\0\\\\BENCH\\{share}\0?????\0");
    station.raw(rig, 0x75, &block("ff00 0000 0000 0100", 0, bytes.as_bytes()))
}

fn at_laser() -> (Rig, SmbStation) {
    let mut rig = print_room();
    let mut station = SmbStation::attach(&mut rig, 1);
    assert_eq!(connect(&mut rig, &mut station, "CHEQUES").0, Status::NO_ACCESS);
    assert_eq!(connect(&mut rig, &mut station, "laser").1.bytes, b"LPT1:\0");
    (rig, station)
}

#[test]
fn the_print_commands_append_once_each_and_the_close_starts_the_job() {
    let (mut rig, mut station) = at_laser();
    let handle =
        u16::parse(&station.raw(&mut rig, 0xC0, &block("0000 0100", 0, b"\x04BOX\0")).1.words)
            .unwrap();
    for data in [b"\x01\x03\0one", b"\x01\x03\0two"] {
        station.header.multiplex += 1;
        let request = station.request(0xC1, false, &block("HH", handle, data));
        for _ in 0..2 {
            assert_eq!(statuses(&rig.send(&station.route, &request)), [Status::SUCCESS]);
        }
    }
    let listed = station.raw(&mut rig, 0xC3, &block("0500 0000", 0, b"")).1;
    assert_eq!(
        (listed.words, &listed.bytes[7..20]),
        (unhex("0100 0100"), &b"\x04\x01\0\x06\0\0\0\0GUEST"[..])
    );
    assert_eq!(rig.printed(), [""; 0]);
    assert_eq!(station.raw(&mut rig, 0xC2, &block("HH", handle, b"")).0, Status::SUCCESS);
    assert_eq!(rig.printed(), ["LASER GUEST \"BOX\" x1: onetwo"]);
    rig.assert_spool_is_empty();
}

#[test]
fn any_open_on_a_printer_is_a_job_which_a_close_an_exit_or_a_disconnection_starts() {
    let open_and_x = "ff000000 0000 0100 1600 0000 00000000 1200 000000000000000000000000";
    let opens = [
        (0x02, block("0100 0000", 0, b"\x04\\A\0"), 0, 0x04),
        (0x03, block("0000 00000000", 0, b"\x04\\A\0"), 0, 0x11),
        (0x2D, block(open_and_x, 0, b"\\A\0"), 4, 0x71),
    ];
    for (open, body, handle_at, end) in opens {
        let (mut rig, mut station) = at_laser();
        let handle = u16::parse(&station.raw(&mut rig, open, &body).1.words[handle_at..]).unwrap();
        station.raw(&mut rig, 0x0B, &block("HH 0200 00000000 0000", handle, b"\x01\x02\0hi"));
        assert_eq!(
            station.raw(&mut rig, end, &block("HH 00000000", handle, b"")).0,
            Status::SUCCESS
        );
        assert_eq!(rig.printed(), ["LASER GUEST \"A\" x1: hi"]);
    }
}

#[test]
fn a_printer_is_no_disk_and_a_disk_no_printer() {
    let (mut rig, mut station) = at_laser();
    let search = block("0a00 1600", 0, b"\x04\\*.*\0\x05\0\0");
    assert_eq!(station.raw(&mut rig, 0x81, &search).0, Status::DENIED);
    connect(&mut rig, &mut station, "SYS");
    assert_eq!(
        station.raw(&mut rig, 0xC0, &block("0000 0100", 0, b"\x04\0")).0,
        Status::WRONG_DEVICE
    );
    for (share, service) in [("SYS", "LPT1:"), ("LASER", "A:")] {
        let (and_x, core) =
            (format!("\0{share}\0{service}\0"), format!("\x04{share}\0\x04\0\x04{service}\0"));
        for (command, words, bytes) in [(0x75, "ff00 0000 0000 0100", and_x), (0x70, "", core)] {
            let (status, _) = station.raw(&mut rig, command, &block(words, 0, bytes.as_bytes()));
            assert_eq!(status, Status::WRONG_DEVICE, "{bytes:?}");
        }
    }
}

/// With one finished job.
fn printing() -> (Rig, SmbStation) {
    let (mut rig, mut station) = at_laser();
    let opened = station.raw(&mut rig, 0xC0, &block("0000 0100", 0, b"\x04BOX\0")).1;
    let handle = u16::parse(&opened.words).unwrap();
    station.raw(&mut rig, 0xC1, &block("HH", handle, b"\x01\x03\0one"));
    station.raw(&mut rig, 0xC2, &block("HH", handle, b""));
    (rig, station)
}

#[test]
fn net_print_lists_the_queues_that_one_may_use_and_their_jobs_as_far_as_they_fit() {
    let (mut rig, mut station) = printing();
    let mut ask = |function, arguments: &str| {
        ask_as(&mut rig, &mut station, function, "zWrLh\0B13BWWWzzzzzWN\0", arguments)
    };
    let (laser, cheques) = (hex::encode("laser\0"), hex::encode("CHEQUES\0"));
    let queue = |empty: &str, jobs| {
        format!("4c41534552 000000000000000000 0500 00000000 {} 0000 {jobs}", empty.repeat(5))
    };
    let [parameters, data] = ask(70, &format!("{laser} 0200 0020"));
    assert_eq!(parameters, unhex("0000 0000 7b00"));
    let job = &format!("0100 4755455354 {} 76000000 0100 0000 76000000", "00".repeat(43));
    assert_eq!(data[..106], unhex(&(queue("76000000", "0100") + job)));
    assert_eq!(data[110..], unhex("03000000 77000000 00 424f5800"));
    assert_eq!(ask(69, "0200 0010"), [unhex("0000 0000 0100 0100"), data]);
    for (arguments, expected) in [
        (format!("{laser} 0200 7a00"), ["ea00 0000 7b00", &(queue("2c000000", "0000") + "00")]),
        (format!("{laser} 0100 0020"), ["0000 0000 2d00", &(queue("2c000000", "0100") + "00")]),
        (format!("{laser} 0200 2b00"), ["4b08 0000 7b00", ""]),
        (format!("{cheques} 0200 0020"), ["0500 0000 0000 0000", ""]),
        ("5800 0200 0020".into(), ["6608 0000 0000 0000", ""]),
    ] {
        assert_eq!(ask(70, &arguments), expected.map(unhex), "{arguments}");
    }
}

#[test]
fn net_print_describes_anyones_job_and_cancels_only_ones_own() {
    let (mut rig, mut station) = printing();
    let mut other = SmbStation::attach(&mut rig, 2);
    let [parameters, data] = ask_as(&mut rig, &mut other, 77, "WWrLh\0\0", "0100 0300 0008");
    assert_eq!((parameters, &data[68..]), (unhex("0000 0000 5500"), &b"BOX\0GUEST\0\0LASER\0"[..]));
    assert_eq!(ask_as(&mut rig, &mut other, 81, "W\0\0", "0100")[0], unhex("0500 0000"));
    for expected in ["0000 0000", "6708 0000"] {
        assert_eq!(ask_as(&mut rig, &mut station, 81, "W\0\0", "0100")[0], unhex(expected));
    }
    rig.assert_spool_is_empty();
}

#[test]
fn queues_are_described_at_every_level() {
    let (mut rig, mut station) = printing();
    let mut ask =
        |function, arguments: &str| ask_as(&mut rig, &mut station, function, "\0\0", arguments);
    let laser = hex::encode("LASER\0");
    let queue = |name: &str, empty: &str| {
        format!("{name} 0500 000000000000 {} 0000 0100 {name} {empty} 00000000", empty.repeat(4))
    };
    for (level, expected) in [
        (0, format!("{laser} 00000000000000")),
        (3, format!("{} {laser} 00", queue("2c000000", "32000000"))),
        (5, format!("04000000 {laser}")),
    ] {
        let wanted = format!("0{level}00 0010");
        assert_eq!(ask(70, &format!("{laser} {wanted}"))[1], unhex(&expected), "{level}");
        assert_eq!(ask(69, &wanted), [unhex("0000 0000 0100 0100"), unhex(&expected)]);
    }
    let [_, data] = ask(69, "0400 0010");
    let job = "0100 0000 53000000 0100 0000";
    assert_eq!(data[..56], unhex(&(queue("48000000", "4e000000") + job)));
    assert_eq!(data[60..72], unhex("03000000 4f000000 4f000000"));
    assert_eq!(data[72..], *b"LASER\0\0BOX\0GUEST\0");
    assert_eq!(ask(69, "0400 3400")[0], unhex("ea00 0000 0100 0100"));
    assert_eq!(ask(69, "0600 0010")[0], unhex("7c00 0000 0000 0000"));
}

#[test]
fn jobs_are_listed_and_described_at_every_level() {
    let (mut rig, mut station) = printing();
    let mut ask =
        |function, arguments: &str| ask_as(&mut rig, &mut station, function, "\0\0", arguments);
    let laser = hex::encode("LASER\0");
    for (level, fixed, strings) in [(0, 2, ""), (1, 74, "BOX\0\0"), (2, 28, "BOX\0GUEST\0")] {
        let [parameters, data] = ask(76, &format!("{laser} 0{level}00 0010"));
        assert_eq!(parameters, unhex("0000 0000 0100 0100"));
        assert_eq!((&data[..2], &data[fixed..]), (&[1, 0][..], strings.as_bytes()));
        assert_eq!(ask(77, &format!("0100 0{level}00 0010"))[1], data);
    }
    assert_eq!(ask(76, &format!("{laser} 0200 2500")), ["ea00 0000 0000 0100", ""].map(unhex));
    let [parameters, data] = ask(77, "0100 0200 2500");
    assert_eq!(
        (parameters, &data[4..8], &data[28..]),
        (unhex("ea00 0000 2600"), &[0; 4][..], &b"BOX\0"[..])
    );
}

#[test]
fn only_its_owner_pauses_and_resumes_a_job_and_a_paused_one_is_not_printed() {
    let (mut rig, mut station) = printing();
    let mut other = SmbStation::attach(&mut rig, 2);
    for (function, status, printed) in [(82, "0100", 0), (83, "0000", 1)] {
        assert_eq!(ask_as(&mut rig, &mut other, function, "W\0\0", "0100")[0], unhex("0500 0000"));
        assert_eq!(ask_as(&mut rig, &mut station, function, "W\0\0", "0100")[0], [0; 4]);
        let [_, job] = ask_as(&mut rig, &mut other, 77, "\0\0", "0100 0200 0010");
        assert_eq!((&job[10..12], rig.printed().len()), (&unhex(status)[..], printed));
    }
}

#[test]
fn windows_learns_its_jobs_number_from_the_handle_and_gives_it_a_title() {
    // Windows leaves out the value's size, and the specification has it.
    for arguments in ["0100 0100 0b00", "0100 0100 0700 0b00"] {
        let (mut rig, mut station) = at_laser();
        let opened = station.raw(&mut rig, 0xC0, &block("0000 0100", 0, b"\x04BOX\0")).1;
        let handle = u16::parse(&opened.words).unwrap();
        let (status, reply) = station.raw(&mut rig, 0x27, &block("HH 5300 6000", handle, b""));
        let words = unhex("0000 2000 0000 3400 0000 2000 3400 0000");
        assert_eq!((status, reply.words), (Status::SUCCESS, words));
        assert_eq!(reply.bytes, b"\0\x01\0BENCH\0\0\0\0\0\0\0\0\0\0\0LASER\0\0\0\0\0\0\0\0\0");
        let other = station.raw(&mut rig, 0x27, &block("HH 5300 6100", handle, b""));
        assert_eq!(other.0, Status::BAD_FUNCTION);

        let named =
            ask_with_data(&mut rig, &mut station, 147, "WWsTP\0\0", (arguments, b"Letter\0"));
        assert_eq!(named[0], [0; 4]);
        station.raw(&mut rig, 0xC1, &block("HH", handle, b"\x01\x03\0one"));
        station.raw(&mut rig, 0xC2, &block("HH", handle, b""));
        assert_eq!(rig.printed(), ["LASER GUEST \"Letter\" x1: one"]);
    }
}
