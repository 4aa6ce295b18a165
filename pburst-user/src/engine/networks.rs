//! The network number of each segment: as configured, or else as a router says, or else our own.
//!
//! A segment is one framing on one VLAN of one cable.

use super::io::Io;
use super::peer::{Incoming, Peer};
use super::settings::{NetworkRule, Settings};
use crate::wire::{Route, Segment};
use pburst_common::framing::ETHERNET_MTU;
use pburst_common::framing::Framing;
use pburst_common::ipx::{Address, BROADCAST};
use std::collections::BTreeMap;

/// "PB". The same on every gateway, so that two whose first interfaces share a cable agree.
const DEFAULT_PREFIX: u32 = 0x5042_0000;
/// Tagged segments are remembered as they are heard, and every one costs broadcasts.
const MOST_SEGMENTS: usize = 256;

#[derive(Clone, Copy)]
struct Network {
    number: u32,
    is_configured: bool,
}

pub struct Networks(BTreeMap<Segment, Network>);

fn by_default(segment: Segment) -> Network {
    let vlan = u32::from(segment.vlan.unwrap_or(0));
    let number = (DEFAULT_PREFIX + (u32::from(segment.port) << 16))
        | vlan << 4
        | (segment.framing as u32 + 1);
    Network { number, is_configured: false }
}

impl Networks {
    pub fn new(settings: &Settings) -> Self {
        let ports = 0..settings.ports.len() as u8;
        let segments = ports
            .flat_map(|port| Framing::ALL.map(|framing| Segment { port, vlan: None, framing }));
        let network = |segment: Segment| {
            let applies = |rule: &&NetworkRule| {
                rule.framing == segment.framing && rule.port.is_none_or(|p| p == segment.port)
            };
            let rule = settings.networks.iter().filter(applies).max_by_key(|rule| rule.port);
            (
                segment,
                rule.map_or(by_default(segment), |rule| Network {
                    number: rule.number,
                    is_configured: true,
                }),
            )
        };
        Self(segments.map(network).collect())
    }

    fn network(&mut self, segment: Segment) -> Network {
        if self.0.len() < MOST_SEGMENTS {
            return *self.0.entry(segment).or_insert_with(|| by_default(segment));
        }
        self.0.get(&segment).copied().unwrap_or_else(|| by_default(segment))
    }

    /// Takes the number from a router's own RIP or SAP response.
    pub fn learn(&mut self, io: &Io, packet: &Incoming) {
        let Route { segment, remote, remote_mac, .. } = packet.sender().route;
        let (heard, known) = (remote.network.get(), self.network(segment));
        let is_neighbour =
            packet.hops == 0 && remote.node == remote_mac && !io.is_own_node(remote_mac);
        if !is_neighbour || [0, u32::MAX, known.number].contains(&heard) {
            return;
        }
        let (router, framing) = (crate::text::node(remote.node), segment.framing.name());
        if known.is_configured {
            tracing::warn!(
                "{router} numbers the {framing} network {heard:08X}, but {:08X} is configured",
                known.number
            );
        } else if let Some(network) = self.0.get_mut(&segment) {
            tracing::info!("the {framing} network is {heard:08X}, as learned from {router}");
            network.number = heard;
        }
    }

    /// The way back to a sender, with the cable's number at both ends: that is how it learns it.
    pub fn reply(&mut self, packet: &Incoming, packet_type: u8) -> Peer {
        let (mut route, number) =
            (packet.sender().route, self.network(packet.sender().route.segment).number);
        route.local = Address::new(number, route.local_mac, packet.socket());
        if route.remote.network == 0 {
            route.remote.network.set(number);
        }
        Peer { route, mtu: ETHERNET_MTU }.with_packet_type(packet_type)
    }

    /// As [`Self::reply`], for clients that may never learn a number: a neighbour gets its own back.
    pub fn plain_reply(&mut self, packet: &Incoming, packet_type: u8) -> Peer {
        if packet.hops > 0 {
            return self.reply(packet, packet_type);
        }
        let mut route = packet.sender().route;
        route.local = Address::new(route.remote.network.get(), route.local_mac, packet.socket());
        Peer { route, mtu: ETHERNET_MTU }.with_packet_type(packet_type)
    }

    /// Remembers a tagged segment, so that broadcasts go there too.
    pub fn note(&mut self, packet: &Incoming) {
        self.network(packet.sender().route.segment);
    }

    /// Sends on every segment. Without `numbered`, as a station that does not know its network.
    pub fn broadcast(
        &self,
        io: &mut Io,
        socket: u16,
        packet_type: u8,
        numbered: bool,
        parts: &[&[u8]],
    ) {
        for (&segment, network) in &self.0 {
            let (number, local_mac) = (
                network.number * u32::from(numbered),
                io.settings.ports[usize::from(segment.port)].mac,
            );
            let (local, remote) =
                (Address::new(number, local_mac, socket), Address::new(number, BROADCAST, socket));
            let route =
                Route { segment, local_mac, remote_mac: BROADCAST, local, remote, packet_type };
            io.send(&Peer { route, mtu: ETHERNET_MTU }, parts);
        }
    }
}
