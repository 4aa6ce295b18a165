//! Real clients' ways of resending a burst write, on a wire that loses, repeats and reorders. The
//! bytes before each write's data look like a request to put it at the start of the file.

use crate::lab::rig::Rig;
use crate::lab::stations::NcpStation;
use crate::lab::{noise, unhex};
use crate::wire::burst::{Header, Missing, REQUEST_LEN, Request, flag, function, split};
use crate::wire::{Field, Little};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::ops::Range;
use zerocopy::IntoBytes;

const WRITES: u16 = 6;
const MOST_ROUNDS: u32 = 400;
/// The file data in a fragment of Windows 2000's, and all that one of the VLM's carries.
const NT_FRAGMENT: u32 = 1311;
const VLM_FRAGMENT: u32 = 1428;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Habit {
    /// Resends what is listed, the last hole first.
    Vlm,
    /// Takes 24 from a listed offset, and builds a request only if that leaves zero.
    Nt,
}

struct Write {
    habit: Habit,
    header: Header,
    request: Request,
    /// The 24 bytes that lie before the write in the client's memory, and then its data.
    buffer: Vec<u8>,
}

impl Write {
    fn total(&self) -> u32 {
        self.buffer.len() as u32
    }

    fn packet(&self, range: Range<u32>, total: u32, is_last: bool, with_request: bool) -> Vec<u8> {
        let mut burst = self.buffer.clone();
        if with_request {
            let request = Request { count: total - REQUEST_LEN, ..self.request.clone() };
            burst[..REQUEST_LEN as usize].copy_from_slice(&request.to_bytes());
        }
        let header = self.header.fragment(range.clone(), total, is_last);
        [header.as_bytes(), &burst[range.start as usize..range.end as usize]].concat()
    }

    /// The packets that answer one entry of a missing list.
    fn resend(&self, listed: Range<u32>) -> Vec<Vec<u8>> {
        let (end, is_vlm) = (listed.end, self.habit == Habit::Vlm);
        if is_vlm || listed.start != REQUEST_LEN {
            let parts = split(listed, if is_vlm { VLM_FRAGMENT } else { NT_FRAGMENT });
            return parts
                .map(|it| self.packet(it.clone(), self.total(), it.end == end, is_vlm))
                .collect();
        }
        let with_request = |it: Range<u32>| if it.start == REQUEST_LEN { 0..it.end } else { it };
        let parts = split(listed, NT_FRAGMENT).map(with_request);
        parts.map(|it| self.packet(it.clone(), end, it.end == end, true)).collect()
    }

    fn whole(&self) -> Vec<Vec<u8>> {
        self.resend(if self.habit == Habit::Nt { REQUEST_LEN } else { 0 }..self.total())
    }

    /// Sends until there is a result, and returns that.
    fn run(&self, rig: &mut Rig, ncp: &NcpStation, rng: &mut StdRng) -> Vec<u8> {
        let (mut queue, loss) = (self.whole(), rng.random_range(0.0..0.3));
        if rng.random() {
            queue.remove(0);
        }
        for _ in 0..MOST_ROUNDS {
            let (mut late, mut list) = (Vec::new(), None);
            for packet in queue {
                if rng.random_ratio(1, 8) {
                    late.push(packet.clone());
                }
                let replies =
                    if rng.random_bool(loss) { Vec::new() } else { rig.send(&ncp.route, &packet) };
                for (header, body) in replies.iter().filter_map(|reply| Header::parse(reply)) {
                    if !header.has(flag::SYSTEM) {
                        return body.into();
                    }
                    list = Some(Missing::ranges(body, self.total()).collect::<Vec<_>>());
                }
            }
            queue = match list {
                Some(holes) => holes.into_iter().rev().flat_map(|it| self.resend(it)).collect(),
                None if rng.random() => vec![self.header.control(0).as_bytes().into()],
                None => self.whole(),
            };
            queue.splice(..0, late);
        }
        panic!("a write as {:?} sends it was never answered", self.habit)
    }
}

/// Panics if a write fails or the file is wrong. Returns how many frames the gateway took in.
pub fn simulate(seed: u64) -> u64 {
    let (mut rng, mut rig) = (StdRng::seed_from_u64(seed), Rig::new());
    let habit = if rng.random_ratio(2, 3) { Habit::Nt } else { Habit::Vlm };
    let mut ncp = NcpStation::attach(&mut rig, 1);
    // With this it has attached as NT does, whichever habit it has.
    if rng.random() {
        ncp.raw(&mut rig, &unhex("61 05bb 00"));
    }
    rig.put("A", b"");
    let handle =
        Field::parse(&ncp.open(&mut rig, "A", 3).expect("the file")[2..]).expect("a handle");
    let mut content = Vec::new();
    for number in 0..WRITES {
        let count = rng.random_range(1..20_000);
        let decoy = Request { function: Little(function::WRITE), handle, count, ..Field::blank() };
        let request = Request { offset: content.len() as u32, ..decoy.clone() };
        let data = noise(count as usize, rng.random());
        let buffer = [&decoy.to_bytes()[..], &data].concat();
        let write = Write { habit, header: ncp.burst(number), request, buffer };
        assert_eq!(write.run(&mut rig, &ncp, &mut rng), [0; 4], "write {number} failed");
        content.extend(data);
    }
    assert!(std::fs::read(rig.path("A")).expect("the file") == content, "the file is wrong");
    rig.engine.counters().frames_received
}
