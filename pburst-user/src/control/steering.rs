//! Changes what a running gateway's XDP program lets through.

use super::monitor::Monitor;
use crate::link::Attach;
use anyhow::{Context, Result, ensure};
use aya::maps::{Array, HashMap, Map, MapData};
use pburst_common::ipx::Node;
use pburst_common::maps::{policy, rule};

pub struct Steering {
    sockets: HashMap<MapData, u16, u8>,
    rules: HashMap<MapData, Node, u8>,
    policy: Array<MapData, u32>,
}

impl Steering {
    pub fn open(interface: &str) -> Result<Self> {
        let monitor = Monitor::find(interface)?;
        ensure!(
            monitor.mode().attach != Attach::None,
            "the gateway on {interface} uses AF_PACKET, so nothing is steered: restart it with `--link xdp`"
        );
        Ok(Self {
            sockets: Map::HashMap(MapData::from_id(monitor.gateway.sockets_id)?).try_into()?,
            rules: Map::HashMap(MapData::from_id(monitor.gateway.rules_id)?).try_into()?,
            policy: Map::Array(MapData::from_id(monitor.gateway.policy_id)?).try_into()?,
        })
    }

    pub fn sockets(&self) -> Result<Vec<u16>> {
        let mut sockets = self.sockets.keys().collect::<Result<Vec<_>, _>>()?;
        sockets.sort_unstable();
        Ok(sockets)
    }

    pub fn add_socket(&mut self, socket: u16) -> Result<()> {
        self.sockets.insert(socket, 1, 0).context("the socket map is full: remove a socket first")
    }

    pub fn remove_socket(&mut self, socket: u16) -> Result<()> {
        self.sockets
            .remove(&socket)
            .ok()
            .with_context(|| format!("socket {socket:#06x} is not steered"))
    }

    /// The stations that have this rule.
    pub fn stations(&self, wanted: u8) -> Result<Vec<Node>> {
        let all = self.rules.iter().collect::<Result<Vec<_>, _>>()?;
        let mut nodes: Vec<_> =
            all.into_iter().filter(|(_, rule)| *rule == wanted).map(|(node, _)| node).collect();
        nodes.sort_unstable();
        Ok(nodes)
    }

    /// While any station is allowed by name, those with no rule are blocked.
    pub fn set_rule(&mut self, node: Node, new: Option<u8>) -> Result<()> {
        match new {
            Some(new) => self
                .rules
                .insert(node, new, 0)
                .context("the station list is full: forget a station first")?,
            None => {
                self.rules
                    .remove(&node)
                    .ok()
                    .with_context(|| format!("{} is on neither list", crate::text::node(node)))?;
            }
        }
        let policy = match (self.stations(rule::ALLOW)?.len(), self.stations(rule::BLOCK)?.len()) {
            (0, 0) => policy::OPEN,
            (0, _) => policy::ALLOW_UNLISTED,
            _ => policy::BLOCK_UNLISTED,
        };
        Ok(self.policy.set(0, policy, 0)?)
    }
}
