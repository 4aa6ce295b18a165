//! The names and layouts of the BPF maps. Scripts depend on them.

use crate::ipx::Node;
use zerocopy::{FromBytes, Immutable, IntoBytes};

pub const PROGRAM: &str = "pburst";
/// The one that takes frames of several buffers.
pub const JUMBO_PROGRAM: &str = "pburst_jumbo";

/// Receive queue to AF_XDP socket.
pub const QUEUES: &str = "pb_queues";
/// The steered IPX sockets.
pub const SOCKETS: &str = "pb_sockets";
/// Node to [`rule`].
pub const RULES: &str = "pb_rules";
/// One [`policy`].
pub const POLICY: &str = "pb_policy";
/// One `XdpCounters` for each CPU.
pub const XDP: &str = "pb_xdp";
/// One `EngineCounters`.
pub const ENGINE: &str = "pb_engine";
/// One `RingCounters`.
pub const RINGS: &str = "pb_rings";
/// One [`GatewayRecord`].
pub const GATEWAY: &str = "pb_gateway";
/// A [`StationRecord`] for each station.
pub const STATIONS: &str = "pb_stations";

pub const MAX_QUEUES: usize = 256;
pub const MAX_SOCKETS: usize = 256;
pub const MAX_RULES: usize = 4096;

pub mod rule {
    pub const ALLOW: u8 = 1;
    pub const BLOCK: u8 = 2;
}

/// What becomes of a station that has no rule.
pub mod policy {
    /// There are no rules, so the program skips the look-up.
    pub const OPEN: u32 = 0;
    pub const ALLOW_UNLISTED: u32 = 1;
    pub const BLOCK_UNLISTED: u32 = 2;
}

/// Says whose maps these are. Nothing is pinned, so this is how other processes find them.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct GatewayRecord {
    /// The inode of the network namespace, within which `ifindex` has its meaning.
    pub namespace: u64,
    /// Seconds since 1970.
    pub started: u64,
    pub ifindex: u32,
    pub pid: u32,
    pub program_id: u32,
    pub queues: u32,
    pub sockets_id: u32,
    pub rules_id: u32,
    pub policy_id: u32,
    pub xdp_id: u32,
    pub engine_id: u32,
    pub rings_id: u32,
    pub stations_id: u32,
    /// 0 AF_PACKET, 1 generic XDP, 2 driver XDP.
    pub attach_mode: u16,
    pub zero_copy: u16,
    /// Padded with NUL.
    pub name: [u8; 48],
}

/// A slot is in use while `connections` is not zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct StationRecord {
    pub bytes_read: u64,
    pub bytes_written: u64,
    /// Fragments sent again, or asked for again.
    pub resends: u64,
    pub network: u32,
    /// The gap between read fragments, in microseconds.
    pub pace_us: u32,
    pub node: Node,
    /// Zero if untagged.
    pub vlan: u16,
    pub connections: u32,
    /// The interface's position in the configuration.
    pub port: u16,
    /// A `Framing`.
    pub framing: u8,
    /// 1 NCP, 2 SMB.
    pub protocol: u8,
    /// Padded with NUL; empty before a login.
    pub user: [u8; 24],
}
