//! The gateway on one card, with the guest's own IP traffic beside it in every state.

use super::guest::Guest;
use super::host::{Host, count_together};
use super::image::Kernel;
use super::step;
use crate::architecture::Architecture;
use anyhow::{Context, Result, ensure};

const SERVE: &str = "pburst serve --name GUEST --link xdp --writable /srv";
/// Round the sizes at which buffers end.
const EDGES: [u32; 5] = [84, 1010, 1011, 1499, 1500];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Generic,
    Copy,
    ZeroCopy,
}

impl Mode {
    fn check(self, log: &str) -> Result<()> {
        let expected = match self {
            Self::Generic => "XDP in generic mode, AF_XDP in copy mode",
            Self::Copy => "XDP in driver mode, AF_XDP in copy mode",
            Self::ZeroCopy => "XDP in driver mode, AF_XDP in zero-copy mode",
        };
        ensure!(log.contains(expected) && !log.contains("os error"), "expected {expected}:\n{log}");
        Ok(())
    }
}

pub struct Card {
    /// As QEMU calls it.
    pub device: &'static str,
    pub modules: &'static [&'static str],
}

pub fn test(host: &Host<'_>, kernel: Kernel, card: &Card, mode: Mode) -> Result<()> {
    let image = kernel.image(host.0, card.modules, &host.0.current_dir())?;
    let guest = &mut Guest::boot(host.0, &image, card.device, 2)?;
    println!("  Linux {}", guest.run("uname -rm")?);
    let flags = "cat /sys/class/net/eth0/flags; pburst check | grep VLAN";
    let (report, before) = (guest.run("pburst check")?, guest.run(flags)?);
    step("serve", || mode.check(&guest.serve(SERVE)?))?;
    step("pings of every size", || host.ping(guest, 28..=1500))?;
    step("copies", || {
        ["--protocol ncp", "--protocol smb"].iter().try_for_each(|it| host.copy(guest, "GUEST", it))
    })?;
    step("locks", || {
        guest.run("head -c 4 /dev/zero >/srv/COUNT")?;
        count_together(&["GUEST"], 10)?;
        guest.run("! grep 'no locks' /tmp/log && pburst status").map(drop)
    })?;
    if mode != Mode::Generic {
        step("a tagged client", || host.copy(guest, "GUEST", "--vlan 5"))?;
    }
    step("stalled under a flood", || stall(host, guest))?;
    step("link down and up", || {
        guest.run("ip link set eth0 down; sleep 1; ip link set eth0 up")?;
        guest.await_link().and_then(|()| host.copy(guest, "GUEST", ""))
    })?;
    step("killed, and started again", || {
        guest.run("kill -9 $gateway; wait $gateway; true")?;
        mode.check(&guest.serve(SERVE)?).and_then(|()| host.copy(guest, "GUEST", ""))
    })?;
    step("stopped, with the card as it was", || {
        guest.stop()?;
        let after = guest.run(flags)?;
        ensure!(after == before, "{before} has become {after}");
        host.ping(guest, EDGES)
    })?;
    if kernel.architecture == Architecture::Amd64 {
        step("at the locked-memory limit that `check` names", || {
            let kib = report.split(" KiB needed").next().and_then(|it| it.rsplit(' ').next());
            let (kib, needed) = (kib.context("no figure")?, "+bpf,+perfmon,+net_admin,+net_raw");
            let user =
                format!("/usr/bin/setpriv --reuid=1 --inh-caps={needed} --ambient-caps={needed}");
            mode.check(&guest.serve(&format!("(ulimit -l {kib}; exec {user} {SERVE})"))?)?;
            guest.stop()
        })?;
    }
    step("jumbo frames", || jumbo(host, guest, mode))?;
    step("the kernel's log", || guest.check_kernel_log())
}

fn stall(host: &Host<'_>, guest: &mut Guest) -> Result<()> {
    guest.run("kill -STOP $gateway")?;
    host.chatter(8000)?;
    host.ping(guest, EDGES)?;
    guest.run("kill -CONT $gateway")?;
    host.copy(guest, "GUEST", "")?;
    let overflowed = guest.run("sleep 1; pburst status | grep -E 'rx_ring_full|rx_dropped'");
    overflowed.map(drop).context("the flood did not fill the ring")
}

fn jumbo(host: &Host<'_>, guest: &mut Guest, mode: Mode) -> Result<()> {
    for mtu in [3000, 3400, 9000] {
        guest.run(&format!("ip link set eth0 mtu {mtu}"))?;
        let log = guest.serve(SERVE)?;
        ensure!(mtu == 3000 || !log.contains("in zero-copy mode"), "{log}");
        host.ping(guest, (1501..mtu).step_by(97).chain([mtu]))?;
        host.copy(guest, "GUEST", "")?;
        guest.stop()?;
    }
    guest.run("ip link set eth0 mtu 1500")?;
    mode.check(&guest.serve(SERVE)?)?;
    // Just too much for zero-copy. A driver may refuse while it has a program.
    if guest.run("ip link set eth0 mtu 3050").is_ok() {
        if mode == Mode::ZeroCopy {
            guest.run("! wait $gateway && grep 'now has an MTU of 3050' /tmp/log")?;
        }
        guest.await_link().and_then(|()| host.ping(guest, [3050]))?;
    }
    Ok(())
}
