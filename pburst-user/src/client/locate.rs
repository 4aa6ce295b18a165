//! Finding servers.

use super::{Error, Net, Options, Protocol, Result, Server, Socket};
use crate::text::from_padded;
use crate::wire::names::{self, Message, operation};
use crate::wire::novell::{FILE_SERVER, Query, RouteEntry, Service, entries, rip, sap};
use crate::wire::{Field, Packet, Route, Segment};
use pburst_common::ipx::{Address, BROADCAST, packet_type, socket};
use std::time::Duration;

const PAUSE: Duration = Duration::from_millis(250);
const TRIES: u32 = 20;

/// Broadcasts in each framing until `accept` has found what it wants.
async fn ask<T>(
    from: &Socket,
    options: &Options,
    tries: u32,
    (to, packet_type): (u16, u8),
    question: &[u8],
    mut accept: impl FnMut(&Packet) -> Option<T>,
) -> Option<T> {
    let (local_mac, remote) = (from.net.inner().mac, Address::new(0, BROADCAST, to));
    for _ in 0..tries {
        for &framing in &options.framings {
            let segment = Segment { port: 0, vlan: options.vlan, framing };
            let route = Route {
                segment,
                local_mac,
                remote_mac: BROADCAST,
                local: remote,
                remote,
                packet_type,
            };
            from.send(&from.adopt(route), &[question]);
        }
        let deadline = from.net.now() + PAUSE;
        while let Some(packet) = from.receive(deadline).await {
            if let Some(found) = accept(&packet).filter(|_| packet.route.remote.socket == to) {
                return Some(found);
            }
        }
        if from.net.inner().is_interrupted {
            break;
        }
    }
    None
}

fn advertised(packet: &Packet) -> impl Iterator<Item = Server> {
    let is_response = |(code, _): &(u16, _)| {
        *code == sap::GENERAL_RESPONSE && packet.route.remote.socket == socket::SAP
    };
    let services = entries::<Service>(packet.payload())
        .ok()
        .filter(is_response)
        .into_iter()
        .flat_map(|(_, all)| all);
    services.filter(|service| service.service_type == FILE_SERVER && service.hops < 16).map(
        |service| {
            let remote = Address::new(service.network, service.node, service.socket);
            Server {
                name: from_padded(&service.name),
                route: Route { remote, packet_type: packet_type::NCP, ..packet.route },
            }
        },
    )
}

async fn ask_sap<T>(
    from: &Socket,
    options: &Options,
    tries: u32,
    accept: impl FnMut(&Packet) -> Option<T>,
) -> Option<T> {
    let query = Query { operation: sap::GENERAL_QUERY, service_type: FILE_SERVER }.to_bytes();
    ask(from, options, tries, (socket::SAP, packet_type::PEP), &query, accept).await
}

/// Every NetWare file server that answers, once for each framing.
pub async fn servers(net: &Net, options: &Options) -> Vec<Server> {
    let mut found = Vec::new();
    let collect = |packet: &Packet| -> Option<()> {
        found.extend(advertised(packet));
        None
    };
    ask_sap(&net.socket(), options, 4, collect).await;
    found.sort_by_key(|server| (server.name.clone(), server.route.segment));
    found.dedup_by_key(|server| (server.name.clone(), server.route.segment));
    found
}

/// With no name, the first NetWare server to answer.
pub async fn find(net: &Net, name: Option<&str>, options: &Options) -> Result<Server> {
    let from = net.socket();
    let found = match (options.protocol, name) {
        (Protocol::Ncp, _) => find_netware(&from, name, options).await,
        (Protocol::Smb, Some(name)) => find_microsoft(&from, name, options).await,
        (Protocol::Smb, None) => match find_netware(&from, None, options).await {
            Some(server) => find_microsoft(&from, &server.name, options).await,
            None => None,
        },
    };
    let is_interrupted = net.inner().is_interrupted;
    found.ok_or_else(|| {
        if is_interrupted {
            Error::Interrupted
        } else {
            name.map_or(Error::NoServer, |name| Error::NoServerNamed(name.into()))
        }
    })
}

async fn find_netware(from: &Socket, name: Option<&str>, options: &Options) -> Option<Server> {
    let is_wanted =
        |server: &Server| name.is_none_or(|name| server.name.eq_ignore_ascii_case(name));
    let mut server =
        ask_sap(from, options, TRIES, |packet| advertised(packet).find(is_wanted)).await?;

    // Whoever has a route to the server's network is the one to send to.
    let network = server.route.remote.network.get();
    let options = Options { framings: vec![server.route.segment.framing], ..options.clone() };
    let router = |packet: &Packet| {
        let (code, mut routes) = entries::<RouteEntry>(packet.payload()).ok()?;
        (code == rip::RESPONSE && routes.any(|route| route.network == network))
            .then_some(packet.route.remote_mac)
    };
    let request = RouteEntry::request(network);
    server.route.remote_mac =
        ask(from, &options, TRIES, (socket::RIP, packet_type::RIP), &request, router).await?;
    Some(server)
}

async fn find_microsoft(from: &Socket, name: &str, options: &Options) -> Option<Server> {
    let name = name.to_ascii_uppercase();
    let query =
        Message::about(operation::QUERY, names::name(&name, names::SERVER), super::smb::own_name());
    let answer = |packet: &Packet| {
        Message::parse(packet.payload())
            .ok()
            .filter(|m| (m.operation, m.sought) == (operation::FOUND, query.sought))?;
        Some(Route { remote: packet.route.remote.with_socket(socket::SMB), ..packet.route })
    };
    let route =
        ask(from, options, TRIES, (socket::SMB_NAMES, packet_type::PEP), &query.to_bytes(), answer)
            .await?;
    Some(Server { name, route })
}
