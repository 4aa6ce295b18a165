//! `pburst check`: what stands between an interface and a working gateway. It changes nothing.

use super::say;
use crate::control::confinement;
use crate::control::monitor::Monitor;
use crate::engine::SPARE_FRAMES;
use crate::link::{Choice, Interface, LinkError, PoolSize, program, zero_copy_obstacle};
use anyhow::{Result, ensure};
use caps::{CapSet, Capability};
use rustix::process::{Resource, getrlimit};
use std::time::Duration;

const OLDEST_KERNEL: (u32, u32) = (5, 10);
/// Drivers take XDP only while a frame fits one page.
const LARGEST_XDP_MTU: u32 = 3498;

/// Check an interface and this host, and change nothing
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pburst check --iface eth0\n  pburst check --iface eth0 --listen 30\n\nIt fails if it finds a problem; a note is only advice."
)]
pub struct Check {
    /// The interface to check [default: the only one]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// Also listen, and say who is speaking IPX
    #[arg(long, value_name = "SECONDS", num_args = 0..=1, default_missing_value = "10", value_parser = super::seconds)]
    listen: Option<Duration>,
}

/// The last two come with what to do.
enum Verdict {
    Fine,
    Note(String),
    Problem(String),
}

type Finding = (String, Verdict);
use Verdict::{Fine, Note, Problem};

impl Check {
    pub fn run(self) -> Result<()> {
        let interface = Interface::find(&Interface::choose(self.iface.as_deref())?)?;
        let findings = [
            ("kernel", kernel()),
            ("Landlock", landlock()),
            ("driver", (interface.driver.clone().unwrap_or("unknown".into()), Fine)),
            ("link", link(&interface)),
            ("XDP modes", modes(&interface)),
            ("queues", (format!("{} active", interface.queues), Fine)),
            ("MTU", mtu(&interface)),
            ("VLAN offload", vlan_offload(&interface)),
            ("bridge", bridge(&interface)),
            ("memlock", memlock(&interface)),
            ("capabilities", capabilities()),
            ("program", attached(&interface)),
        ];
        for (topic, (fact, verdict)) in &findings {
            match verdict {
                Fine => say!("ok       {topic:<13} {fact}")?,
                Note(remedy) => say!("note     {topic:<13} {fact}: {remedy}")?,
                Problem(remedy) => say!("PROBLEM  {topic:<13} {fact}: {remedy}")?,
            }
        }
        if let Some(duration) = self.listen {
            super::listen::listen(&interface, duration)?;
        }
        let problems =
            findings.iter().filter(|(_, (_, verdict))| matches!(verdict, Problem(_))).count();
        ensure!(problems == 0, "{problems} of the checks found a problem");
        Ok(())
    }
}

fn kernel() -> Finding {
    let release =
        std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default().trim().to_owned();
    let is_old = crate::os::kernel_version() < OLDEST_KERNEL;
    (
        format!("Linux {release}"),
        if is_old { Problem("upgrade to 5.10 or later".into()) } else { Fine },
    )
}

fn landlock() -> Finding {
    match confinement::Support::find().obstacle(true) {
        None => ("usable".into(), Fine),
        Some(obstacle) => (
            obstacle.into(),
            Note("writable volumes are served unconfined; Linux 5.19 has what is needed".into()),
        ),
    }
}

fn link(interface: &Interface) -> Finding {
    match (interface.is_up, interface.has_carrier) {
        (false, _) => ("down".into(), Problem(format!("run `ip link set {} up`", interface.name))),
        (true, false) => {
            ("no carrier".into(), Problem("connect the cable, or bring up the other end".into()))
        }
        (true, true) => (format!("up, {}", crate::text::node(interface.mac)), Fine),
    }
}

fn modes(interface: &Interface) -> Finding {
    if let Some(fault) = interface.driver_fault() {
        return ("generic only".into(), Note(fault.into()));
    }
    let Some(abilities) = interface.abilities() else {
        return (
            "not reported by this kernel".into(),
            Note("`pburst serve` will say what it gets".into()),
        );
    };
    match (abilities.xdp, zero_copy_obstacle(interface)) {
        (true, None) => ("driver, with zero-copy".into(), Fine),
        (true, Some(reason)) if abilities.zero_copy => {
            ("driver, in copy mode".into(), Note(reason))
        }
        (true, Some(_)) => ("driver, in copy mode".into(), Fine),
        (false, _) => (
            "generic only".into(),
            Note("it works; for full speed use a card whose driver has XDP".into()),
        ),
    }
}

