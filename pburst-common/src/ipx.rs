//! The IPX header.

use zerocopy::network_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// A MAC address, which on Ethernet is also the IPX node number.
pub type Node = [u8; 6];

pub const BROADCAST: Node = [0xFF; 6];
pub const HEADER_LEN: usize = size_of::<Header>();
pub const NO_CHECKSUM: u16 = 0xFFFF;

/// Well-known socket numbers.
pub mod socket {
    pub const NCP: u16 = 0x0451;
    pub const SAP: u16 = 0x0452;
    pub const RIP: u16 = 0x0453;
    pub const SMB: u16 = 0x0550;
    pub const SMB_NAMES: u16 = 0x0551;
    pub const MAILSLOT: u16 = 0x0553;
    /// Our choice: watchdog polls come from here, so their answers arrive here.
    pub const WATCHDOG: u16 = 0x4001;
    /// Our choice. An echo starts like a request for a connection, so it cannot share `NCP`.
    pub const ECHO: u16 = 0x4002;
}

/// Packet types. They are only ever sent: clients set them too loosely to dispatch on.
pub mod packet_type {
    pub const UNSPECIFIED: u8 = 0;
    pub const RIP: u8 = 1;
    pub const PEP: u8 = 4;
    pub const NCP: u8 = 17;
    pub const NETBIOS_BROADCAST: u8 = 20;
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Hash, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned,
)]
#[repr(C)]
pub struct Address {
    /// Zero means "this segment".
    pub network: U32,
    pub node: Node,
    pub socket: U16,
}

impl Address {
    pub const fn new(network: u32, node: Node, socket: u16) -> Self {
        Self { network: U32::new(network), node, socket: U16::new(socket) }
    }

    #[must_use]
    pub const fn with_socket(self, socket: u16) -> Self {
        Self { socket: U16::new(socket), ..self }
    }
}

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct Header {
    pub checksum: U16,
    /// Of the whole packet. The only length to trust: frames carry stale trailing bytes.
    pub length: U16,
    pub hops: u8,
    pub packet_type: u8,
    pub destination: Address,
    pub source: Address,
}
