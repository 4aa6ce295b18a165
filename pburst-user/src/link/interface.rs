//! An interface as the kernel describes it. Asked over netlink, because `/sys` may show another
//! network namespace.

use super::{LinkError, ethtool};
use crate::wire::text::from_padded;
use pburst_common::ipx::Node;
use pburst_common::maps::MAX_QUEUES;
use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType};
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{self as unix, UnixDatagram};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

const IFLA_XDP_PROG_ID: u16 = 4;

#[derive(Clone, Debug)]
pub struct Interface {
    pub name: String,
    pub index: u32,
    pub mac: Node,
    pub mtu: u32,
    pub is_up: bool,
    pub has_carrier: bool,
    pub queues: u32,
    pub driver: Option<String>,
    pub strips_vlan_tags: bool,
    /// The bridge or bond of which it is a port.
    pub master: Option<String>,
    /// The ID of the attached XDP program.
    pub xdp_program: Option<u32>,
}

impl Interface {
    /// Tells other processes that we are using something here, until the marker is dropped or we
    /// end. It is an abstract socket's name, so it takes no privilege and leaves nothing behind.
    pub fn mark(&self, what: &str) -> std::io::Result<UnixDatagram> {
        let name = format!("pburst/{}/{what}", self.index);
        UnixDatagram::bind_addr(&unix::SocketAddr::from_abstract_name(name)?)
    }

    pub fn find(name: &str) -> Result<Self, LinkError> {
        let failed = |error: io::Error| LinkError::explain("list the interfaces", &[], &error);
        let messages = list().map_err(failed)?;
        let name_of =
            |(_, attributes): &Message| attribute(attributes, libc::IFLA_IFNAME).map(from_padded);
        let Some((head, attributes)) =
            messages.iter().find(|m| name_of(m).as_deref() == Some(name))
        else {
            let known = messages.iter().filter_map(name_of).collect();
            return Err(LinkError::NoInterface { name: name.to_owned(), known });
        };
        let number = |within, kind| u32::read_from_bytes(attribute(within, kind)?).ok();
        let mac = attribute(attributes, libc::IFLA_ADDRESS).and_then(|mac| mac.try_into().ok());
        let Some(mac) = mac.filter(|_| head.hardware == libc::ARPHRD_ETHER) else {
            return Err(LinkError::NotEthernet(name.to_owned()));
        };
        let queues = ethtool::active_queues(name).or(number(attributes, libc::IFLA_NUM_RX_QUEUES));
        let master = number(attributes, libc::IFLA_MASTER);
        Ok(Self {
            name: name.to_owned(),
            index: head.index,
            mac,
            mtu: number(attributes, libc::IFLA_MTU).unwrap_or(0),
            is_up: head.flags & libc::IFF_UP != 0,
            has_carrier: head.flags & libc::IFF_LOWER_UP != 0,
            queues: queues.unwrap_or(1).clamp(1, MAX_QUEUES as u32),
            driver: ethtool::driver(name),
            strips_vlan_tags: ethtool::strips_vlan_tags(name),
            master: messages.iter().find(|(head, _)| Some(head.index) == master).and_then(name_of),
            xdp_program: attribute(attributes, libc::IFLA_XDP)
                .and_then(|nested| number(nested, IFLA_XDP_PROG_ID)),
        })
    }
}

/// Identifies this thread's network namespace.
pub fn namespace_id() -> io::Result<u64> {
    Ok(std::fs::metadata("/proc/thread-self/ns/net")?.ino())
}

/// `nlmsghdr`, then `ifinfomsg`.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Head {
    length: u32,
    kind: u16,
    request_flags: u16,
    sequence_and_port: [u32; 2],
    family: u16,
    hardware: u16,
    index: u32,
    flags: i32,
    change: u32,
}

type Message = (Head, Vec<u8>);

fn list() -> io::Result<Vec<Message>> {
    let socket =
        net::socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, None)?;
    let request = Head {
        length: size_of::<Head>() as u32,
        kind: libc::RTM_GETLINK,
        request_flags: (libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16,
        ..Head::new_zeroed()
    };
    net::send(&socket, request.as_bytes(), SendFlags::empty())?;
    let (mut messages, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        let (len, _) =
            rustix::io::retry_on_intr(|| net::recv(&socket, &mut buffer[..], RecvFlags::empty()))?;
        let mut rest = &buffer[..len];
        while !rest.is_empty() {
            let link =
                Head::read_from_prefix(rest).ok().filter(|(h, _)| h.kind == libc::RTM_NEWLINK);
            // Anything but a link ends the dump.
            let Some((head, _)) = link else { return Ok(messages) };
            let end = head.length as usize;
            let attributes = rest.get(size_of::<Head>()..end).ok_or(io::ErrorKind::InvalidData)?;
            messages.push((head, attributes.to_vec()));
            rest = rest.get(end.next_multiple_of(4)..).unwrap_or_default();
        }
    }
}

fn attribute(mut attributes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let ([len, kind], _) = <[u16; 2]>::read_from_prefix(attributes).ok()?;
        let value = attributes.get(4..len.into())?;
        if i32::from(kind) & libc::NLA_TYPE_MASK == i32::from(wanted) {
            return Some(value);
        }
        attributes = attributes.get(usize::from(len).next_multiple_of(4)..)?;
    }
}
