//! NCP and Packet Burst, byte by byte, on a made-up clock.

mod accounts;
mod bindery;
mod bursts;
mod calls;
mod connections;
mod entries;
mod messages;
mod nt;
mod paths;
mod printing;
mod rights;
mod send;
mod short_requests;
mod utilities;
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

/// Bytes from hexadecimal digits. `00*4` stands for four such bytes, and a name in single quotes
/// for its length and its letters, which are Latin-1.
fn bytes(text: &str) -> Vec<u8> {
    let digits = |word: &str| match word.split_once('*') {
        Some((byte, count)) => unhex(&byte.repeat(count.parse().unwrap())),
        None => unhex(word),
    };
    let part = |(index, part): (usize, &str)| -> Vec<u8> {
        if index % 2 == 0 {
            return part.split_whitespace().flat_map(digits).collect();
        }
        [part.chars().count() as u8].into_iter().chain(part.chars().map(|c| c as u8)).collect()
    };
    text.split('\'').enumerate().flat_map(part).collect()
}

/// A gateway whose files hold their own paths, and a station whose directory handle 1 is the root.
fn serving(files: &[&str]) -> (Rig, NcpStation) {
    let mut rig = Rig::new();
    for name in files {
        match name.strip_suffix('/') {
            Some(folder) => std::fs::create_dir_all(rig.path(folder)).unwrap(),
            None => rig.put(name, name.as_bytes()),
        }
    }
    let station = NcpStation::attach(&mut rig, 1);
    (rig, station)
}

impl NcpStation {
    /// Sends the [`bytes`] of a text, and returns the results or the code of the refusal.
    fn ask(&mut self, rig: &mut Rig, text: &str) -> Result<Vec<u8>, u8> {
        match self.raw(rig, &bytes(text)) {
            (0, results) => Ok(results),
            (code, _) => Err(code),
        }
    }

    fn code(&mut self, rig: &mut Rig, text: &str) -> u8 {
        self.ask(rig, text).err().unwrap_or(0)
    }
}
