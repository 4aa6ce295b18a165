//! One interface's maps: published by its gateway, and found and read by anyone else.

use crate::dos::Time;
use crate::gateway::StatusMaps;
use crate::link::program::{Program, XdpBytes, sum_over_cpus};
use crate::link::{Attach, Interface, Mode, SharedRecords, namespace_id};
use crate::text::{from_padded, node, padded};
use crate::wire::Protocol;
use anyhow::{Context, Result, bail};
use aya::maps::{Array, Map, MapData, PerCpuArray, loaded_maps};
use aya::programs::loaded_programs;
use pburst_common::counters::{EngineCounters, Reading, RingCounters, XdpCounters};
use pburst_common::framing::Framing;
use pburst_common::maps::{self, GatewayRecord, StationRecord};
use serde::Serialize;
use std::os::fd::AsFd;
use std::sync::Arc;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

pub struct Monitor {
    pub interface: String,
    pub gateway: GatewayRecord,
    pub maps: Arc<StatusMaps>,
    pub rings: SharedRecords<RingCounters>,
    xdp: Option<PerCpuArray<MapData, XdpBytes>>,
}

fn records<T: FromBytes + IntoBytes + Immutable>(map: &MapData) -> Result<SharedRecords<T>> {
    Ok(SharedRecords::of_map(map.fd().as_fd(), map.info()?.max_entries() as usize)?)
}

/// In this network namespace. Maps outlive their process by a moment, or for as long as someone
/// reads them. Its program does not, so a gateway counts as live only while that is loaded.
fn running() -> Result<Vec<GatewayRecord>> {
    if !caps::has_cap(None, caps::CapSet::Effective, caps::Capability::CAP_SYS_ADMIN)? {
        bail!("not permitted to open a gateway's maps without CAP_SYS_ADMIN: run as root");
    }
    let here = namespace_id()?;
    let record = |id| -> Option<GatewayRecord> {
        let map = Array::<_, [u8; size_of::<GatewayRecord>()]>::try_from(Map::Array(
            MapData::from_id(id).ok()?,
        ));
        Some(zerocopy::transmute!(map.ok()?.get(&0, 0).ok()?))
    };
    let is_live = |gateway: &GatewayRecord| {
        loaded_programs().flatten().any(|program| program.id() == gateway.program_id)
    };
    let named = loaded_maps().flatten().filter(|map| map.name_as_str() == Some(maps::GATEWAY));
    let gateways = named.filter_map(|map| record(map.id()));
    Ok(gateways.filter(|gateway| gateway.namespace == here && is_live(gateway)).collect())
}

impl Monitor {
    /// Without a program the figures are kept for `/metrics` alone.
    pub fn publish(
        interface: &Interface,
        name: &str,
        mode: Mode,
        program: Option<&mut Program>,
        stations: usize,
    ) -> Result<Self> {
        let gateway = GatewayRecord {
            namespace: namespace_id()?,
            started: Time::now().0.unsigned_abs(),
            ifindex: interface.index,
            pid: std::process::id(),
            queues: mode.queues,
            attach_mode: mode.attach as u16,
            zero_copy: mode.zero_copy.into(),
            name: padded(name.as_bytes(), 0),
            ..GatewayRecord::new_zeroed()
        };
        let Some(program) = program else {
            let maps = Arc::new(StatusMaps {
                engine: SharedRecords::private(1)?,
                stations: SharedRecords::private(stations)?,
            });
            return Ok(Self {
                interface: interface.name.clone(),
                gateway,
                maps,
                rings: SharedRecords::private(1)?,
                xdp: None,
            });
        };
        let program_id = program.xdp().info()?.id();
        let mut id = |name| program.map_data(name).info().map(|info| info.id());
        let gateway = GatewayRecord {
            program_id,
            sockets_id: id(maps::SOCKETS)?,
            rules_id: id(maps::RULES)?,
            policy_id: id(maps::POLICY)?,
            xdp_id: id(maps::XDP)?,
            engine_id: id(maps::ENGINE)?,
            rings_id: id(maps::RINGS)?,
            stations_id: id(maps::STATIONS)?,
            ..gateway
        };
        records(program.map_data(maps::GATEWAY))?.set(0, &gateway);
        let own =
            |name| Ok(MapData::from_fd(program.map_data(name).fd().as_fd().try_clone_to_owned()?)?);
        Self::from_maps(
            interface,
            gateway,
            [maps::ENGINE, maps::STATIONS, maps::RINGS, maps::XDP].map(own),
        )
    }

    /// The interface that is given, or else the only one that has a gateway.
    pub fn choose(given: Option<&str>) -> Result<String> {
        if let Some(name) = given {
            return Ok(name.into());
        }
        let gateways = running()?;
        let mut served = Interface::all()?;
        served.retain(|it| gateways.iter().any(|gateway| gateway.ifindex == it.index));
        match &served.into_iter().map(|it| it.name).collect::<Vec<_>>()[..] {
            [] => bail!("no gateway is running: start one with `pburst serve`"),
            [only] => Ok(only.clone()),
            several => bail!(
                "several interfaces are served: give --iface with one of {}",
                several.join(", ")
            ),
        }
    }

