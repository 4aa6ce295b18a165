//! The interfaces that a gateway serves on.

use super::janitor::{Janitor, Undo};
use super::monitor::Monitor;
use crate::frame::Pool;
use crate::link::program::{self, Program};
use crate::link::{
    self, Attach, Choice, Claim, Interface, InterfaceNews, LARGEST_ZERO_COPY_MTU, Link, Mode,
    Offload, Opened, ReceiveFilter, RingMonitor,
};
use crate::wire::novell::INTERNAL_NODE;
use crate::{engine, gateway};
use anyhow::{Context, Result, bail};
use pburst_common::framing::ETHERNET_MTU;

/// What is kept of the interfaces once their links have gone to the engine.
pub struct Ports {
    pub monitors: Vec<Monitor>,
    claims: Vec<Claim>,
    pub rings: Vec<RingMonitor>,
    /// As the engine is to know them.
    pub of_engine: Vec<engine::Port>,
    pub programs: Vec<Program>,
    watched: Vec<Watched>,
    news: InterfaceNews,
}

struct Watched {
    /// As it was at the start.
    interface: Interface,
    is_zero_copy: bool,
    filter: ReceiveFilter,
    admits_all: bool,
    _janitor: Option<Janitor>,
}

impl Ports {
    pub fn new() -> Result<Self> {
        let (monitors, claims, of_engine, rings, programs, watched) = Default::default();
        Ok(Self {
            monitors,
            claims,
            of_engine,
            rings,
            programs,
            watched,
            news: InterfaceNews::subscribe()?,
        })
    }

    /// Fails if an interface has changed so that the gateway must not go on.
    pub fn review(&mut self) -> Result<()> {
        if self.news.take() {
            self.watched.iter_mut().try_for_each(Watched::review)
        } else {
            Ok(())
        }
    }

    pub fn open(
        &mut self,
        interface: &Interface,
        choice: Choice,
        settings: &gateway::Settings,
        log_xdp: bool,
        pool: &mut Pool,
    ) -> Result<Box<dyn Link>> {
        let (name, sockets, stations) =
            (&interface.name, settings.sockets(), settings.limits.connections);
        let claim = Claim::new(interface)?;
        let load =
            || Program::load(&program::Options { sockets: &sockets, stations, log: log_xdp });
        let Opened { link, mode, mtu, program, rings, compromises } =
            link::open(interface, choice, pool, load)?;
        let reasons = if compromises.is_empty() {
            String::new()
        } else {
            format!(" ({})", compromises.join("; "))
        };
        tracing::info!("{name}: {mode}{reasons}");
        if mtu > ETHERNET_MTU {
            tracing::info!("{name}: NCP clients on Ethernet II may ask for packets of {mtu} bytes");
        }
        if !interface.is_up {
            tracing::warn!("{name} is down: bring it up with `ip link set {name} up`");
        }
        if interface.mtu < 1500 {
            tracing::warn!(
                "{name} has an MTU of {}, and full IPX packets will be lost: set it to 1500",
                interface.mtu
            );
        }
        // An AF_PACKET gateway loads the program only for its maps.
        let mut program = program.or_else(|| {
            load()
                .inspect_err(|error| tracing::warn!("{name}: `status` will not work: {error}"))
                .ok()
        });
        self.monitors.push(Monitor::publish(
            interface,
            &settings.name,
            mode,
            program.as_mut(),
            stations as usize,
        )?);
        self.watched.push(Watched::new(interface, mode)?);
        self.claims.push(claim);
        self.of_engine.push(engine::Port { mac: interface.mac, mtu });
        self.rings.push(rings);
        self.programs.extend(program);
        Ok(link)
    }
}

impl Watched {
    /// Has the card let in all that is meant for the gateway, for as long as this lives.
    fn new(interface: &Interface, mode: Mode) -> Result<Self> {
        let name = &interface.name;
        let filter = ReceiveFilter::open(interface).context("cannot open a packet socket")?;
        let addresses = [engine::as_microsoft_sends(interface.mac), INTERNAL_NODE];
        for address in
            addresses.into_iter().filter(|it| *it != interface.mac && !interface.is_virtual())
        {
            filter
                .admit(address)
                .with_context(|| format!("cannot open {name}'s receive filter"))?;
        }
        let undo = turn_off_offload(interface, mode).map(|it| Undo::TurnOn(interface.index, it));
        let mut watched = Self {
            interface: interface.clone(),
            is_zero_copy: mode.zero_copy,
            filter,
            admits_all: false,
            _janitor: undo.map(|undo| Janitor::start(&[undo])).transpose()?,
        };
        watched.review().map(|()| watched)
    }

    fn review(&mut self) -> Result<()> {
        let name = &self.interface.name;
        let Some(now) = Interface::with_index(self.interface.index)? else {
            bail!("the interface {name} has been removed");
        };
        if self.is_zero_copy && now.mtu > LARGEST_ZERO_COPY_MTU {
            bail!(
                "{name} now has an MTU of {}, at which zero-copy would lose the host's own frames: \
                 start again, to get copy mode",
                now.mtu
            );
        }
        // A tagged frame that has lost its tag is better left outside: we would answer it untagged.
        if now.filters_vlans && !now.strips_vlan_tags && !self.admits_all {
            self.filter.admit_all().with_context(|| format!("cannot open {name}'s VLAN filter"))?;
            self.admits_all = true;
            tracing::info!("{name}: promiscuous while the gateway runs, to pass its VLAN filter");
        }
        Ok(())
    }
}

/// Returns the offload that is off for the gateway's sake.
fn turn_off_offload(interface: &Interface, mode: Mode) -> Option<Offload> {
    let name = &interface.name;
    match mode.attach {
        // Some cards reset their link for this. In driver mode, attaching has just done the same.
        Attach::Driver if interface.strips_vlan_tags && !interface.is_virtual() => {
            interface.set_offload(Offload::StripVlanTags, false).then(|| {
                tracing::info!(
                    "{name}: VLAN offload is off while the gateway runs, so that XDP sees tags"
                );
                Offload::StripVlanTags
            })
        }
        // The kernel has turned it off, and would leave it so.
        Attach::Generic if interface.merges_segments => {
            tracing::info!("{name}: large receive offload is off while the gateway runs");
            Some(Offload::MergeSegments)
        }
        _ => None,
    }
}
