//! The messages that wait for each connection. A client is only told that it has one, and then
//! fetches it.

use crate::engine::Urgency;
use crate::os::lock;
use crate::wire::ncp::message::status;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Mutex;

/// With this many waiting, a station's message is refused.
const MOST_WAITING: usize = 8;
/// And with this many, the operator's.
const MOST_WAITING_IN_ALL: usize = 32;

#[derive(Default)]
pub struct Mailboxes(Mutex<State>);

#[derive(Default)]
struct State {
    by_connection: BTreeMap<u16, Mailbox>,
    /// The connections that have yet to be told of what a call has left waiting for them.
    untold: BTreeSet<u16>,
}

#[derive(Default)]
struct Mailbox {
    waiting: VecDeque<Vec<u8>>,
    /// Whether it refuses other stations' messages. The operator's still get through.
    is_blocking: bool,
}

impl Mailboxes {
    pub fn open(&self, number: u16) {
        lock(&self.0).by_connection.insert(number, Mailbox::default());
    }

    pub fn close(&self, number: u16) {
        lock(&self.0).by_connection.remove(&number);
    }

    pub fn set_blocking(&self, number: u16, is_blocking: bool) {
        self.with(number, |mailbox| mailbox.is_blocking = is_blocking);
    }

    /// Leaves a station's message for another, and returns its [`status`].
    pub fn send(&self, to: u16, text: &[u8]) -> u8 {
        let State { by_connection, untold } = &mut *lock(&self.0);
        match by_connection.get_mut(&to) {
            None => status::NO_CONNECTION,
            Some(mailbox) if mailbox.is_blocking => status::BLOCKED,
            Some(mailbox) if mailbox.waiting.len() >= MOST_WAITING => status::QUEUE_FULL,
            Some(mailbox) => {
                mailbox.waiting.push_back(text.into());
                untold.insert(to);
                status::SENT
            }
        }
    }

    /// The connections that a call has left a message waiting for since the last time.
    pub fn take_untold(&self) -> BTreeSet<u16> {
        std::mem::take(&mut lock(&self.0).untold)
    }

    /// Leaves the operator's message, and returns whether there was room for it.
    pub fn send_from_operator(&self, to: u16, text: &[u8], urgency: Urgency) -> bool {
        let leave = |Mailbox { waiting, .. }: &mut Mailbox| {
            match urgency {
                Urgency::First => waiting.push_front(text.into()),
                Urgency::InTurn if waiting.len() >= MOST_WAITING_IN_ALL => return false,
                Urgency::InTurn => waiting.push_back(text.into()),
            }
            true
        };
        self.with(to, leave).unwrap_or(false)
    }

    /// Takes up to `longest` bytes of the first message. Its rest becomes the next.
    pub fn take(&self, number: u16, longest: usize) -> Option<Vec<u8>> {
        let State { by_connection, untold } = &mut *lock(&self.0);
        let waiting = &mut by_connection.get_mut(&number)?.waiting;
        let mut text = waiting.pop_front()?;
        if text.len() > longest {
            let space = text[..=longest].iter().rposition(|&byte| byte == b' ');
            let rest = text.split_off(space.filter(|&at| at > 0).unwrap_or(longest));
            if !rest.trim_ascii().is_empty() {
                waiting.push_front(rest.trim_ascii().into());
            }
        }
        // A client remembers only one notice, however many it was given.
        if !waiting.is_empty() {
            untold.insert(number);
        }
        Some(text)
    }

    pub fn has_message(&self, number: u16) -> bool {
        self.with(number, |mailbox| !mailbox.waiting.is_empty()).unwrap_or(false)
    }

    pub fn are_empty(&self) -> bool {
        lock(&self.0).by_connection.values().all(|mailbox| mailbox.waiting.is_empty())
    }

    fn with<T>(&self, number: u16, change: impl FnOnce(&mut Mailbox) -> T) -> Option<T> {
        lock(&self.0).by_connection.get_mut(&number).map(change)
    }
}
