//! The services that other machines advertise: filled as they are heard, and read from any thread.

use crate::os::lock;
use crate::store::accounts::USER_IDS;
use crate::text::fnv1a;
use pburst_common::ipx::Address;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The kind that clients log in to.
const FILE_SERVER: u16 = 4;
/// Advertisements come each minute, and two in a row may be lost.
const LIFE: Duration = Duration::from_secs(200);
/// Of file servers, and again of all other kinds, so that printers cannot crowd the servers out.
const MOST: usize = 256;
/// Above the gateway's own objects, and below the users.
const IDS: Range<u32> = 0x0001_0000..USER_IDS.start;

#[derive(Clone)]
pub struct Service {
    pub kind: u16,
    /// In upper case.
    pub name: String,
    pub address: Address,
    pub hops: u16,
}

struct Heard {
    id: u32,
    service: Service,
    until: Instant,
}

#[derive(Default)]
pub struct Services(Mutex<BTreeMap<(u16, String), Heard>>);

impl Service {
    fn key(&self) -> (u16, String) {
        (self.kind, self.name.clone())
    }

    /// From the name, so that a service that goes and comes back has the ID that it had.
    fn usual_id(&self) -> u32 {
        let bytes = self.kind.to_be_bytes().into_iter().chain(self.name.bytes());
        IDS.start + fnv1a(bytes) % (IDS.end - IDS.start)
    }
}

impl Services {
    pub fn hear(&self, service: Service, now: Instant) {
        let (mut table, key, until) = (lock(&self.0), service.key(), now + LIFE);
        if let Some(known) = table.get_mut(&key) {
            // Of two with one name, the nearer stays.
            if service.address == known.service.address
                || service.hops <= known.service.hops
                || known.until <= now
            {
                (known.service, known.until) = (service, until);
            }
            return;
        }
        table.retain(|_, heard| heard.until > now);
        let is_alike = |(kind, _): &&(u16, _)| (*kind == FILE_SERVER) == (key.0 == FILE_SERVER);
        if table.keys().filter(is_alike).count() >= MOST {
            return;
        }
        let mut ids = (service.usual_id()..IDS.end).chain(IDS);
        if let Some(id) = ids.find(|&id| table.values().all(|heard| heard.id != id)) {
            table.insert(key, Heard { id, service, until });
        }
    }

    pub fn withdraw(&self, service: &Service) {
        let (mut table, key) = (lock(&self.0), service.key());
        if table.get(&key).is_some_and(|known| known.service.address == service.address) {
            table.remove(&key);
        }
    }

    /// Each with its ID.
    pub fn current(&self, now: Instant) -> Vec<(u32, Service)> {
        let table = lock(&self.0);
        let living = table.values().filter(|heard| heard.until > now);
        living.map(|heard| (heard.id, heard.service.clone())).collect()
    }
}
