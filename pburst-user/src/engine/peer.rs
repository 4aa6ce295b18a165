//! Other machines and their packets, as a protocol sees them: with no MAC address, VLAN or framing.

use super::Port;
use crate::frame::Frame;
use crate::wire::{Envelope, Packet, Route};
use pburst_common::ipx::{self, Address, BROADCAST, Node};
use std::borrow::Cow;
use std::ops::Range;

/// The other end of an exchange, and the way to it.
#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub(super) route: Route,
    /// Of our interface.
    pub(super) mtu: u16,
}

/// The parts of a peer that stay the same throughout a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PeerId {
    port: u8,
    vlan: Option<u16>,
    pub address: Address,
}

impl Peer {
    pub fn address(&self) -> Address {
        self.route.remote
    }

    /// How many bytes of a frame come before the payload.
    pub fn header_room(&self) -> usize {
        self.route.payload_at()
    }

    /// With its IPX header. A client must ask for more than Ethernet's usual size before it gets it.
    pub fn largest_packet(&self) -> usize {
        self.route.segment.framing.largest_packet_at(self.mtu)
    }

    pub fn largest_payload(&self) -> usize {
        self.largest_packet() - ipx::HEADER_LEN
    }

    /// The most that needs no jumbo frame.
    pub fn usual_payload(&self) -> usize {
        self.route.largest_payload()
    }

    /// The headers for a payload of `len` bytes.
    pub fn envelope(&self, len: usize) -> Envelope {
        self.route.envelope(len)
    }

    /// Another socket of the same machine.
    #[must_use]
    pub fn with_socket(mut self, socket: u16) -> Self {
        self.route.remote.socket.set(socket);
        self
    }

    /// Reached from another socket of ours.
    #[must_use]
    pub fn with_own_socket(mut self, socket: u16) -> Self {
        self.route.local.socket.set(socket);
        self
    }

    /// Sent packets of this IPX type.
    #[must_use]
    pub fn with_packet_type(mut self, packet_type: u8) -> Self {
        self.route.packet_type = packet_type;
        self
    }

    /// Whether the two differ at most in their sockets.
    pub fn is_on_machine_of(&self, other: &Self) -> bool {
        self.with_socket(0).id() == other.with_socket(0).id()
    }

    pub(super) fn id(&self) -> PeerId {
        let Route { segment, remote: mut address, remote_mac, .. } = self.route;
        // A neighbour may learn the cable's number at any time, so only a routed one's counts.
        if address.node == remote_mac {
            address.network.set(0);
        }
        PeerId { port: segment.port, vlan: segment.vlan, address }
    }

    pub(super) fn port(&self) -> u8 {
        self.route.segment.port
    }
}

/// A frame that has come, and that nothing has looked at yet.
pub struct Arrival {
    pub(super) port: u8,
    pub(super) frame: Frame,
}

/// A packet that was sent to us or to everyone, still in its frame.
pub struct Incoming {
    /// None once a write has kept it.
    pub(super) frame: Option<Frame>,
    pub(super) payload_range: Range<usize>,
    /// How many routers it has crossed.
    pub(super) hops: u8,
    sender: Peer,
    is_for_us: bool,
}

impl Incoming {
    /// Gives the frame back if it is not ours to answer.
    pub(super) fn accept(
        packet: Packet,
        Port { mac, mtu }: Port,
        internal: Address,
    ) -> Result<Self, Frame> {
        let Packet { frame, mut route, hops, payload_range } = packet;
        let sent_to = std::mem::replace(&mut route.local_mac, mac);
        let is_internal = route.local.with_socket(internal.socket.get()) == internal;
        // A bridge such as ipxbox addresses each frame to its IPX node. Every server's internal
        // node is the same, so only the network says whose it is.
        let is_our_frame = sent_to == mac
            || sent_to == as_microsoft_sends(mac)
            || (is_internal && sent_to == route.local.node);
        // An answer to a group address would reach every station.
        if route.remote_mac[0] & 1 == 1 || !(is_our_frame || sent_to == BROADCAST) {
            return Err(frame);
        }
        let is_for_us = is_our_frame && (route.local.node == mac || is_internal);
        Ok(Self { frame: Some(frame), payload_range, hops, sender: Peer { route, mtu }, is_for_us })
    }

    pub fn sender(&self) -> Peer {
        self.sender
    }

    /// Whether it names this server, and is no broadcast.
    pub fn is_for_us(&self) -> bool {
        self.is_for_us
    }

    /// The socket of ours that it was sent to.
    pub fn socket(&self) -> u16 {
        self.sender.route.local.socket.get()
    }

    /// Of a jumbo packet, only what its first part holds: all of the headers, and some data.
    pub fn payload(&self) -> &[u8] {
        self.payload_parts().next().unwrap_or_default()
    }

    /// Only a jumbo packet's is copied.
    pub fn whole_payload(&self) -> Cow<'_, [u8]> {
        match self.payload() {
            first if first.len() == self.payload_len() => first.into(),
            _ => self.payload_parts().flatten().copied().collect(),
        }
    }

    pub fn payload_parts(&self) -> impl Iterator<Item = &[u8]> {
        self.frame.iter().flat_map(|frame| frame.slices(self.payload_range.clone()))
    }

    pub fn payload_len(&self) -> usize {
        self.payload_range.len()
    }
}

/// Microsoft's DOS stack clears the top bit of every address that it sends to: on Token Ring that
/// bit marks a source route.
pub fn as_microsoft_sends(mut mac: Node) -> Node {
    mac[0] &= 0x7F;
    mac
}
