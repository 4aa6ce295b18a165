//! The four ways in which IPX travels on Ethernet.

/// The EtherType of IPX.
pub const ETHERTYPE_IPX: u16 = 0x8137;
/// The EtherType that introduces an 802.1Q tag.
pub const ETHERTYPE_VLAN: u16 = 0x8100;
/// The largest payload of a frame. A type field up to this value is a length.
pub const ETHERNET_MTU: u16 = 1500;
/// The largest IPX packet in a jumbo frame.
pub const JUMBO_MTU: u16 = 9000;
/// The 802.2 header of IPX.
pub const LLC_IPX: [u8; 3] = [0xE0, 0xE0, 0x03];
/// The 802.2 and SNAP headers of IPX.
pub const SNAP_IPX: [u8; 8] = [0xAA, 0xAA, 0x03, 0, 0, 0, 0x81, 0x37];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Framing {
    EthernetII,
    Raw8023,
    Llc8022,
    Snap,
}

impl Framing {
    pub const ALL: [Self; 4] = [Self::EthernetII, Self::Raw8023, Self::Llc8022, Self::Snap];

    /// What stands between the type field and the IPX header.
    pub const fn prefix(self) -> &'static [u8] {
        match self {
            Self::EthernetII | Self::Raw8023 => &[],
            Self::Llc8022 => &LLC_IPX,
            Self::Snap => &SNAP_IPX,
        }
    }

    /// The largest IPX packet, header included. It is even, because Novell's stack rounds up.
    pub const fn largest_packet(self) -> usize {
        (ETHERNET_MTU as usize - self.prefix().len()) & !1
    }

    /// The same, on a link with this MTU. Only Ethernet II can use more than 1500: in the other
    /// framings a longer length would be read as an EtherType.
    pub const fn largest_packet_at(self, mtu: u16) -> usize {
        match self {
            Self::EthernetII if mtu > ETHERNET_MTU => mtu as usize & !1,
            _ => self.largest_packet(),
        }
    }

    /// As spelled on the command line and in the configuration.
    pub const fn name(self) -> &'static str {
        match self {
            Self::EthernetII => "ii",
            Self::Raw8023 => "802.3",
            Self::Llc8022 => "802.2",
            Self::Snap => "snap",
        }
    }
}