    pub fn find(interface: &str) -> Result<Self> {
        let interface = Interface::find(interface)?;
        let gateway = running()?.into_iter().find(|gateway| gateway.ifindex == interface.index);
        let gateway = gateway.with_context(|| {
            format!("no gateway is running on {}: start one with `pburst serve`", interface.name)
        })?;
        let ids = [gateway.engine_id, gateway.stations_id, gateway.rings_id, gateway.xdp_id];
        Self::from_maps(&interface, gateway, ids.map(|id| Ok(MapData::from_id(id)?)))
    }

    fn from_maps(
        interface: &Interface,
        gateway: GatewayRecord,
        [engine, stations, rings, xdp]: [Result<MapData>; 4],
    ) -> Result<Self> {
        Ok(Self {
            interface: interface.name.clone(),
            gateway,
            maps: Arc::new(StatusMaps {
                engine: records(&engine?)?,
                stations: records(&stations?)?,
            }),
            rings: records(&rings?)?,
            xdp: Some(Map::PerCpuArray(xdp?).try_into()?),
        })
    }

    pub fn mode(&self) -> Mode {
        let attach = [Attach::Generic, Attach::Driver]
            .into_iter()
            .find(|&mode| mode as u16 == self.gateway.attach_mode);
        Mode {
            attach: attach.unwrap_or(Attach::None),
            zero_copy: self.gateway.zero_copy != 0,
            queues: self.gateway.queues,
        }
    }

    pub fn xdp_counters(&self) -> Result<XdpCounters> {
        Ok(self.xdp.as_ref().map(sum_over_cpus).transpose()?.unwrap_or_default())
    }

    pub fn status(&self) -> Result<Status> {
        let stations = self.maps.stations.iter().filter(|record| record.connections > 0);
        Ok(Status {
            interface: self.interface.clone(),
            name: from_padded(&self.gateway.name),
            pid: self.gateway.pid,
            uptime_seconds: Time::now().0.unsigned_abs().saturating_sub(self.gateway.started),
            link: self.mode(),
            xdp: self.xdp_counters()?,
            engine: self.maps.engine.get(0),
            rings: self.rings.get(0),
            stations: stations.map(Station::from).collect(),
        })
    }
}

/// The fields are the keys of `pburst status --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Status {
    pub interface: String,
    pub name: String,
    pub pid: u32,
    pub uptime_seconds: u64,
    #[serde(serialize_with = "mode_as_json")]
    pub link: Mode,
    #[serde(serialize_with = "as_map")]
    pub xdp: XdpCounters,
    #[serde(serialize_with = "as_map")]
    pub engine: EngineCounters,
    #[serde(serialize_with = "as_map")]
    pub rings: RingCounters,
    pub stations: Vec<Station>,
}

trait Readings {
    fn all(&self) -> impl Iterator<Item = Reading>;
}

macro_rules! readings {
    ($($group:ty),*) => {$(
        impl Readings for $group {
            fn all(&self) -> impl Iterator<Item = Reading> {
                self.readings()
            }
        }
    )*};
}
readings!(XdpCounters, EngineCounters, RingCounters);

fn as_map<S: serde::Serializer>(
    counters: &impl Readings,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(counters.all().map(|reading| (reading.name, reading.value)))
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde fixes the signature")]
fn mode_as_json<S: serde::Serializer>(mode: &Mode, serializer: S) -> Result<S::Ok, S::Error> {
    let bind = if mode.zero_copy { "zero-copy" } else { "copy" };
    let (kind, attach, bind) = match mode.attach {
        Attach::None => ("packet", None, None),
        Attach::Generic => ("xdp", Some("generic"), Some(bind)),
        Attach::Driver => ("xdp", Some("driver"), Some(bind)),
    };
    serde_json::json!({ "kind": kind, "attach_mode": attach, "bind_mode": bind, "queues": mode.queues }).serialize(serializer)
}

#[derive(Clone, Debug, Serialize)]
pub struct Station {
    pub network: String,
    pub node: String,
    pub vlan: Option<u16>,
    pub framing: &'static str,
    pub protocol: &'static str,
    pub user: Option<String>,
    pub connections: u32,
    pub bytes_read: u64,
    pub bytes_written: u64,
    pub resends: u64,
    pub pace_us: u32,
}

impl From<StationRecord> for Station {
    fn from(record: StationRecord) -> Self {
        Self {
            network: format!("{:08X}", record.network),
            node: node(record.node),
            vlan: Some(record.vlan).filter(|&vlan| vlan != 0),
            framing: Framing::ALL
                .get(usize::from(record.framing))
                .map_or("?", |framing| framing.name()),
            protocol: if record.protocol == Protocol::Smb as u8 {
                Protocol::Smb
            } else {
                Protocol::Ncp
            }
            .name(),
            user: Some(from_padded(&record.user)).filter(|user| !user.is_empty()),
            connections: record.connections,
            bytes_read: record.bytes_read,
            bytes_written: record.bytes_written,
            resends: record.resends,
            pace_us: record.pace_us,
        }
    }
}
