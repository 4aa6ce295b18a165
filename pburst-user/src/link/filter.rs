//! Opening a card's receive filter. What is asked for through a packet socket lasts only as long
//! as the socket, however the process ends, and takes no privilege once that is open.

use super::Interface;
use super::xsk::set_record;
use pburst_common::ipx::Node;
use rustix::net::{self, AddressFamily, SocketFlags, SocketType};
use std::io;
use std::os::fd::{AsFd, OwnedFd};

const PROMISCUOUS: u16 = 1;
const ONE_ADDRESS: u16 = 3;

pub struct ReceiveFilter {
    /// Bound to no protocol, so it receives nothing itself.
    socket: OwnedFd,
    index: u32,
}

impl ReceiveFilter {
    pub fn open(interface: &Interface) -> io::Result<Self> {
        let socket =
            net::socket_with(AddressFamily::PACKET, SocketType::RAW, SocketFlags::CLOEXEC, None)?;
        Ok(Self { socket, index: interface.index })
    }

    pub fn admit(&self, address: Node) -> io::Result<()> {
        self.join(ONE_ADDRESS, &address)
    }

    /// Promiscuous mode, which is the only way past a VLAN filter that every card has.
    pub fn admit_all(&self) -> io::Result<()> {
        self.join(PROMISCUOUS, &[])
    }

    fn join(&self, kind: u16, address: &[u8]) -> io::Result<()> {
        let request = libc::packet_mreq {
            mr_ifindex: self.index.cast_signed(),
            mr_type: kind,
            mr_alen: address.len() as libc::c_ushort,
            mr_address: crate::text::padded(address, 0),
        };
        // SAFETY: the request holds no pointer.
        unsafe {
            set_record(self.socket.as_fd(), libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, &request)
        }
    }
}
