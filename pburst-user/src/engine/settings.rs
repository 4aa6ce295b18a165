//! What the engine is told at its start.

use crate::store::Limits;
use pburst_common::framing::Framing;
use pburst_common::ipx::{Address, Node};
use std::time::Duration;

pub struct Settings {
    pub ports: Vec<Port>,
    /// An IPX address that is ours on every interface.
    pub internal_address: Address,
    pub networks: Vec<NetworkRule>,
    /// Replaces the adaptive gap between read fragments.
    pub pace: Option<Duration>,
    pub limits: Limits,
}

/// One of our interfaces.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub mac: Node,
    /// The largest IPX packet that its link carries.
    pub mtu: u16,
}

/// A number that the operator has set for untagged segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NetworkRule {
    /// None for every interface.
    pub port: Option<u8>,
    pub framing: Framing,
    pub number: u32,
}
