//! Commit, flush and write-through are acknowledged only after `fsync`. No file is closed here,
//! because a close may sync too. These tests need root.

mod disk;

use super::rig::{FRAMES, Rig, scratch_folder};
use super::{NcpStation, SmbStation, private_mounts, unhex};
use crate::wire::smb::Status;
use disk::{Disk, FILE};
use zerocopy::IntoBytes;

const DATA: &[u8] = b"kept";

/// `save` writes [`DATA`], and returns whether the gateway acknowledged all that it asked.
fn on_disk(fails_to_sync: bool, save: &impl Fn(&mut Rig) -> bool) -> (bool, Vec<u8>) {
    private_mounts().unwrap();
    let (disk, folder) = (Disk::default(), scratch_folder());
    disk.state().fails_to_sync = fails_to_sync;
    let mounted = fuser::spawn_mount2(disk.clone(), folder.path(), &[]).unwrap();
    let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
        stored.volumes[0].path = folder.path().into();
    });
    let outcome = (save(&mut rig), disk.state().synced.clone());
    assert_eq!(disk.state().cached, DATA, "the write never reached the disk");
    assert!(
        !outcome.0 || outcome.1.is_empty() || disk.state().is_name_synced,
        "its folder was not synced"
    );
    drop((rig, mounted));
    outcome
}

#[track_caller]
fn assert_durable(save: impl Fn(&mut Rig) -> bool) {
    assert_eq!(on_disk(false, &save), (true, DATA.into()), "it was not synced by the reply");
    assert_eq!(on_disk(true, &save), (false, Vec::new()), "a failed sync was acknowledged");
}

struct Ncp(NcpStation, [u8; 6]);

impl Ncp {
    fn open(rig: &mut Rig, mode: u8) -> Self {
        let mut station = NcpStation::attach(rig, 1);
        let handle = station.open(rig, FILE, mode).unwrap();
        Self(station, handle)
    }

    fn call(&mut self, rig: &mut Rig, function: u8, rest: &[u8]) -> bool {
        self.0.raw(rig, &[&[function, 0], &self.1[..], rest].concat()).0 == 0
    }

    fn write(&mut self, rig: &mut Rig) -> bool {
        self.call(rig, 73, &[&unhex("00000000 0004"), DATA].concat())
    }

    fn write_burst(&mut self, rig: &mut Rig) -> bool {
        let range = unhex("0000000000000000 00000000 00000004");
        let burst = [&[2, 0, 0, 0], &self.1[2..], &range, DATA].concat();
        let header = self.0.burst(0).fragment(0..burst.len() as u32, burst.len() as u32, true);
        let reply = rig.send(&self.0.route, &[header.as_bytes(), &burst].concat()).remove(0);
        reply[header.as_bytes().len()..] == [0; 4]
    }
}

struct Smb(SmbStation, u16);

impl Smb {
    fn open(rig: &mut Rig, mode: u16) -> Self {
        let mut station = SmbStation::attach(rig, 1);
        let body = [&[2], &mode.to_le_bytes()[..], &unhex("0600 0600 04"), FILE.as_bytes(), &[0]];
        let (status, reply) = station.raw(rig, 0x02, &body.concat());
        assert_eq!(status, Status::SUCCESS);
        Self(station, u16::from_le_bytes([reply.words[0], reply.words[1]]))
    }

    /// In `words`, HHHH stands for the handle.
    fn call(&mut self, rig: &mut Rig, command: u8, words: &str, bytes: &[u8]) -> bool {
        let words = unhex(&words.replace("HHHH", &hex::encode(self.1.to_le_bytes())));
        let body = [&[words.len() as u8 / 2], &words[..], &[bytes.len() as u8, 0], bytes].concat();
        let request = self.0.request(command, true, &body);
        let mut replies = rig.send(&self.0.route, &request);
        // The reply to WRITE_MPX is held back for a moment.
        if replies.is_empty() {
            let (_, frame) = rig.wait(rig.engine.settings.write_mpx_delay).pop().unwrap();
            replies.push(rig.unwrap(&frame).1);
        }
        replies[0][5..9] == [0; 4]
    }

    fn write(&mut self, rig: &mut Rig) -> bool {
        self.call(rig, 0x0B, "HHHH 0400 00000000 0000", &[&[1, 4, 0], DATA].concat())
    }

    fn write_and_x(&mut self, rig: &mut Rig, mode: u8) -> bool {
        let words = format!("ff00 0000 HHHH 00000000 00000000 {mode:02x}00 0000 0000 0400 3b00");
        self.call(rig, 0x2F, &words, DATA)
    }

    fn write_mpx(&mut self, rig: &mut Rig, mode: u8) -> bool {
        let words = format!("HHHH 0400 0000 00000000 00000000 {mode:02x}00 01000000 0400 3b00");
        self.call(rig, 0x1E, &words, DATA)
    }
}

/// Without this, the other tests would pass on a gateway that syncs for some other reason.
#[test]
fn an_ordinary_write_is_not_synced() {
    let ways: [fn(&mut Rig) -> bool; 5] = [
        |rig| Ncp::open(rig, 0x03).write(rig),
        |rig| Ncp::open(rig, 0x03).write_burst(rig),
        |rig| Smb::open(rig, 0x42).write(rig),
        |rig| Smb::open(rig, 0x42).write_and_x(rig, 0x00),
        |rig| Smb::open(rig, 0x42).write_mpx(rig, 0x80),
    ];
    for (way, save) in ways.iter().enumerate() {
        assert_eq!(on_disk(false, save), (true, Vec::new()), "way {way}");
    }
}

#[test]
fn an_ncp_commit_is_synced() {
    for function in [59, 61] {
        assert_durable(|rig| {
            let mut file = Ncp::open(rig, 0x03);
            assert!(file.write(rig));
            file.call(rig, function, &[])
        });
    }
}

#[test]
fn an_smb_flush_of_one_file_or_of_all_is_synced() {
    for handle in ["HHHH", "ffff"] {
        assert_durable(|rig| {
            let mut file = Smb::open(rig, 0x42);
            assert!(file.write(rig));
            file.call(rig, 0x05, handle, &[])
        });
    }
}

#[test]
fn writes_to_a_file_that_ncp_opened_for_write_through_are_synced() {
    assert_durable(|rig| Ncp::open(rig, 0x43).write(rig));
    assert_durable(|rig| Ncp::open(rig, 0x43).write_burst(rig));
}

#[test]
fn writes_to_a_file_that_smb_opened_for_write_through_are_synced() {
    assert_durable(|rig| Smb::open(rig, 0x4042).write(rig));
    assert_durable(|rig| Smb::open(rig, 0x4042).write_and_x(rig, 0x00));
    assert_durable(|rig| Smb::open(rig, 0x4042).write_mpx(rig, 0x80));
}

#[test]
fn a_write_and_x_that_asks_for_write_through_is_synced() {
    assert_durable(|rig| Smb::open(rig, 0x42).write_and_x(rig, 0x01));
}

#[test]
fn a_write_mpx_that_asks_for_write_through_is_synced() {
    assert_durable(|rig| Smb::open(rig, 0x42).write_mpx(rig, 0x81));
}

#[test]
fn a_commit_that_has_failed_does_not_succeed_when_it_is_asked_again() {
    let twice = |rig: &mut Rig| {
        let mut file = Smb::open(rig, 0x42);
        let is_acknowledged = file.write_mpx(rig, 0x81);
        file.0.header.sequence -= 1;
        is_acknowledged || file.write_mpx(rig, 0x81) || file.call(rig, 0x05, "HHHH", &[])
    };
    assert!(!on_disk(true, &twice).0);
}
