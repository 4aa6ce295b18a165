//! The bindery: a read-only view of accounts, print queues and servers, as NetWare objects with properties.

use super::Worker;
use crate::store::accounts::{EVERYONE, USER_IDS};
use crate::store::printing::Queue;
use crate::wire::ncp::bindery::{GROUP, PRINT_QUEUE, USER};
use crate::wire::novell::FILE_SERVER;
use pburst_common::ipx::Address;
use std::collections::BTreeSet;
use zerocopy::IntoBytes;

pub(super) const SERVER_ID: u32 = 3;
/// Programs tell NetWare's administrator by this ID and name, so the bindery always has one.
pub const SUPERVISOR: (u32, &str) = (1, "SUPERVISOR");

pub struct Object {
    pub id: u32,
    pub kind: u16,
    pub name: String,
    /// It lasts only while it is advertised.
    pub is_dynamic: bool,
    pub properties: Vec<(&'static str, Value)>,
}

pub enum Value {
    Item(Vec<u8>),
    /// Object IDs.
    Set(Vec<u32>),
}

impl Object {
    fn new(id: u32, kind: u16, name: String, properties: Vec<(&'static str, Value)>) -> Self {
        Self { id, kind, name, is_dynamic: false, properties }
    }

    fn server(id: u32, kind: u16, name: String, address: Address) -> Self {
        Self::new(id, kind, name, vec![("NET_ADDRESS", Value::Item(address.as_bytes().into()))])
    }

    pub fn is_named(&self, kind: u16, name: &[u8]) -> bool {
        self.kind == kind && self.name.as_bytes().eq_ignore_ascii_case(name)
    }

    pub fn property(&self, name: &[u8]) -> Option<&Value> {
        let found =
            self.properties.iter().find(|(known, _)| known.as_bytes().eq_ignore_ascii_case(name));
        found.map(|(_, value)| value)
    }
}

impl Worker {
    /// In the order of their IDs. Before a login there are only servers, and the queues for guests.
    pub(super) fn objects(&self) -> Vec<Object> {
        let roster = &self.roster;
        let mut objects = vec![Object::server(
            SERVER_ID,
            FILE_SERVER,
            roster.settings.name.clone(),
            roster.settings.address,
        )];
        objects.extend(roster.services.current(self.now).into_iter().map(|(id, other)| Object {
            is_dynamic: true,
            ..Object::server(id, other.kind, other.name, other.address)
        }));
        if self.session.user().is_some() {
            objects.extend(self.users_and_groups());
        }
        objects.extend(self.queues());
        objects.sort_by_key(|object| object.id);
        objects
    }

    fn queues(&self) -> impl Iterator<Item = Object> {
        let (accounts, queues) = (self.session.store.accounts(), self.session.store.spool.queues());
        let is_shown = |queue: &Queue| self.session.user().is_some() || queue.users.anyone;
        queues.into_iter().filter(move |(_, queue)| is_shown(queue)).map(move |(id, queue)| {
            let may_print = accounts.all_users().filter(|user| queue.users.covers(Some(user)));
            let properties = vec![
                ("Q_DIRECTORY", Value::Item(format!("SYS:SYSTEM/{id:08X}").into())),
                ("Q_USERS", Value::Set(may_print.map(|user| user.id).collect())),
                ("Q_OPERATORS", Value::Set(Vec::new())),
                ("Q_SERVERS", Value::Set(vec![SERVER_ID])),
            ];
            Object::new(id, PRINT_QUEUE, queue.name.clone(), properties)
        })
    }

    fn users_and_groups(&self) -> Vec<Object> {
        let mut objects = Vec::new();
        let accounts = self.session.store.accounts();
        let everyone: BTreeSet<_> = accounts.users.keys().cloned().collect();
        let named = accounts.groups.iter().map(|(name, members)| (name.as_str(), members));
        let groups: Vec<_> =
            (USER_IDS.end..).zip([(EVERYONE, &everyone)].into_iter().chain(named)).collect();
        let stand_in = accounts.user(SUPERVISOR.1.as_bytes()).is_none().then_some(SUPERVISOR);
        for (id, name) in accounts.all_users().map(|user| (user.id, &*user.name)).chain(stand_in) {
            let within = groups.iter().filter(|(_, (_, members))| members.contains(name));
            let within = || Value::Set(within.clone().map(|(id, _)| *id).collect());
            let properties = vec![
                ("GROUPS_I'M_IN", within()),
                ("SECURITY_EQUALS", within()),
                ("IDENTIFICATION", Value::Item(name.into())),
            ];
            objects.push(Object::new(id, USER, name.into(), properties));
        }
        for (id, (name, members)) in groups {
            let members = members.iter().filter_map(|member| Some(accounts.users.get(member)?.id));
            let properties = vec![("GROUP_MEMBERS", Value::Set(members.collect()))];
            objects.push(Object::new(id, GROUP, name.into(), properties));
        }
        objects
    }
}
