//! A private network for emulators: a bridge, with the gateway on a veth pair of its own.
//!
//! All that is made has the network's name as its alias. That is how the next start knows what a
//! power cut or a killed janitor has left behind, and what is somebody else's.

use super::host_users;
use super::ip::ip;
use super::janitor::{Janitor, Undo};
use crate::link::Interface;
use anyhow::{Context, Result, bail, ensure};
use caps::{CapSet, Capability};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

/// With the longest ending, that makes the 15 characters of an interface's name.
const LONGEST_NAME: usize = 9;

#[derive(Clone, Debug)]
pub struct Plan {
    pub name: String,
    pub taps: u8,
    /// Who may open the taps. None for root alone.
    pub user: Option<String>,
    /// A card or a bridge of the host's.
    pub join: Option<String>,
}

pub fn parse_name(text: &str) -> Result<String, String> {
    let is_legal = (1..=LONGEST_NAME).contains(&text.len())
        && text.bytes().all(|it| it.is_ascii_alphanumeric());
    is_legal.then(|| text.into()).ok_or(format!("expected 1 to {LONGEST_NAME} letters or digits"))
}

/// Dropping it removes the network.
pub struct Lan {
    _janitor: Janitor,
    /// Says that the network's gateway is alive.
    _marker: UnixDatagram,
}

/// How the host's own network is reached.
enum Uplink {
    Card(Interface),
    Bridge(String),
}

impl Plan {
    pub fn gateway(&self) -> String {
        format!("{}-gw", self.name)
    }

    pub fn pcap(&self) -> String {
        format!("{}-pcap", self.name)
    }

    pub fn tap(&self, number: u8) -> String {
        format!("{}-tap{number}", self.name)
    }

    fn alias(&self) -> String {
        format!("pburst:{}", self.name)
    }

    pub fn build(&self) -> Result<Lan> {
        ensure!(
            caps::has_cap(None, CapSet::Effective, Capability::CAP_NET_ADMIN)?,
            "not permitted to make a network: run as root"
        );
        let marker = UnixDatagram::bind_addr(&SocketAddr::from_abstract_name(self.alias())?);
        let marker = marker.ok().with_context(|| {
            format!(
                "another gateway has the network {}: stop that first, or give --lan=NAME",
                self.name
            )
        })?;
        let owner = self.owner()?;
        self.remove()?;
        let uplink = self.join.as_deref().map(Uplink::find).transpose()?;
        let started = self.make(owner, uplink.as_ref()).and_then(|()| {
            let mut work: Vec<_> = self.parts()?.map(|part| Undo::Remove(part.index)).collect();
            if let Some(Uplink::Card(Interface { is_up: false, index, .. })) = uplink {
                work.push(Undo::TakeDown(index));
            }
            Janitor::start(&work)
        });
        let janitor = started.or_else(|error| self.remove().and(Err(error)))?;
        Ok(Lan { _janitor: janitor, _marker: marker })
    }

    fn owner(&self) -> Result<u32> {
        let Some(name) = &self.user else { return Ok(0) };
        let number = host_users::named(name)?.map(|user| user.uid.as_raw()).or(name.parse().ok());
        number
            .with_context(|| format!("there is no user {name:?} on this host to give the taps to"))
    }

    fn parts(&self) -> Result<impl Iterator<Item = Interface>> {
        let alias = Some(self.alias());
        Ok(Interface::all()?.into_iter().filter(move |it| it.alias == alias))
    }

    fn remove(&self) -> Result<()> {
        self.parts()?.try_for_each(|part| Undo::Remove(part.index).run())
    }

    fn make(&self, owner: u32, uplink: Option<&Uplink>) -> Result<()> {
        let bridge = &self.name;
        self.add(bridge, &format!("link add name {bridge} type bridge mcast_snooping 0"))?;
        self.add_pair(&self.gateway())?;
        self.add_pair(&self.pcap())?;
        for tap in (0..self.taps).map(|number| self.tap(number)) {
            self.add(&tap, &format!("tuntap add dev {tap} mode tap user {owner}"))?;
            ip(&format!("link set dev {tap} master {bridge}"))?;
        }
        match uplink {
            Some(Uplink::Card(card)) => {
                ip(&format!("link set dev {} master {bridge} up", card.name))?;
            }
            Some(Uplink::Bridge(theirs)) => {
                let end = format!("{bridge}-up");
                self.add_pair(&end)?;
                // A bridge with no address of its own takes its lowest port's.
                ip(&format!("link set dev {end} address fe:ff:ff:ff:ff:fe master {theirs}"))?;
            }
            None => {}
        }
        Ok(())
    }

    /// One end is in the bridge, and the other has this name.
    fn add_pair(&self, name: &str) -> Result<()> {
        let port = format!("{name}p");
        self.add(name, &format!("link add name {name} type veth peer name {port}"))?;
        self.adopt(&port)?;
        ip(&format!("link set dev {port} master {}", self.name)).map(drop)
    }

    fn add(&self, name: &str, command: &str) -> Result<()> {
        if Interface::find(name).is_ok() {
            bail!("there is already an interface {name}, which is not ours: give --lan=NAME");
        }
        ip(command)?;
        self.adopt(name)
    }

    fn adopt(&self, name: &str) -> Result<()> {
        // The host has no business on this network. A kernel may have no IPv6.
        let _ = std::fs::write(format!("/proc/sys/net/ipv6/conf/{name}/disable_ipv6"), "1");
        ip(&format!("link set dev {name} alias {} arp off up", self.alias())).map(drop)
    }
}

impl Uplink {
    fn find(name: &str) -> Result<Self> {
        let interface = Interface::find(name)?;
        if let Some(master) = &interface.master {
            bail!("{name} is a port of {master}: join that instead");
        } else if interface.driver.as_deref() == Some("bridge") {
            return Ok(Self::Bridge(interface.name));
        }
        let addresses = ip(&format!("-oneline address show dev {name}"))?;
        ensure!(
            addresses.lines().all(|line| line.contains("inet6 fe80:")),
            "{name} has an IP address, which would stop working in a bridge: serve it with --iface {name} as well"
        );
        Ok(Self::Card(interface))
    }
}
