//! Being found: SAP and RIP for Novell's clients, names and announcements for Microsoft's.

mod names;
mod networks;
mod novell;

pub use networks::NetworkRule;

use crate::engine::Io;
use crate::store::services::Services;
use crate::wire::Packet;
use networks::Networks;
use novell::Advertiser;
use pburst_common::ipx::{Address, socket};
use std::sync::Arc;

pub struct Discovery {
    networks: Networks,
    advertiser: Advertiser,
    names: names::Service,
}

impl Discovery {
    pub fn new(io: &mut Io, services: Arc<Services>) -> Self {
        io.wake_discovery_at(io.now);
        Self {
            networks: Networks::new(&io.settings),
            advertiser: Advertiser::new(io, services),
            names: names::Service::new(io),
        }
    }

    /// Where the file service is: node 1 of a network of our own.
    pub fn internal_address(&self) -> Address {
        self.advertiser.address
    }

    pub fn is_internal(&self, address: Address) -> bool {
        address.with_socket(socket::NCP) == self.advertiser.address
    }

    pub fn receive(&mut self, io: &mut Io, packet: &Packet) {
        let networks = &mut self.networks;
        let parsed = match packet.socket() {
            socket::SAP if io.settings.ncp => self.advertiser.receive_sap(io, networks, packet),
            socket::RIP if io.settings.ncp => self.advertiser.receive_rip(io, networks, packet),
            socket::SMB_NAMES | socket::MAILSLOT if io.settings.smb => {
                self.names.receive(io, networks, packet)
            }
            _ => Ok(()),
        };
        if let Err(truncated) = parsed {
            io.count(truncated.into());
        }
    }

    pub fn tick(&mut self, io: &mut Io) {
        let ncp = io.settings.ncp.then(|| self.advertiser.tick(io, &self.networks));
        let smb = io.settings.smb.then(|| self.names.tick(io, &self.networks));
        if let Some(due) = ncp.into_iter().chain(smb).min() {
            io.wake_discovery_at(due);
        }
    }

    pub fn withdraw(&mut self, io: &mut Io) {
        if io.settings.ncp {
            self.advertiser.withdraw(io, &self.networks);
        }
        if io.settings.smb {
            self.names.withdraw(io, &self.networks);
        }
    }
}

#[cfg(test)]
mod tests;
