//! The part of a connection that goes to the pool with each call.

use super::calls::spool::Spooling;
use super::calls::{self, Failure};
use super::dialect::Dialect;
use super::paths::Directories;
use super::roster::Roster;
use crate::dos::{Challenge, Time};
use crate::engine::{self, Clock, Fault, Outcome};
use crate::store::accounts::User;
use crate::store::{Error, Owner, Searches, Session};
use crate::wire::ncp::Completion;
use crate::wire::ncp::connection::EndOfJob;
use crate::wire::ncp::file::{CloseFile, CommitFile, GetFileSize, SetFileTime};
use crate::wire::ncp::header::{Code, Header};
use crate::wire::{Field, Named};
use bytes::BytesMut;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The PC's timer tick, in which NetWare counts time-outs.
const TICK: Duration = Duration::from_micros(54_925);

pub type Context<'a> = engine::Context<'a, Worker>;

pub struct Worker {
    pub(super) session: Session,
    pub(super) roster: Arc<Roster>,
    pub(super) number: u16,
    pub(super) directories: Directories,
    pub(super) searches: Searches<()>,
    pub(super) spooling: Spooling,
    /// Good for one attempt.
    pub(super) challenge: Option<Challenge>,
    /// How many bytes of results fit a packet.
    pub(super) room: usize,
    pub(super) dialect: Dialect,
    pub(super) now: Instant,
    reply: (Completion, BytesMut),
    header: Header,
    code: Code,
    arguments: Vec<u8>,
    lock_timeout: Duration,
}

impl Worker {
    pub(super) fn new(session: Session, roster: Arc<Roster>, number: u16) -> Self {
        Self {
            session,
            roster,
            number,
            directories: Directories::default(),
            searches: Searches::numbered_up_to(u16::MAX - 1),
            spooling: Spooling::default(),
            challenge: None,
            room: 0,
            dialect: Dialect::default(),
            now: Instant::now(),
            reply: (Completion::SUCCESS, BytesMut::new()),
            header: Header::blank(),
            code: Code(0, None),
            arguments: Vec::new(),
            lock_timeout: Duration::ZERO,
        }
    }

    pub(super) fn prepare(&mut self, header: Header, code: Code, arguments: &[u8], room: usize) {
        (self.header, self.code, self.room) = (header, code, room);
        arguments.clone_into(&mut self.arguments);
    }

    /// The last call's code and results.
    pub(super) fn take_reply(&mut self) -> (Completion, BytesMut) {
        (self.reply.0, std::mem::take(&mut self.reply.1))
    }

    pub(super) fn owner(&self) -> Owner {
        Owner { task: self.header.task.into(), tree: 0 }
    }

    /// If the call then meets a lock, it is tried again until the time is up.
    pub(super) fn wait_up_to(&mut self, ticks: u16) -> &mut Session {
        self.lock_timeout = TICK * ticks.into();
        &mut self.session
    }

    /// Any call but those that finish a file or a job shows that an ended program has no more to write.
    fn close_ended(&mut self, code: Code) {
        let finishing = [CloseFile::CODE, CommitFile::CODE, SetFileTime::CODE, GetFileSize::CODE];
        if finishing.contains(&code) || code == EndOfJob::CODE {
            return;
        }
        match self.session.close_ended(self.owner()) {
            // A stalled volume's files can wait for a later call.
            Ok(()) | Err(Error::Busy) => {}
            Err(error) => Fault::from(error).log(&self.session, "closing an ended program's files"),
        }
    }

    pub(super) fn log_in(&mut self, user: Arc<User>) {
        self.session.log_in(user);
        self.show_login();
    }

    pub(super) fn show_login(&self) {
        if let Some(attached) = self.roster.connections().get_mut(&self.number) {
            attached.login = self.session.user().map(|user| (Arc::clone(user), Time::now()));
        }
    }
}

impl engine::Worker for Worker {
    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn is_quick(&self) -> bool {
        calls::is_quick(self.code)
    }

    fn run(&mut self, clock: Clock) -> Outcome {
        (self.now, self.lock_timeout) = (clock.now, Duration::ZERO);
        self.close_ended(self.code);
        if self.session.is_turned_away() {
            return Outcome::Wait(clock.now);
        }
        let (code, arguments) = (self.code, std::mem::take(&mut self.arguments));
        let result = calls::dispatch(self, code, &arguments);
        self.arguments = arguments;

        let (completion, results, fault) = match result {
            Ok(results) => (Completion::SUCCESS, results, None),
            Err(Failure { code, fault }) => (code, BytesMut::new(), fault),
        };
        let completion = self.dialect.completion(completion);
        if let Some(fault) = fault {
            if let Some(wait) = clock.wait_out(fault, self.lock_timeout) {
                return wait;
            }
            if fault == Fault::UnknownCall && self.roster.is_first_sight_of(code) {
                tracing::info!(
                    "NCP {code} ({}) is not supported, and is answered {:#04X}",
                    calls::name(code),
                    completion.0
                );
            }
            fault.log(&self.session, calls::name(code));
        }
        tracing::trace!(
            "connection {}: {} ({code}): {:#04X}",
            self.number,
            calls::name(code),
            completion.0
        );
        self.reply = (completion, results);
        Outcome::Done(fault)
    }
}
