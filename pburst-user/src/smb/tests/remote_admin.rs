//! What `NET VIEW`, `NET TIME` and Windows ask on `\PIPE\LANMAN`.

use super::*;
use crate::dos::Time;
use crate::wire::smb::header::LONG_NAMES;
use crate::wire::smb::transaction::{self, Answer, Part, Payload, Sizes};

/// Returns the reply's parameters and data. `formats` and `arguments` follow the function.
fn ask(flags2: u16, function: u8, formats: &str, arguments: &str) -> [Vec<u8>; 2] {
    let (mut rig, mut station, _) = opened();
    station.header.flags2 = flags2;
    ask_as(&mut rig, &mut station, function, formats, arguments)
}

pub(super) fn ask_as(
    rig: &mut Rig,
    station: &mut SmbStation,
    function: u8,
    formats: &str,
    arguments: &str,
) -> [Vec<u8>; 2] {
    ask_with_data(rig, station, function, formats, (arguments, b""))
}

pub(super) fn ask_with_data(
    rig: &mut Rig,
    station: &mut SmbStation,
    function: u8,
    formats: &str,
    (arguments, data): (&str, &[u8]),
) -> [Vec<u8>; 2] {
    let parameters = [&[function, 0], formats.as_bytes(), &unhex(arguments)].concat();
    let (payload, most) =
        (Payload { parameters, data: data.into() }, Sizes { parameters: 8, data: 0x2000 });
    let request = transaction::request(b"\\PIPE\\LANMAN", &[], &payload, most);
    let request = station.request(0x25, true, &request.to_bytes());
    let reply = rig.send(&station.route, &request).remove(0);
    let answer = Answer::parse(&parts(&reply).1.words).unwrap();
    let bytes = |part: Part| reply[part.at.into()..][..part.len.into()].to_vec();
    [answer.parameters, answer.data].map(bytes)
}

#[test]
fn net_time_gets_the_local_time() {
    let before = Time::now();
    let [parameters, data] = ask(0, 91, "rL\0DDBBBBWWBBWB\0", "1500");
    assert_eq!(parameters, [0; 4]);
    let told = Time(u32::parse(&data).unwrap().into());
    assert!((before..=Time::now()).contains(&told));
    let civil = told.civil();
    let expected = [
        &[civil.hour(), civil.minute(), civil.second(), 0].map(i8::cast_unsigned)[..],
        &told.minutes_west().to_le_bytes(),
        &10_000_u16.to_le_bytes(),
        &[civil.day(), civil.month()].map(i8::cast_unsigned),
        &civil.year().to_le_bytes(),
        &[civil.weekday().to_sunday_zero_offset().cast_unsigned()],
    ];
    assert_eq!(data[8..], expected.concat());
    assert_eq!(ask(0, 91, "rL\0DDBBBBWWBBWB\0", "1400"), ["4b08 0000 0000 0000", ""].map(unhex));
}

#[test]
fn the_server_describes_itself_as_far_as_it_fits_and_not_to_windows_98() {
    let name = "42454e43480000000000000000000000";
    let record = &*format!("{name} 0133 03200000 1a000000 70627572737400");
    for (flags2, arguments, expected) in [
        (LONG_NAMES, "0000 ffff", ["0000 0000 1000", name]),
        (LONG_NAMES, "0100 2100", ["0000 0000 2100", record]),
        (LONG_NAMES, "0100 2000", ["ea00 0000 2100", &format!("{name} 0133 03200000 00000000")]),
        (LONG_NAMES, "0100 1900", ["4b08 0000 2100", ""]),
        (LONG_NAMES, "0200 ffff", ["7c00 0000 0000 0000", ""]),
        (0, "0100 ffff", ["0000 0000 0000 0000", ""]),
    ] {
        assert_eq!(
            ask(flags2, 13, "WrLh\0B16BBDz\0", arguments),
            expected.map(unhex),
            "{arguments}"
        );
    }
}

#[test]
fn a_server_with_printers_says_so_when_it_is_asked() {
    let mut rig = crate::lab::print_room::print_room();
    let mut station = SmbStation::attach(&mut rig, 1);
    station.header.flags2 = LONG_NAMES;
    let [_, data] = ask_as(&mut rig, &mut station, 13, "WrLh\0B16BBDz\0", "0100 ffff");
    assert_eq!(data[18..22], unhex("03220000"));
}

#[test]
fn the_workstation_record_names_the_server_the_user_and_the_workgroup() {
    let [parameters, data] = ask(0, 63, "WrLh\0zzzBBzz\0", "0a00 ffff");
    assert_eq!(parameters, unhex("0000 0000 3700"));
    assert_eq!(data[..22], unhex("16000000 1c000000 22000000 0133 2c000000 36000000"));
    assert_eq!(data[22..], *b"BENCH\0GUEST\0WORKGROUP\0WORKGROUP\0\0");
}

#[test]
fn shares_are_listed_by_name_alone_and_as_far_as_they_fit() {
    let (sys, both) =
        ("53595300000000000000000000", "53595300000000000000000000 49504324000000000000000000");
    for (arguments, expected) in [
        ("0000 1a00", ["0000 0000 0200 0200", both]),
        ("0000 1900", ["ea00 0000 0100 0200", sys]),
        ("0100 0000", ["ea00 0000 0000 0200", ""]),
        ("0200 2d00", ["ea00 0000 0000 0200", ""]),
        ("0300 ffff", ["7c00 0000 0000 0000", ""]),
    ] {
        assert_eq!(ask(0, 0, "WrLeh\0B13\0", arguments), expected.map(unhex), "{arguments}");
    }
}

#[test]
fn a_share_is_described_at_each_level() {
    let (name, sys) = ("53595300000000000000000000", hex::encode("sys\0"));
    let whole = format!("{name} 00 0000 28000000 0000 ffff 0000 29000000 {}", "00".repeat(10));
    for (arguments, expected) in [
        (format!("{sys} 0000 ffff"), ["0000 0000 0d00", name]),
        (format!("{sys} 0100 ffff"), ["0000 0000 1500", &format!("{name} 00 0000 14000000 00")]),
        (format!("{sys} 0200 ffff"), ["0000 0000 2e00", &format!("{whole} 00 5359533a00")]),
        (format!("{sys} 0100 1300"), ["4b08 0000 1500", ""]),
        (format!("{sys} 0300 ffff"), ["7c00 0000 0000 0000", ""]),
        ("5800 0100 ffff".into(), ["0609 0000 0000 0000", ""]),
    ] {
        assert_eq!(ask(0, 1, "zWrLh\0B13\0", &arguments), expected.map(unhex), "{arguments}");
    }
}
