//! Packets that Novell's VLM 1.21 sent, and replies that it accepted. Only the numbers that the
//! server chooses are filled in.

use super::*;
use crate::lab::rig::GATEWAY_MAC;
use crate::text::padded;
use pburst_common::framing::Framing;

/// The gateway of the recordings, whose cable had the number 00000A01.
fn gateway() -> Rig {
    let rule = crate::engine::NetworkRule { port: None, framing: Framing::Llc8022, number: 0x0A01 };
    Rig::with(scratch_folder(), FRAMES, |settings, _| settings.networks.push(rule))
}

#[test]
fn the_search_for_a_server_is_answered_frame_for_frame() {
    let mut rig = gateway();
    let query = "ffffffffffff5254001234560025e0e003ffff0022001100000000ffffffffffff04520000000052540012345640080003000401a5a5a5a5a5a5a5a5";
    let name = hex::encode(padded::<48>(b"BENCH", 0));
    let response = "5254001234560200000000010063e0e003ffff0060000400000a01525400123456400800000a01020000000001045200040004";
    assert_eq!(
        rig.inject(&unhex(query)),
        [unhex(&format!("{response}{name}c0de000100000000000104510001"))]
    );

    let request = "ffffffffffff525400123456002be0e003ffff0028000100000000ffffffffffff04530000000052540012345604530001c0de0001ffffffff01a5a5";
    let response = "525400123456020000000001002be0e003ffff0028000100000a01525400123456045300000a0102000000000104530002c0de000100010002000000";
    assert_eq!(rig.inject(&unhex(request)), [unhex(response)]);
}

#[test]
fn the_attach_is_answered_from_the_internal_address() {
    let mut rig = gateway();
    let create = "0200000000015254001234560028e0e003ffff00250011c0de0001000000000001045100000a015254001234564003111100ff00ff00ffffff01a5a5";
    let reply = rig.inject(&unhex(create)).remove(0);
    let number = format!("{:02x}", reply[50]);
    let expected = format!(
        "5254001234560200000000010029e0e003ffff0026001100000a015254001234564003c0de00010000000000010451 3333 00 {number} 00 00 00 00 0000000000"
    );
    assert_eq!(reply, unhex(&expected));

    let back = rig.unwrap(&reply).0;
    let route = crate::wire::Route { remote_mac: GATEWAY_MAC, ..back };
    let mut ask =
        |text: &str| hex::encode(&rig.send(&route, &unhex(&text.replace("NN", &number)))[0][6..]);
    assert!(
        ask("2222 01 NN 00 00 17 0001 11")
            .starts_with(&format!("0000{}030c00fa", hex::encode(padded::<48>(b"BENCH", 0))))
    );
    assert_eq!(ask("2222 02 NN 00 00 61 05d8 00"), "000005d8400200");
    assert!(
        ask("2222 03 NN 00 00 65 37007e2d 000005d8 4006 0000ffff 0000ffff")
            .ends_with("000005d80001000000010000")
    );
}

#[test]
fn a_listing_and_an_open_as_copy_makes_them() {
    let mut rig = gateway();
    rig.put("LOGIN/down.bin", &noise(SIZE, 0));
    let mut station = NcpStation::attach(&mut rig, 1);
    let mut ask = |text| station.hex(&mut rig, text, [0; 6]);
    let entry = |reply: &[u8]| hex::encode(&reply[..20]);
    let down = "444f574e2e42494e000000000000 20 00 000186a1".replace(' ', "");

    assert_eq!(ask("3e0100"), (0, unhex("00 0001 ffff ff")));
    // It is listed among our twelve tools.
    assert!(ask("3f000001ffff0003aaaeaa").1.starts_with(b"\0\x02\0\x01CAPTURE.EXE"));
    let (_, found) = ask("3f00000100020003aaaeaa");
    assert_eq!((&found[..4], entry(&found[4..])), (&[0, 3, 0, 1][..], down.clone()));
    assert_eq!([ask("3f000001000e0003aaaeaa").0, ask("3f000001ffff1003aaaeaa").0], [0xFF; 2]);
    assert_eq!(entry(&ask("40ffff010608444f574eae42494e").1[4..]), down);
    assert_eq!(ask("1600020101").1, b"\x09SYS:LOGIN");
    assert_eq!(entry(&ask("4c01061108444f574e2e42494e").1[8..]), down);
    // With the stale bytes that follow the name.
    assert_eq!(ask("1600070a01ff034e455700432e42415400").0, 0);
    assert!(rig.path("LOGIN/NEW").is_dir());
}

