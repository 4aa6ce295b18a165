//! A client, what it remembers of the tree, and the check of each answer that it gets.

use super::model::{Due, Id, ROOT};
use super::trace::Trace;
use super::wire::{Answer, Call, Line, Ncp, Path, Smb};
use crate::client::Net;
use pburst_common::ipx::socket;
use rand::RngExt;
use rand::rngs::StdRng;
use std::fmt;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// NCP's old calls, with paths from a directory handle.
    Classic,
    /// NCP's function 87, with paths from a handle or a base.
    Based,
    Smb,
}

enum Speaker {
    Ncp(Ncp),
    Smb(Smb),
}

pub struct Station {
    pub kind: Kind,
    /// The directory handle that stands for the current folder, and that folder.
    pub drive: (u8, Id),
    pub bases: Vec<(u32, Id)>,
    pub line: Line,
    speaker: Speaker,
    number: usize,
    trace: Rc<Trace>,
}

impl Station {
    pub async fn connect(number: usize, net: &Net, trace: Rc<Trace>, rng: &mut StdRng) -> Self {
        let kind = [Kind::Classic, Kind::Based, Kind::Smb][rng.random_range(0..3)];
        let line = Line::new(net, if kind == Kind::Smb { socket::SMB } else { socket::NCP }, rng);
        let speaker = match kind {
            Kind::Smb => Speaker::Smb(Smb::connect(&line, rng).await),
            _ => Speaker::Ncp(Ncp::connect(&line, kind == Kind::Based, rng).await),
        };
        trace.note(format!("{number}: is {kind:?}"));
        let mut station =
            Self { kind, drive: (0, ROOT), bases: Vec::new(), line, speaker, number, trace };
        if kind != Kind::Smb {
            station.drive.0 = station.must(Call::AllocateHandle(Path::whole(Vec::new()))).await[0];
        }
        station
    }

    pub fn note(&self, what: fmt::Arguments<'_>) {
        self.trace.note(format!("{}: {what}", self.number));
    }

    pub fn start_next_program(&mut self) {
        if let Speaker::Ncp(ncp) = &mut self.speaker {
            ncp.next_task();
        }
    }

    /// The wire makes late copies too, but seldom of the one request that could do harm.
    pub fn echo_a_write(&mut self, rng: &mut StdRng) {
        if let Speaker::Smb(smb) = &mut self.speaker
            && let Some(multiplex) = smb.echo_a_write(&self.line, rng)
        {
            self.note(format_args!("a late copy of WRITE {multiplex}"));
        }
    }

    pub async fn ask(&mut self, call: &Call) -> Answer {
        let answer = match &mut self.speaker {
            Speaker::Ncp(ncp) => ncp.ask(&self.line, call).await,
            Speaker::Smb(smb) => smb.ask(&self.line, call).await,
        };
        // Replies hold dates and inode numbers, which differ from run to run.
        self.note(format_args!("{call} -> {:x?}", answer.as_ref().map(drop)));
        answer
    }

    /// Returns the reply, if the call succeeded.
    pub async fn expect(&mut self, call: Call, due: Due) -> Option<Vec<u8>> {
        let answer = self.ask(&call).await;
        match (&answer, due) {
            (Ok(_), Due::Success | Due::Either) | (Err(_), Due::Either) => {}
            (Err(code), Due::InUse) if code.is_in_use() => {}
            (Err(code), Due::Refusal) if code.is_understood() => {}
            (Ok(_), _) => panic!("{call} succeeded, where {due:?} was due"),
            (Err(code), _) => panic!("{call} got {code:x?}, where {due:?} was due"),
        }
        answer.ok()
    }

    pub async fn must(&mut self, call: Call) -> Vec<u8> {
        self.expect(call, Due::Success).await.expect("it succeeded")
    }
}
