//! Keeps two gateways off one interface, where both would answer for the same address.
//!
//! A claim is a packet socket bound to an EtherType that nothing sends. Making one takes
//! CAP_NET_RAW, so no ordinary user can keep a gateway out; seeing one takes no privilege; and it
//! ends with its process.

use super::{Interface, LinkError, packet};
use caps::Capability;
use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use std::io;
use std::os::fd::{AsFd, OwnedFd};

/// The second of the two that IEEE 802 keeps for local experiments.
const ETHER_TYPE: u16 = 0x88B6;

pub struct Claim {
    _socket: OwnedFd,
}

impl Claim {
    pub fn new(interface: &Interface) -> Result<Self, LinkError> {
        let explain =
            |error| LinkError::explain("open a packet socket", &[Capability::CAP_NET_RAW], &error);
        let socket = bind(interface.index).map_err(explain)?;
        // Counted after our own is made, so that of two which start together at most one runs.
        if count(interface.index).map_err(explain)? > 1 {
            return Err(LinkError::Served(interface.name.clone()));
        }
        Ok(Self { _socket: socket })
    }
}

fn bind(ifindex: u32) -> io::Result<OwnedFd> {
    let socket =
        net::socket_with(AddressFamily::PACKET, SocketType::RAW, SocketFlags::CLOEXEC, None)?;
    packet::bind(socket.as_fd(), ifindex, ETHER_TYPE).map(|()| socket)
}

fn count(ifindex: u32) -> io::Result<usize> {
    let wanted = [format!("{ETHER_TYPE:04x}"), ifindex.to_string()];
    let is_claim = |line: &&str| line.split_whitespace().skip(3).take(2).eq(&wanted);
    Ok(std::fs::read_to_string("/proc/thread-self/net/packet")?.lines().filter(is_claim).count())
}