fn burst(station: &NcpStation, handle: [u8; 6], text: &str) -> Vec<u8> {
    unhex(
        &text
            .replace("11223344", &format!("{:08x}", station.burst_id))
            .replace("b2b2c1c2", &hex::encode(&handle[2..])),
    )
}

fn paced(rig: &mut Rig, station: &NcpStation, packet: &[u8]) -> Vec<Vec<u8>> {
    let mut payloads = rig.send(&station.route, packet);
    let later =
        rig.wait(Duration::from_millis(300)).into_iter().map(|(_, frame)| rig.unwrap(&frame));
    payloads.extend(
        later.filter(|(route, _)| route.local.socket == 0x4006).map(|(_, payload)| payload),
    );
    payloads
}

#[test]
fn a_read_and_its_missing_list() {
    let (mut rig, station, handle) = opened();
    let packet = |text| burst(&station, handle, text);
    let request = "7777 10 02 37007e2d 11223344 00000000 00000019 0000 0000 00000018 00000000 0018 0000 01000000 b2b2c1c2 00000000 0000f088 00000000 00005938";
    let replies = paced(&mut rig, &station, &packet(request));
    assert!(replies[0].starts_with(&packet("7777 00 02 11223344 37007e2d 00000000 00000000 0000 0001 00005940 00000000 0596 0000 00000000 00005938")));
    assert_eq!(
        replies.iter().map(|reply| reply[2]).collect::<Vec<_>>(),
        [&[0; 15][..], &[0x10]].concat()
    );
    assert_eq!(
        replies.iter().flat_map(|reply| &reply[36..]).skip(8).copied().collect::<Vec<_>>(),
        content(&rig)[..0x5938]
    );

    let list = "7777 80 02 37007e2d 11223344 00000002 00000019 0000 0000 00000000 00000000 0000 0001 000010c2 0596";
    let header = packet(
        "7777 10 02 11223344 37007e2d 00000010 00000000 0000 0001 00005940 000010c2 0596 0000",
    );
    assert_eq!(
        paced(&mut rig, &station, &packet(list)),
        [[&header[..], &replies[3][36..]].concat()]
    );
}

#[test]
fn an_unaligned_read_has_its_pad() {
    let (mut rig, station, handle) = opened();
    let request = "7777 10 02 37007e2d 11223344 00000003 00000038 0003 0003 00000018 00000000 0018 0000 01000000 b2b2c1c2 00011173 00002728 00011173 00002728";
    let first = paced(&mut rig, &station, &burst(&station, handle, request)).remove(0);
    assert_eq!(
        first[20..47],
        unhex("0003 0004 00002733 00000000 0596 0000 00000000 00002728 000000")
    );
    assert_eq!(first[47..], content(&rig)[70_003..][..1419]);
}

#[test]
fn a_write_with_a_lost_fragment_and_a_lost_reply() {
    let (mut rig, station, handle) = opened();
    let packet = |text: &str| burst(&station, handle, text);
    let whole = [packet("02000000 b2b2c1c2 00000000 0000eaf0 000037b0 000037b0"), noise(0x37B0, 1)]
        .concat();
    let fragment = |flags: &str, offset: usize| {
        let header = format!(
            "7777 {flags} 02 37007e2d 11223344 00000011 00000019 0007 0007 000037c8 {offset:08x} 0594 0000"
        );
        [&packet(&header), &whole[offset..][..0x594]].concat()
    };
    for offset in (0..0x3234).step_by(0x594).filter(|&offset| offset != 0x10BC) {
        assert!(rig.send(&station.route, &fragment("00", offset)).is_empty());
    }
    let list = packet(
        "7777 80 02 11223344 37007e2d 00000000 00000000 0007 0007 00000000 00000000 0000 0001 000010bc 0594",
    );
    assert_eq!(paced(&mut rig, &station, &fragment("10", 0x3234)), [list]);
    let reply = |number| {
        packet(&format!(
            "7777 10 02 11223344 37007e2d 0000000{number} 00000000 0007 0008 00000004 00000000 0004 0000 00000000"
        ))
    };
    assert_eq!(rig.send(&station.route, &fragment("10", 0x10BC)), [reply(1)]);
    assert_eq!(content(&rig)[0x37B0..][..0x37B0], whole[24..]);

    let probe = packet(
        "7777 80 02 37007e2d 11223344 00000014 0000001c 0007 0007 00000000 00000000 0000 0000",
    );
    assert_eq!(rig.send(&station.route, &probe), [reply(2)]);
}
