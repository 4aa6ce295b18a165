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
}
