//! What the operator has chosen, and each part's share of it.

use crate::engine::{self, NetworkRule, Port};
use crate::store::Limits;
use crate::wire::novell::INTERNAL_NODE;
use crate::{discovery, ncp, smb};
use pburst_common::ipx::{Address, socket};
use std::time::Duration;

/// What is fixed for as long as the gateway runs.
#[derive(Clone, Debug)]
pub struct Settings {
    pub name: String,
    pub workgroup: String,
    pub ports: Vec<Port>,
    pub ncp: bool,
    pub smb: bool,
    pub burst: bool,
    pub internal_network: Option<u32>,
    pub networks: Vec<NetworkRule>,
    /// Replaces the adaptive gap between read fragments.
    pub pace: Option<Duration>,
    pub write_mpx_delay: Duration,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            name: "PBURST".into(),
            workgroup: "WORKGROUP".into(),
            ports: Vec::new(),
            ncp: true,
            smb: true,
            burst: true,
            internal_network: None,
            networks: Vec::new(),
            pace: None,
            write_mpx_delay: Duration::from_millis(1),
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// The IPX sockets that XDP must steer to us.
    pub fn sockets(&self) -> Vec<u16> {
        use socket::{ECHO, MAILSLOT, NCP, RIP, SAP, SMB, SMB_NAMES, WATCHDOG};
        let ncp = [NCP, SAP, RIP, WATCHDOG, ECHO].into_iter().filter(|_| self.ncp);
        ncp.chain([SMB, SMB_NAMES, MAILSLOT].into_iter().filter(|_| self.smb)).collect()
    }

    /// Where the file service is: node 1 of a network of our own. Unless the operator has set its
    /// number, that comes from a MAC address, so that it is unique and survives a restart.
    fn internal_address(&self) -> Address {
        let [.., a, b, c, d] = self.ports.first().map(|port| port.mac).unwrap_or_default();
        let usual = u32::from_be_bytes([0xC0 | a & 0x1F, b, c, d]);
        Address::new(self.internal_network.unwrap_or(usual), INTERNAL_NODE, socket::NCP)
    }

    pub(super) fn of_core(&self) -> engine::Settings {
        engine::Settings {
            ports: self.ports.clone(),
            internal_address: self.internal_address(),
            networks: self.networks.clone(),
            pace: self.pace,
            limits: self.limits,
        }
    }

    pub(super) fn of_discovery(&self) -> discovery::Settings {
        discovery::Settings {
            name: self.name.clone(),
            file_service: self.ncp.then(|| self.internal_address()),
            workgroup: self.smb.then(|| self.workgroup.clone()),
        }
    }

    pub(super) fn of_ncp(&self) -> ncp::Settings {
        ncp::Settings {
            name: self.name.clone(),
            address: self.internal_address(),
            burst: self.burst,
        }
    }

    pub(super) fn of_smb(&self) -> smb::Settings {
        let (name, workgroup) = (self.name.clone(), self.workgroup.clone());
        smb::Settings { name, workgroup, write_mpx_delay: self.write_mpx_delay }
    }
}
