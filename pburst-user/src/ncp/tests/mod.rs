//! NCP and Packet Burst, byte by byte, on a made-up clock.

mod accounts;
mod bindery;
mod bursts;
mod calls;
mod connections;
mod messages;
mod paths;
mod printing;
mod rights;
mod vlm;

use crate::lab::rig::{FRAMES, Rig, assert_nothing_is_left, route, scratch_folder};
use crate::lab::{NcpStation, noise, unhex};
use crate::wire::ncp::header::Code;
use crate::wire::{Answered, Field};
use std::time::Duration;

const SIZE: usize = 100_001;
const READ_WRITE: u8 = 3;

/// A gateway with `DATA.BIN`, and a station that has it open.
fn opened() -> (Rig, NcpStation, [u8; 6]) {
    opened_on(Rig::new())
}

fn opened_on(mut rig: Rig) -> (Rig, NcpStation, [u8; 6]) {
    rig.put("DATA.BIN", &noise(SIZE, 0));
    let mut station = NcpStation::attach(&mut rig, 1);
    let handle = station.open(&mut rig, "DATA.BIN", READ_WRITE).unwrap();
    (rig, station, handle)
}

fn content(rig: &Rig) -> Vec<u8> {
    std::fs::read(rig.path("DATA.BIN")).unwrap()
}

impl NcpStation {
    fn call<C: Answered<Code = Code>>(&mut self, rig: &mut Rig, call: &C) -> Result<C::Reply, u8> {
        match self.raw(rig, &Self::body(call)) {
            (0, results) => Ok(Field::parse(&results).unwrap()),
            (code, _) => Err(code),
        }
    }

    /// `HH` in the text stands for the handle.
    fn hex(&mut self, rig: &mut Rig, text: &str, handle: [u8; 6]) -> (u8, Vec<u8>) {
        self.raw(rig, &unhex(&text.replace("HH", &hex::encode(handle))))
    }
}
