//! What calls on the pool may know of the server, of other servers and of other connections.

use crate::dos::Time;
use crate::os::lock;
use crate::store::accounts::User;
use crate::store::services::Services;
use crate::wire::ncp::header::Code;
use crate::wire::ncp::message::status;
use pburst_common::ipx::Address;
use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

const KEPT_MESSAGES: usize = 8;
/// Tools that list users ask about every number up to the one reported.
const USUAL_CONNECTIONS: u16 = 250;

pub struct Settings {
    pub name: String,
    /// Of the file service.
    pub address: Address,
    /// Whether to offer Packet Burst.
    pub burst: bool,
}

#[derive(Clone)]
pub struct Attached {
    pub address: Address,
    /// Who has logged in, and when.
    pub login: Option<(Arc<User>, Time)>,
    /// Whether it refuses other stations' messages. The operator's always get through.
    is_blocking: bool,
}

pub struct Roster {
    pub settings: Settings,
    pub services: Arc<Services>,
    connections: Mutex<BTreeMap<u16, Attached>>,
    /// The messages that each connection has yet to fetch, if there are any.
    messages: Mutex<BTreeMap<u16, VecDeque<Vec<u8>>>>,
    /// The connections that have yet to be told of a message from another station.
    untold: Mutex<BTreeSet<u16>>,
    highest_ever: AtomicU16,
    unknown_calls: Mutex<HashSet<Code>>,
}

impl Roster {
    pub fn new(settings: Settings, services: Arc<Services>) -> Self {
        Self {
            settings,
            services,
            connections: Mutex::default(),
            messages: Mutex::default(),
            untold: Mutex::default(),
            highest_ever: AtomicU16::new(0),
            unknown_calls: Mutex::default(),
        }
    }

    /// By connection number.
    pub fn connections(&self) -> MutexGuard<'_, BTreeMap<u16, Attached>> {
        lock(&self.connections)
    }

    pub fn add(&self, number: u16, address: Address) {
        self.highest_ever.fetch_max(number, Ordering::Relaxed);
        self.connections().insert(number, Attached { address, login: None, is_blocking: false });
    }

    pub fn remove(&self, number: u16) {
        self.connections().remove(&number);
        lock(&self.messages).remove(&number);
    }

    pub fn set_blocking(&self, number: u16, is_blocking: bool) {
        self.connections().entry(number).and_modify(|it| it.is_blocking = is_blocking);
    }

    /// Leaves a station's message for another, and returns its [`status`].
    pub fn send(&self, to: u16, text: &[u8]) -> u8 {
        // Held to the end, so that the connection cannot go and leave the message to its successor.
        let connections = self.connections();
        match connections.get(&to) {
            None => return status::NO_CONNECTION,
            Some(attached) if attached.is_blocking => return status::BLOCKED,
            Some(_) => {}
        }
        let mut messages = lock(&self.messages);
        let waiting = messages.entry(to).or_default();
        if waiting.len() >= KEPT_MESSAGES {
            return status::QUEUE_FULL;
        }
        waiting.push_back(text.into());
        lock(&self.untold).insert(to);
        status::SENT
    }

    /// The connections that [`Self::send`] has left a message for since the last time.
    pub fn take_untold(&self) -> BTreeSet<u16> {
        std::mem::take(&mut lock(&self.untold))
    }

    /// Leaves the operator's message. A client that fetches none keeps the latest few.
    pub fn leave_message(&self, number: u16, text: &[u8]) {
        let mut messages = lock(&self.messages);
        let waiting = messages.entry(number).or_default();
        waiting.drain(..waiting.len().saturating_sub(KEPT_MESSAGES - 1));
        waiting.push_back(text.into());
    }

    pub fn take_message(&self, number: u16) -> Option<Vec<u8>> {
        let mut messages = lock(&self.messages);
        let mut waiting = messages.remove(&number)?;
        let first = waiting.pop_front();
        messages.extend((!waiting.is_empty()).then_some((number, waiting)));
        first
    }

    pub fn has_message(&self, number: u16) -> bool {
        lock(&self.messages).contains_key(&number)
    }

    pub fn has_messages(&self) -> bool {
        !lock(&self.messages).is_empty()
    }

    /// The highest connection number in use, and the highest that has ever been.
    pub fn highest_numbers(&self) -> (u16, u16) {
        let connections = self.connections();
        (
            connections.keys().next_back().copied().unwrap_or(0),
            self.highest_ever.load(Ordering::Relaxed),
        )
    }

    /// The last connection number that clients are told there is.
    pub fn last_number(&self) -> u16 {
        self.highest_ever.load(Ordering::Relaxed).max(USUAL_CONNECTIONS)
    }

    pub fn is_first_sight_of(&self, code: Code) -> bool {
        lock(&self.unknown_calls).insert(code)
    }
}
