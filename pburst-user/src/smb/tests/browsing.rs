//! The list of computers: how a client finds somebody to ask, and what it is told.

use super::remote_admin::ask_as;
use super::*;
use crate::text::{from_padded, padded};
use crate::wire::smb::mailslot;

const SERVER: u32 = 0x2003;
const HOST: u8 = 0x01;
const MASTER: u8 = 0x0F;

/// Sends a browser frame from station 7 to a workgroup, and returns the answers.
fn tell(rig: &mut Rig, workgroup: &str, frame: &[u8]) -> Vec<Vec<u8>> {
    let names = format!("{workgroup:15}\0{:15}\0", "PC7");
    let letter = mailslot::write(b"\\MAILSLOT\\BROWSE", frame);
    let datagram = [&[0; 32][..], &[0xFC, 2, 0, 0], names.as_bytes(), &letter].concat();
    let (route, mut answers) = (route(7, 0x0553), Vec::new());
    let envelope = route.envelope(datagram.len());
    let mut frame = rig.engine.core.pool().take_sized(envelope.frame_len()).unwrap();
    envelope.fill(&mut frame, &[&datagram]);
    for answer in rig.inject(&frame.joined()) {
        let (back, payload) = rig.unwrap(&answer);
        assert_eq!(back.local, route.local, "an answer goes to the socket that asked");
        answers.push(payload);
    }
    answers
}

/// With a period of a minute.
fn announcement(opcode: u8, name: &str, kind: u32) -> Vec<u8> {
    let (name, kind) = (padded::<16>(name.as_bytes(), 0), kind.to_le_bytes());
    [&[opcode, 0, 0x60, 0xEA, 0, 0][..], &name, &[1, 51], &kind, b"\x0b\x03\x55\xaaHall\0"].concat()
}

fn is_offered_the_list(rig: &mut Rig) -> bool {
    !tell(rig, "WORKGROUP", &unhex("09 02 01000000")).is_empty()
}

/// Whether a name service's request about the master browser's name is answered.
fn has_masters_name(rig: &mut Rig, operation: u8) -> bool {
    let names = b"WORKGROUP      \x1dPC7            \0";
    let request = [&[0; 32][..], &[operation, 1, 0, 0], names].concat();
    !rig.send(&route(7, 0x0551), &request).is_empty()
}

fn listed(rig: &mut Rig, kinds: u32) -> Vec<String> {
    let mut station = SmbStation::attach(rig, 1);
    let arguments = format!("0000 ffff {}", hex::encode(kinds.to_le_bytes()));
    let [_, names] = ask_as(rig, &mut station, 104, "WrLehDO\0B16\0", &arguments);
    names.chunks(16).map(from_padded).collect()
}

#[test]
fn with_no_master_the_gateway_offers_itself_from_the_start_but_to_its_own_workgroup_only() {
    let mut rig = Rig::new();
    let [answer] = &tell(&mut rig, "WORKGROUP", &unhex("09 02 78563412"))[..] else { panic!() };
    assert_eq!(answer[32..68], *b"\xfc\x01\0\0PC7            \0BENCH          \0");
    assert_eq!(mailslot::parse(&answer[68..]).unwrap().1, b"\x0a\x01\x78\x56\x34\x12BENCH\0");
    assert!(tell(&mut rig, "OTHER", &unhex("09 02 01000000")).is_empty());
    // It is found under the master's name, and does not keep a PC from claiming that.
    assert_eq!([0xF3, 0xF1].map(|it| has_masters_name(&mut rig, it)), [true, false]);
}

#[test]
fn it_leaves_clients_to_a_master_until_that_fails_them_leaves_or_falls_silent() {
    let ends: [fn(&mut Rig); 4] = [
        |rig| assert!(!is_offered_the_list(rig)),
        |rig| drop(tell(rig, "WORKGROUP", &announcement(HOST, "BOSS", 0))),
        |rig| drop(tell(rig, "WORKGROUP", &unhex("08 00 00000000 00000000 00000000 00"))),
        |rig| drop(rig.wait(Duration::from_mins(3))),
    ];
    for end in ends {
        let mut rig = Rig::new();
        tell(&mut rig, "WORKGROUP", &announcement(MASTER, "BOSS", SERVER));
        assert!(!is_offered_the_list(&mut rig) && !has_masters_name(&mut rig, 0xF3));
        end(&mut rig);
        assert!(is_offered_the_list(&mut rig));
    }
}

