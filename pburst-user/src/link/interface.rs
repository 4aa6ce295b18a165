//! An interface as the kernel describes it. Asked over netlink, because `/sys` may show another
//! network namespace.

use super::netlink::{self, Message, attribute};
use super::{LinkError, Offload, ethtool};
use crate::text::from_padded;
use pburst_common::ipx::Node;
use pburst_common::maps::MAX_QUEUES;
use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{self as unix, UnixDatagram};
use zerocopy::FromBytes;

const IFLA_XDP_PROG_ID: u16 = 4;
const CAN_REDIRECT: u64 = 1 << 1;
const CAN_ZERO_COPY: u64 = 1 << 3;

#[derive(Clone, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "they are the kernel's flags")]
pub struct Interface {
    pub name: String,
    pub alias: Option<String>,
    pub index: u32,
    pub mac: Node,
    pub mtu: u32,
    pub is_up: bool,
    pub has_carrier: bool,
    pub queues: u32,
    /// How many frames the card holds for each of them.
    pub card_ring: Option<u32>,
    pub driver: Option<String>,
    pub strips_vlan_tags: bool,
    pub filters_vlans: bool,
    pub merges_segments: bool,
    /// The bridge or bond of which it is a port.
    pub master: Option<String>,
    /// The ID of the attached XDP program.
    pub xdp_program: Option<u32>,
}

/// What a driver says that it can do.
#[derive(Clone, Copy)]
pub struct Abilities {
    pub xdp: bool,
    pub zero_copy: bool,
}

impl Interface {
    /// None before Linux 6.3.
    pub fn abilities(&self) -> Option<Abilities> {
        let features = netlink::xdp_features(self.index)?;
        Some(Abilities {
            xdp: features & CAN_REDIRECT != 0,
            zero_copy: features & CAN_ZERO_COPY != 0,
        })
    }

    /// Why its driver's own XDP must not be used.
    pub fn driver_fault(&self) -> Option<&'static str> {
        // With our privileges gone, we could not attach it again.
        (self.driver.as_deref() == Some("vmxnet3"))
            .then_some("the driver forgets its XDP program when the link goes down")
    }

    /// Returns whether the card has obeyed.
    pub fn set_offload(&self, offload: Offload, is_on: bool) -> bool {
        ethtool::set_offload(&self.name, offload, is_on)
    }

    /// Whether no card is behind it.
    pub fn is_virtual(&self) -> bool {
        matches!(self.driver.as_deref(), Some("veth" | "tun" | "bridge"))
    }

    /// Tells other processes that we are using something here, until the marker is dropped or we
    /// end. It is an abstract socket's name, so it takes no privilege and leaves nothing behind.
    pub fn mark(&self, what: &str) -> std::io::Result<UnixDatagram> {
        let name = format!("pburst/{}/{what}", self.index);
        UnixDatagram::bind_addr(&unix::SocketAddr::from_abstract_name(name)?)
    }

    pub fn find(name: &str) -> Result<Self, LinkError> {
        let messages = list()?;
        let Some(message) = messages.iter().find(|it| name_of(it).as_deref() == Some(name)) else {
            let known = messages.iter().filter_map(name_of).collect();
            return Err(LinkError::NoInterface { name: name.to_owned(), known });
        };
        Self::describe(message, &messages).ok_or_else(|| LinkError::NotEthernet(name.to_owned()))
    }

    /// Those that are Ethernet.
    pub fn all() -> Result<Vec<Self>, LinkError> {
        let messages = list()?;
        Ok(messages.iter().filter_map(|message| Self::describe(message, &messages)).collect())
    }

    /// The name that is given, or else that of the only interface on which IPX could be spoken.
    pub fn choose(given: Option<&str>) -> Result<String, LinkError> {
        if let Some(name) = given {
            return Ok(name.into());
        }
        let candidates = Self::all()?.into_iter().filter(|it| it.is_up && it.master.is_none());
        let mut names: Vec<_> = candidates.map(|it| it.name).collect();
        match names.len() {
            0 => Err(LinkError::NoCandidate),
            1 => Ok(names.remove(0)),
            _ => Err(LinkError::Candidates(names)),
        }
    }

    /// As it is now, whatever its name. None if it has gone.
    pub fn with_index(index: u32) -> Result<Option<Self>, LinkError> {
        let messages = list()?;
        let message = messages.iter().find(|(head, _)| head.index == index);
        Ok(message.and_then(|message| Self::describe(message, &messages)))
    }

    fn describe(message @ (head, attributes): &Message, all: &[Message]) -> Option<Self> {
        let name = &name_of(message)?;
        let number = |within, kind| u32::read_from_bytes(attribute(within, kind)?).ok();
        let mac = attribute(attributes, libc::IFLA_ADDRESS).and_then(|mac| mac.try_into().ok());
        let mac = mac.filter(|_| head.hardware == libc::ARPHRD_ETHER)?;
        let queues = ethtool::active_queues(name).or(number(attributes, libc::IFLA_NUM_RX_QUEUES));
        let master = number(attributes, libc::IFLA_MASTER);
        Some(Self {
            name: name.to_owned(),
            alias: attribute(attributes, libc::IFLA_IFALIAS).map(from_padded),
            index: head.index,
            mac,
            mtu: number(attributes, libc::IFLA_MTU).unwrap_or(0),
            is_up: head.flags & libc::IFF_UP != 0,
            has_carrier: head.flags & libc::IFF_LOWER_UP != 0,
            queues: queues.unwrap_or(1).clamp(1, MAX_QUEUES as u32),
            card_ring: ethtool::receive_ring(name),
            driver: ethtool::driver(name),
            strips_vlan_tags: ethtool::has_offload(name, Offload::StripVlanTags),
            merges_segments: ethtool::has_offload(name, Offload::MergeSegments),
            filters_vlans: ethtool::filters_vlans(name),
            master: all.iter().find(|(head, _)| Some(head.index) == master).and_then(name_of),
            xdp_program: attribute(attributes, libc::IFLA_XDP)
                .and_then(|nested| number(nested, IFLA_XDP_PROG_ID)),
        })
    }
}

fn list() -> Result<Vec<Message>, LinkError> {
    netlink::links().map_err(|error| LinkError::explain("list the interfaces", &[], &error))
}

fn name_of((_, attributes): &Message) -> Option<String> {
    attribute(attributes, libc::IFLA_IFNAME).map(from_padded)
}

/// Identifies this thread's network namespace.
pub fn namespace_id() -> io::Result<u64> {
    Ok(std::fs::metadata("/proc/thread-self/ns/net")?.ino())
}