fn mtu(interface @ Interface { name, mtu, .. }: &Interface) -> Finding {
    let verdict = match *mtu {
        ..1500 => {
            Problem(format!("full IPX packets do not fit; run `ip link set {name} mtu 1500`"))
        }
        1500..=LARGEST_XDP_MTU => Fine,
        _ if crate::link::is_multi_buffer(interface) => Note(
            "not every driver has XDP at this MTU; `pburst serve` will say what it gets".into(),
        ),
        _ => Note(format!("the driver may refuse XDP; if so run `ip link set {name} mtu 1500`")),
    };
    (mtu.to_string(), verdict)
}

fn vlan_offload(interface: &Interface) -> Finding {
    let has_driver_mode =
        interface.driver_fault().is_none() && interface.abilities().is_some_and(|it| it.xdp);
    let command = format!("ethtool -K {} rxvlan off txvlan off", interface.name);
    match (interface.strips_vlan_tags, interface.filters_vlans) {
        (false, false) => ("off".into(), Fine),
        (false, true) => ("off; the gateway will open the card's VLAN filter".into(), Fine),
        (true, _) if has_driver_mode && !interface.is_virtual() => {
            ("on".into(), Note("the gateway will turn it off; if its log does not say so, tagged clients need `--link packet`".into()))
        }
        (true, _) => ("on".into(), Note(format!("tagged clients will fail until you run `{command}`"))),
    }
}

fn bridge(interface: &Interface) -> Finding {
    let remedy = |bridge: &str| format!("serve with `--lan --join {bridge}`");
    match (&interface.master, interface.driver.as_deref()) {
        (Some(master), _) => (
            format!("a port of {master}"),
            Problem(format!(
                "clients on its other ports cannot reach the gateway; {}",
                remedy(master)
            )),
        ),
        (None, Some("bridge")) => (
            "this is a bridge".into(),
            Note(format!("for driver mode, {}", remedy(&interface.name))),
        ),
        (None, _) => ("not in one".into(), Fine),
    }
}

fn memlock(interface: &Interface) -> Finding {
    let pool = PoolSize::new(std::slice::from_ref(interface), Choice::Auto, SPARE_FRAMES);
    let needed = pool.locked_kib() + program::locked_kib();
    let has = |capability| caps::has_cap(None, CapSet::Effective, capability).unwrap_or(false);
    // Maps are never exempt, but aya raises the limit for them if it may.
    let is_exempt = has(Capability::CAP_IPC_LOCK)
        && (program::locked_kib() == 0 || has(Capability::CAP_SYS_RESOURCE));
    match getrlimit(Resource::Memlock).maximum.map(|bytes| bytes / 1024) {
        _ if is_exempt => (format!("{needed} KiB needed; CAP_IPC_LOCK lifts the limit"), Fine),
        Some(limit) if limit < needed => (
            format!("{limit} KiB"),
            Problem(format!(
                "raise it to {needed} KiB (`ulimit -l`, LimitMEMLOCK=), or run as root"
            )),
        ),
        _ => (format!("{needed} KiB needed, and allowed"), Fine),
    }
}

fn capabilities() -> Finding {
    match &LinkError::missing_for_xdp()[..] {
        [] => ("all that XDP needs".into(), Fine),
        missing => (
            format!("{} missing", missing.join(", ")),
            Problem("run as root, or grant them to the program".into()),
        ),
    }
}

fn attached(interface: &Interface) -> Finding {
    match (Monitor::find(&interface.name), interface.xdp_program) {
        (Ok(monitor), _) => (
            format!("a running gateway's, process {}: {}", monitor.gateway.pid, monitor.mode()),
            Fine,
        ),
        (_, Some(id)) => (
            program::describe(id),
            Problem("unless it is a gateway's, stop its owner or use `--link packet`".into()),
        ),
        (_, None) => ("none attached".into(), Fine),
    }
}