#[test]
fn it_asks_the_others_to_announce_themselves_once_and_never_stands_for_election() {
    let mut rig = Rig::new();
    assert!(tell(&mut rig, "WORKGROUP", &unhex("08 00 00000000 00000000 00000000 00")).is_empty());
    let mut opcodes = Vec::new();
    for (_, frame) in rig.wait(Duration::from_mins(2)) {
        let (back, payload) = rig.unwrap(&frame);
        if back.local.socket == 0x0553 && back.segment == route(1, 0).segment {
            opcodes.push(mailslot::parse(&payload[68..]).unwrap().1[0]);
        }
    }
    assert_eq!(opcodes, [HOST, 0x02, HOST]);
}

#[test]
fn the_list_has_the_gateway_and_the_workgroups_servers_until_they_leave_or_fall_silent() {
    let mut rig = Rig::new();
    for (workgroup, name, kind) in [
        ("WORKGROUP", "ZED", SERVER | 0x200),
        ("WORKGROUP", "able", SERVER),
        ("WORKGROUP", "BENCH", SERVER),
        ("WORKGROUP", "", SERVER),
        ("OTHER", "STRANGER", SERVER),
    ] {
        tell(&mut rig, workgroup, &announcement(HOST, name, kind));
    }
    assert_eq!(listed(&mut rig, u32::MAX), ["ABLE", "BENCH", "ZED"]);
    assert_eq!(listed(&mut rig, 0x200), ["ZED"]);
    tell(&mut rig, "WORKGROUP", &announcement(HOST, "ZED", 0));
    rig.wait(Duration::from_secs(179));
    assert_eq!(listed(&mut rig, 2), ["ABLE", "BENCH"]);
    rig.wait(Duration::from_secs(1));
    assert_eq!(listed(&mut rig, 2), ["BENCH"]);
}

#[test]
fn servers_and_workgroups_are_described_as_far_as_they_fit() {
    let mut rig = Rig::new();
    tell(&mut rig, "WORKGROUP", &announcement(HOST, "ABLE", SERVER));
    tell(&mut rig, "\x01\x02__MSBROWSE__\x02", &announcement(0x0C, "SALES", 0x8000_0000));
    assert_eq!(listed(&mut rig, 0x8000_0000), ["SALES", "WORKGROUP"]);
    let mut station = SmbStation::attach(&mut rig, 1);
    let mut ask = |function, wanted: &str, names: &str| {
        let arguments = format!("{wanted} ffffffff {}", hex::encode(names));
        ask_as(&mut rig, &mut station, function, "WrLehDz\0B16BBDz\0", &arguments)
    };
    let able = format!("41424c45 {} 0133 03200000 1a000000 48616c6c00", "00".repeat(12));
    assert_eq!(ask(104, "0100 3000", "workgroup\0"), ["ea00 0000 0100 0200", &able].map(unhex));
    assert_eq!(ask(215, "0000 ffff", "\0B\0")[1], padded::<16>(b"BENCH", 0));
    assert_eq!(ask(104, "0100 ffff", "SALES\0")[0], unhex("3b08 0000 0000 0000"));
}

#[test]
fn the_list_is_bounded_and_a_cut_frame_is_only_counted() {
    let mut rig = Rig::new();
    for number in 0..300 {
        tell(&mut rig, "WORKGROUP", &announcement(HOST, &format!("PC{number}"), SERVER));
    }
    for len in 0..32 {
        tell(&mut rig, "WORKGROUP", &announcement(HOST, "CUT", SERVER)[..len]);
    }
    assert_eq!(rig.engine.counters().errors_malformed, 32);
    let mut station = SmbStation::attach(&mut rig, 1);
    let [counts, _] = ask_as(&mut rig, &mut station, 104, "\0\0", "0000 1000 ffffffff");
    assert_eq!(counts, unhex("ea00 0000 0100 0101"));
}

#[test]
fn the_last_letter_of_a_name_of_fifteen_stands_for_the_workgroup() {
    for (name, status) in [("FIFTEEN-LETTERS", "0000"), ("FOURTEEN-CHARS", "3b08")] {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |engine, _| engine.name = name.into());
        let (route, header) = (route(1, 0x0550), Header::request(0));
        let mut station = SmbStation { route, header, challenge: [0; 8] };
        station.raw(&mut rig, 0x72, &SmbStation::negotiation(name));
        station.raw(&mut rig, 0x75, &block("ff00 0000 0000 0100", 0, b"\0IPC$\0?????\0"));
        let [counts, _] = ask_as(&mut rig, &mut station, 104, "\0\0", "0000 ffff ffffffff 5300");
        assert_eq!(counts[..2], unhex(status), "{name}");
    }
}
