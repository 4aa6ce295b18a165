//! What calls on the pool may know of the server, of other servers and of other connections.

use super::mailboxes::Mailboxes;
use crate::dos::Time;
use crate::os::lock;
use crate::store::accounts::User;
use crate::store::services::Services;
use crate::wire::ncp::header::Code;
use pburst_common::ipx::Address;
use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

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
}

pub struct Roster {
    pub settings: Settings,
    pub services: Arc<Services>,
    connections: Mutex<BTreeMap<u16, Attached>>,
    pub mailboxes: Mailboxes,
    highest_ever: AtomicU16,
    unknown_calls: Mutex<HashSet<Code>>,
}

impl Roster {
    pub fn new(settings: Settings, services: Arc<Services>) -> Self {
        Self {
            settings,
            services,
            connections: Mutex::default(),
            mailboxes: Mailboxes::default(),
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
        self.connections().insert(number, Attached { address, login: None });
        self.mailboxes.open(number);
    }

    pub fn remove(&self, number: u16) {
        self.connections().remove(&number);
        self.mailboxes.close(number);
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
