//! SMB over Direct IPX, byte by byte, on a made-up clock.

mod browsing;
mod commands;
mod dates;
mod long_lists;
mod messages;
mod printing;
mod remote_admin;
mod rights;
mod searches;
mod sharing;
mod transport;

use crate::lab::rig::{FRAMES, Rig, route, scratch_folder};
use crate::lab::{SmbStation, noise, unhex};
use crate::wire::smb::Status;
use crate::wire::smb::header::{Block, HEADER_LEN, Header};
use crate::wire::{Field, Rest};
use std::time::Duration;

const SHARED: u8 = 0x42;

/// A gateway with `DATA.BIN`, and a station that has it open.
fn opened() -> (Rig, SmbStation, u16) {
    let mut rig = Rig::new();
    rig.put("DATA.BIN", &noise(20_000, 0));
    // Past the broadcasts of the start.
    rig.wait(Duration::from_secs(5));
    let mut station = SmbStation::attach(&mut rig, 1);
    let handle = station.open(&mut rig, "\\DATA.BIN", SHARED).unwrap();
    (rig, station, handle)
}

fn content(rig: &Rig) -> Vec<u8> {
    std::fs::read(rig.path("DATA.BIN")).unwrap()
}

/// A block of these words, in which `HH` stands for the handle.
fn block(words: &str, handle: u16, bytes: &[u8]) -> Vec<u8> {
    Block {
        words: unhex(&words.replace("HH", &hex::encode(handle.to_le_bytes()))),
        bytes: bytes.into(),
    }
    .to_bytes()
    .into()
}

fn parts(reply: &[u8]) -> (Header, Block) {
    (Header::parse(reply).unwrap(), Block::parse(&reply[HEADER_LEN..]).unwrap())
}

fn statuses(replies: &[Vec<u8>]) -> Vec<Status> {
    replies.iter().map(|reply| parts(reply).0.status()).collect()
}
