//! The messages that wait for each connection. A client is only told that it has one, and then
//! fetches it.

use crate::os::lock;
use crate::wire::ncp::message::status;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Mutex;

const MOST_WAITING: usize = 8;

#[derive(Default)]
pub struct Mailboxes(Mutex<State>);

#[derive(Default)]
struct State {
    by_connection: BTreeMap<u16, Mailbox>,
    /// The connections that have yet to be told of a message from another station.
    untold: BTreeSet<u16>,
}

#[derive(Default)]
struct Mailbox {
    waiting: VecDeque<Vec<u8>>,
    /// Whether it refuses other stations' messages. The operator's always get through.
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

    /// The connections that [`Self::send`] has left a message for since the last time.
    pub fn take_untold(&self) -> BTreeSet<u16> {
        std::mem::take(&mut lock(&self.0).untold)
    }

    /// Leaves the operator's message, for which the oldest makes room if need be.
    pub fn send_from_operator(&self, to: u16, text: &[u8]) {
        self.with(to, |Mailbox { waiting, .. }| {
            waiting.drain(..waiting.len().saturating_sub(MOST_WAITING - 1));
            waiting.push_back(text.into());
        });
    }

    pub fn take(&self, number: u16) -> Option<Vec<u8>> {
        self.with(number, |mailbox| mailbox.waiting.pop_front())?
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
