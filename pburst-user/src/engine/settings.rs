//! What the engine is told at its start.

use crate::store::Limits;
use pburst_common::framing::Framing;
use pburst_common::ipx::{Address, Node};
use std::time::Duration;

pub struct Settings {
    /// The MAC of each interface.
    pub ports: Vec<Node>,
    /// An IPX address that is ours on every interface.
    pub internal_address: Address,
    pub networks: Vec<NetworkRule>,
    /// Replaces the adaptive gap between read fragments.
    pub pace: Option<Duration>,
    pub limits: Limits,
}

/// A number that the operator has set for untagged segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NetworkRule {
    /// None for every interface.
    pub port: Option<u8>,
    pub framing: Framing,
    pub number: u32,
}
