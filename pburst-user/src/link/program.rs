//! The embedded XDP program: loading it, attaching it, and its maps.

use super::error::{LinkError, XDP_NEEDS, errno, root_cause};
use super::{Attach, Interface};
use aya::maps::{HashMap, Map, MapData, MapError, PerCpuArray, XskMap};
use aya::programs::{Xdp, XdpMode, loaded_programs};
use aya::{Ebpf, EbpfLoader};
use aya_log::EbpfLogger;
use pburst_common::counters::XdpCounters;
use pburst_common::maps;
use std::borrow::Borrow;
use std::os::fd::BorrowedFd;

static OBJECT: &[u8] = aya::include_bytes_aligned!("../../bpf/pburst.o");

const LOAD: &str = "load the XDP program";

pub type KernelLog = EbpfLogger<&'static dyn log::Log>;

/// Attached through a `bpf_link` and never pinned, so it goes when the process does.
pub struct Program {
    ebpf: Ebpf,
    /// Which of the object's programs is in use.
    name: &'static str,
}

pub struct Options<'a> {
    pub sockets: &'a [u16],
    pub stations: u32,
    /// Otherwise the verifier removes the logging as dead code.
    pub log: bool,
}

fn failed<E: std::error::Error + 'static>(doing: &'static str) -> impl Fn(E) -> LinkError {
    move |error| LinkError::explain(doing, &XDP_NEEDS, &error)
}

impl Program {
    pub fn load(options: &Options<'_>) -> Result<Self, LinkError> {
        let log_level = if options.log { u8::MAX } else { 0 };
        let ebpf = EbpfLoader::new()
            .btf(None)
            .override_global(aya_log::LEVEL, &log_level, true)
            .map_max_entries(maps::STATIONS, options.stations.max(1))
            .load(OBJECT)
            .map_err(failed(LOAD))?;
        let mut program = Self { ebpf, name: maps::PROGRAM };
        program.xdp().load().map_err(failed(LOAD))?;
        let mut sockets =
            HashMap::<_, u16, u8>::try_from(program.map(maps::SOCKETS)).map_err(failed(LOAD))?;
        for socket in options.sockets {
            sockets.insert(socket, 1, 0).map_err(failed("steer a socket"))?;
        }
        Ok(program)
    }

    /// Changes to the program that takes frames of several buffers. Only before it is attached.
    pub(super) fn take_jumbo_frames(&mut self) -> Result<(), LinkError> {
        self.name = maps::JUMBO_PROGRAM;
        self.xdp().load().map_err(failed(LOAD))
    }

    pub fn xdp(&mut self) -> &mut Xdp {
        let program = self.ebpf.program_mut(self.name).and_then(|program| program.try_into().ok());
        program.expect("the embedded object has the program")
    }

    /// A program that does nothing, against which to measure ours.
    #[cfg(any(test, feature = "lab"))]
    pub fn baseline(&mut self) -> anyhow::Result<&mut Xdp> {
        let program: &mut Xdp =
            self.ebpf.program_mut("baseline").expect("the object has it").try_into()?;
        program.load()?;
        Ok(program)
    }

    pub fn map(&mut self, name: &str) -> &mut Map {
        self.ebpf.map_mut(name).expect("the embedded object has every map")
    }

    pub fn map_data(&mut self, name: &str) -> &MapData {
        match self.map(name) {
            Map::Array(data) | Map::PerCpuArray(data) | Map::HashMap(data) => data,
            _ => unreachable!("{name} is an array or a hash map"),
        }
    }

    pub fn take_log(&mut self) -> Option<KernelLog> {
        EbpfLogger::init(&mut self.ebpf).ok()
    }

    pub(super) fn attach(
        &mut self,
        interface: &Interface,
        compromises: &mut Vec<String>,
    ) -> Result<Attach, LinkError> {
        let reason = if let Some(fault) = interface.driver_fault() {
            fault.to_owned()
        } else {
            match self.xdp().attach_to_if_index(interface.index, XdpMode::Driver) {
                Ok(_) => return Ok(Attach::Driver),
                Err(error) => match errno(&error) {
                    Some(libc::EOPNOTSUPP) => "the driver has no XDP support".to_owned(),
                    _ if interface.mtu > 1500 => {
                        format!("the driver refuses XDP at MTU {}", interface.mtu)
                    }
                    _ => format!("the driver refuses XDP: {}", root_cause(&error)),
                },
            }
        };
        if let Some(id) = Interface::find(&interface.name)?.xdp_program {
            let (interface, program) = (interface.name.clone(), describe(id));
            return Err(LinkError::Occupied { interface, program });
        }
        compromises.push(reason);
        let attached = self.xdp().attach_to_if_index(interface.index, XdpMode::Skb);
        attached.map(|_| Attach::Generic).map_err(failed("attach the XDP program"))
    }

    pub(super) fn redirect(&mut self, queue: u32, socket: BorrowedFd<'_>) -> Result<(), LinkError> {
        XskMap::try_from(self.map(maps::QUEUES))
            .and_then(|mut queues| queues.set(queue, socket, 0))
            .map_err(failed("steer a queue"))
    }
}

/// What the maps add to the locked memory, at the most connections. Linux 5.11 stopped counting it.
pub fn locked_kib() -> u64 {
    if crate::os::kernel_version() < (5, 11) { 5 * 1024 } else { 0 }
}

/// A loaded program's name, if we may ask for it, and its ID.
pub fn describe(id: u32) -> String {
    let info = loaded_programs().map_while(Result::ok).find(|info| info.id() == id);
    match info.as_ref().and_then(|info| info.name_as_str()) {
        Some(name) => format!("{name:?} (id {id})"),
        None => format!("id {id}"),
    }
}

/// One processor's value in the map of the program's counters.
pub type XdpBytes = [u8; size_of::<XdpCounters>()];

pub fn sum_over_cpus<T: Borrow<MapData>>(
    map: &PerCpuArray<T, XdpBytes>,
) -> Result<XdpCounters, MapError> {
    let mut total = XdpCounters::default();
    for bytes in &*map.get(&0, 0)? {
        total += zerocopy::transmute!(*bytes);
    }
    Ok(total)
}

#[cfg(test)]
mod tests;
