//! The computers and workgroups that Microsoft's networking has announced: filled as they are
//! heard, and read from any thread.

use crate::os::lock;
use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// Of servers, and again of workgroups. A full list drops the entry that would expire first.
const MOST: usize = 256;
/// Two announcements in a row may be lost.
const PERIODS_TO_LIVE: u32 = 3;
/// What a sender says of its period is believed only up to this, which is the protocol's longest.
const LONGEST_PERIOD: Duration = Duration::from_mins(15);

/// A server, or a workgroup, which is listed in the same form.
#[derive(Clone)]
pub struct Computer {
    /// In upper case, and like the comment in its sender's code page.
    pub name: Vec<u8>,
    pub version: [u8; 2],
    pub kind: u32,
    pub comment: Vec<u8>,
}

/// Entries by name, each with the time when it expires.
#[derive(Default)]
struct Table(BTreeMap<Vec<u8>, (Computer, Instant)>);

impl Table {
    fn insert(&mut self, computer: Computer, until: Instant) {
        if self.0.len() >= MOST && !self.0.contains_key(&computer.name) {
            let oldest = self.0.iter().min_by_key(|(_, (_, until))| *until);
            oldest.map(|(name, _)| name.clone()).and_then(|name| self.0.remove(&name));
        }
        self.0.insert(computer.name.clone(), (computer, until));
    }

    fn current(&self, now: Instant) -> Vec<Computer> {
        self.0.values().filter(|(_, until)| *until > now).map(|it| it.0.clone()).collect()
    }
}

#[derive(Default)]
pub struct BrowseList(Mutex<State>);

#[derive(Default)]
struct State {
    /// Those of our own workgroup, but not ourselves.
    servers: Table,
    /// All but our own.
    workgroups: Table,
    /// Which of the servers is the workgroup's master browser.
    master: Option<Vec<u8>>,
}

fn expiry(period: Duration, now: Instant) -> Instant {
    now + PERIODS_TO_LIVE * period.min(LONGEST_PERIOD)
}

impl BrowseList {
    /// `period` is how soon the server says that it will announce itself again.
    pub fn hear_server(&self, server: Computer, is_master: bool, period: Duration, now: Instant) {
        let mut state = lock(&self.0);
        state.master.take_if(|master| *master == server.name);
        if is_master {
            state.master = Some(server.name.clone());
        }
        state.servers.insert(server, expiry(period, now));
    }

    pub fn hear_workgroup(&self, workgroup: Computer, period: Duration, now: Instant) {
        lock(&self.0).workgroups.insert(workgroup, expiry(period, now));
    }

    pub fn withdraw_server(&self, name: &[u8]) {
        lock(&self.0).servers.0.remove(name);
    }

    pub fn forget_master(&self) {
        lock(&self.0).master = None;
    }

    /// The name of the workgroup's master browser, if one has been heard lately.
    pub fn master(&self, now: Instant) -> Option<Vec<u8>> {
        let state = lock(&self.0);
        let is_alive = |name: &Vec<u8>| state.servers.0.get(name).is_some_and(|it| it.1 > now);
        state.master.clone().filter(is_alive)
    }

    pub fn servers(&self, now: Instant) -> Vec<Computer> {
        lock(&self.0).servers.current(now)
    }

    pub fn workgroups(&self, now: Instant) -> Vec<Computer> {
        lock(&self.0).workgroups.current(now)
    }
}
