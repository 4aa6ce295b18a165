//! Advertises the file service and its network with SAP and RIP, and hears of others'.

use crate::engine::{Incoming, Io, Networks};
use crate::store::services::{self, Services};
use crate::text::{node, padded, until_nul};
use crate::wire::novell::{
    ALL_ROUTES, ANY_SERVICE, FILE_SERVER, INTERNAL_NODE, Query, RouteEntry, Service, UNREACHABLE,
    entries, message, rip, sap,
};
use crate::wire::{Field, Truncated};
use pburst_common::ipx::{Address, packet_type, socket};
use std::sync::Arc;
use std::time::{Duration, Instant};

const PERIOD: Duration = Duration::from_mins(1);
/// Routers get this long to tell us the network numbers before we announce any.
const LISTENING_TIME: Duration = Duration::from_secs(1);

/// None unless it could be an object in a bindery. The lower types are users, groups and queues.
fn heard(entry: &Service) -> Option<services::Service> {
    let name = str::from_utf8(until_nul(&entry.name)).ok()?;
    let is_usable = (FILE_SERVER..ANY_SERVICE).contains(&entry.service_type)
        && (1..entry.name.len()).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_graphic() || byte == b' ');
    is_usable.then(|| services::Service {
        kind: entry.service_type,
        name: name.to_ascii_uppercase(),
        address: Address::new(entry.network, entry.node, entry.socket),
        hops: entry.hops,
    })
}

pub(super) struct Advertiser {
    address: Address,
    name: String,
    others: Arc<Services>,
    has_asked: bool,
    due: Instant,
}

impl Advertiser {
    pub fn new(name: String, address: Address, others: Arc<Services>, now: Instant) -> Self {
        Self { address, name, others, has_asked: false, due: now }
    }

    fn service(&self, code: u16, hops: u16) -> Vec<u8> {
        let (network, socket) = (self.address.network.get(), socket::NCP);
        message(
            code,
            &Service {
                service_type: FILE_SERVER,
                name: padded(self.name.as_bytes(), 0),
                network,
                node: INTERNAL_NODE,
                socket,
                hops,
            },
        )
    }

    fn route(&self, hops: u16) -> Vec<u8> {
        message(rip::RESPONSE, &RouteEntry { network: self.address.network.get(), hops, ticks: 2 })
    }

    pub fn receive_sap(
        &self,
        io: &mut Io,
        networks: &mut Networks,
        packet: &Incoming,
    ) -> Result<(), Truncated> {
        let (operation, services) = entries::<Service>(packet.payload())?;
        if let sap::GENERAL_QUERY | sap::NEAREST_QUERY = operation {
            let wanted = Query::parse(packet.payload())?.service_type;
            tracing::debug!(
                "{} looks for a service of type {wanted:#06x}",
                node(packet.sender().address().node)
            );
            if let FILE_SERVER | ANY_SERVICE = wanted {
                io.send(
                    &networks.reply(packet, packet_type::PEP),
                    &[&self.service(operation + 1, 1)],
                );
            }
            return Ok(());
        }
        if !matches!(operation, sap::GENERAL_RESPONSE | sap::NEAREST_RESPONSE) {
            return Ok(());
        }
        networks.learn(io, packet);
        let mut has_rival = false;
        for service in services.filter_map(|entry| heard(&entry)) {
            let is_offered = service.hops < UNREACHABLE;
            if service.kind == FILE_SERVER && service.name.eq_ignore_ascii_case(&self.name) {
                has_rival |= is_offered && service.address.network != self.address.network;
            } else if is_offered {
                self.others.hear(service, io.now());
            } else {
                self.others.withdraw(&service);
            }
        }
        if has_rival {
            let rival = node(packet.sender().address().node);
            tracing::warn!(
                "{rival} advertises another file server named {}: rename one",
                self.name
            );
        }
        Ok(())
    }

    pub fn receive_rip(
        &self,
        io: &mut Io,
        networks: &mut Networks,
        packet: &Incoming,
    ) -> Result<(), Truncated> {
        let (operation, mut routes) = entries::<RouteEntry>(packet.payload())?;
        if operation == rip::RESPONSE {
            networks.learn(io, packet);
        } else if routes
            .any(|route| [ALL_ROUTES, self.address.network.get()].contains(&route.network))
        {
            io.send(&networks.reply(packet, packet_type::RIP), &[&self.route(1)]);
        }
        Ok(())
    }

    /// Returns when to call it next.
    pub fn tick(&mut self, io: &mut Io, networks: &Networks) -> Instant {
        if !std::mem::replace(&mut self.has_asked, true) {
            networks.broadcast(
                io,
                socket::RIP,
                packet_type::RIP,
                false,
                &[&RouteEntry::request(ALL_ROUTES)],
            );
            let query = Query { operation: sap::GENERAL_QUERY, service_type: ANY_SERVICE };
            networks.broadcast(io, socket::SAP, packet_type::PEP, false, &[&query.to_bytes()]);
            self.due = io.now() + LISTENING_TIME;
        } else if self.due <= io.now() {
            self.announce(io, networks, 1);
            self.due = io.now() + PERIOD;
        }
        self.due
    }

    pub fn withdraw(&self, io: &mut Io, networks: &Networks) {
        self.announce(io, networks, UNREACHABLE);
    }

    /// The route goes first: a router ignores a service that it cannot reach.
    fn announce(&self, io: &mut Io, networks: &Networks, hops: u16) {
        networks.broadcast(io, socket::RIP, packet_type::RIP, true, &[&self.route(hops)]);
        networks.broadcast(
            io,
            socket::SAP,
            packet_type::PEP,
            true,
            &[&self.service(sap::GENERAL_RESPONSE, hops)],
        );
    }
}
