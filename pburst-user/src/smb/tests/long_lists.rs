//! Lists that are longer than one message, or than any buffer.

use super::remote_admin::ask_as;
use super::*;
use crate::lab::print_room::printers;
use crate::wire::smb::transaction::{self, Answer, Payload, Sizes};

/// A gateway with this many queues, and a station that has begun this many jobs in the first, LASER.
fn crowded(queues: usize, jobs: usize) -> (Rig, SmbStation) {
    let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
        let mut printing = printers(stored.volumes[0].path.join("spool"));
        printing.queues.truncate(1);
        printing.queues[0].most_jobs = 999;
        for number in 1..queues {
            let (mut queue, name) = (printing.queues[0].clone(), format!("P{number}"));
            (queue.name, queue.printer_number) = (name, None);
            printing.queues.push(queue);
        }
        stored.printing = Some(printing);
    });
    let mut station = SmbStation::attach(&mut rig, 1);
    station.raw(&mut rig, 0x75, &block("ff00 0000 0000 0100", 0, b"\0LASER\0?????\0"));
    for _ in 0..jobs {
        let opened = station.raw(&mut rig, 0xC0, &block("0000 0100", 0, b"\x04\0")).1;
        let handle = u16::parse(&opened.words).unwrap();
        station.raw(&mut rig, 0xC1, &block("HH", handle, b"\x01\x01\0x"));
        assert_eq!(station.raw(&mut rig, 0xC2, &block("HH", handle, b"")).0, Status::SUCCESS);
    }
    (rig, station)
}

/// Logs in again with a buffer of 1,024 bytes, and these names of a user, a workgroup and a system.
fn introduce(rig: &mut Rig, station: &mut SmbStation, names: &[u8]) {
    let setup = block("ff00 0000 0004 0100 0000 00000000 0000 00000000", 0, names);
    assert_eq!(station.raw(rig, 0x73, &setup).0, Status::SUCCESS);
}

/// Asks about LASER and its jobs. Returns the status, and how many bytes of data the whole reply has.
fn describe_laser(rig: &mut Rig, station: &mut SmbStation, room: u16) -> (u16, u16) {
    let parameters = [&b"\x46\0\0\0LASER\0\x02\0"[..], &room.to_le_bytes()].concat();
    let (payload, most) =
        (Payload { parameters, data: vec![] }, Sizes { parameters: 6, data: room });
    let request = transaction::request(b"\\PIPE\\LANMAN", &[], &payload, most);
    let request = station.request(0x25, true, &request.to_bytes());
    let reply = rig.send(&station.route, &request).remove(0);
    let answer = Answer::parse(&parts(&reply).1.words).unwrap();
    (u16::parse(&reply[answer.parameters.at.into()..]).unwrap(), answer.total.data)
}

#[test]
fn the_basic_redirector_gets_what_fits_in_one_message_and_is_told_that_there_is_more() {
    let (mut rig, mut station) = crowded(50, 16);
    introduce(&mut rig, &mut station, b"GUEST\0");
    assert_eq!(describe_laser(&mut rig, &mut station, 8192), (234, 44 + 12 * 74 + 1));
    let [counts, data] = ask_as(&mut rig, &mut station, 0, "WrLeh\0B13BWz\0", "0100 0020");
    assert_eq!((counts, data.len()), (unhex("ea00 0000 2f00 3400"), 47 * 20 + 1));

    introduce(&mut rig, &mut station, b"GUEST\0WORKGROUP\0Windows 3.1\0");
    assert_eq!(describe_laser(&mut rig, &mut station, 8192), (0, 44 + 16 * 74 + 1));
}

#[test]
fn a_queue_that_no_buffer_can_hold_is_not_asked_for_again() {
    let (mut rig, mut station) = crowded(1, 900);
    introduce(&mut rig, &mut station, b"GUEST\0WORKGROUP\0Windows 3.1\0");
    assert_eq!(describe_laser(&mut rig, &mut station, 8192).0, 234);
    assert_eq!(describe_laser(&mut rig, &mut station, u16::MAX), (0, 44 + 885 * 74 + 1));
}
