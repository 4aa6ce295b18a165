//! `pburst demo`: a gateway and a client on a network that nothing else can see.

use super::say;
use crate::control::ip::ip;
use crate::control::monitor::Monitor;
use anyhow::{Context, Result, ensure};
use nix::sched::{CloneFlags, unshare};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rand::{Rng, SeedableRng, rngs::SmallRng};
use std::process::{Child, Command};
use std::time::Duration;

const GATEWAY: &str = "gateway0";
const CLIENT: &str = "client0";

/// Serve a folder over XDP in a private network namespace, and copy a large file each way
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sudo pburst demo")]
pub struct Demo {
    /// The file's size
    #[arg(long, value_name = "MIB", default_value_t = 256, value_parser = clap::value_parser!(u32).range(1..4096))]
    size: u32,
}

/// Moves this thread, and all that it starts, to a new network namespace with one veth pair. The
/// kernel removes both when the last of them has ended.
pub fn private_network(one: &str, other: &str) -> Result<()> {
    unshare(CloneFlags::CLONE_NEWNET)
        .context("not permitted to make a network namespace: run as root")?;
    // IPv6 would chatter, and show in the counters. A kernel may have none.
    let _ = std::fs::write("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
    for step in [
        format!("add {one} type veth peer name {other}"),
        format!("set {one} up"),
        format!("set {other} up"),
        "set lo up".into(),
    ] {
        ip(&format!("link {step}"))?;
    }
    Ok(())
}

struct Gateway(Child);

impl Drop for Gateway {
    fn drop(&mut self) {
        let _ = kill(Pid::from_raw(self.0.id().cast_signed()), Signal::SIGTERM);
        let _ = self.0.wait();
    }
}

impl Demo {
    pub fn run(self) -> Result<()> {
        private_network(GATEWAY, CLIENT)?;
        // Ctrl-C then ends only the children, and we clean up.
        signal_hook::flag::register(libc::SIGINT, std::sync::Arc::default())?;
        let (folder, exe) =
            (tempfile::Builder::new().prefix("pburst-demo-").tempdir()?, std::env::current_exe()?);
        let pburst = |line: &str| {
            let mut command = Command::new(&exe);
            command.args(line.split(' ')).current_dir(&folder);
            say!("\n$ pburst {line}").map(|()| command)
        };
        let mut content = vec![0; (self.size as usize) << 20];
        SmallRng::from_rng(&mut rand::rng()).fill_bytes(&mut content);
        std::fs::create_dir(folder.path().join("served"))?;
        std::fs::write(folder.path().join("served/BIG.BIN"), &content)
            .context("cannot write the file: set TMPDIR")?;

        // Two lines for each connection would bury the rates.
        let serve =
            format!("serve --iface {GATEWAY} --name DEMO --link xdp --quiet --writable served");
        let mut gateway = Gateway(pburst(&serve)?.spawn()?);
        while !Monitor::find(GATEWAY)
            .is_ok_and(|monitor| monitor.maps.engine.get(0).frames_total > 0)
        {
            ensure!(
                gateway.0.try_wait()?.is_none(),
                "the gateway did not start: see `pburst check`"
            );
            std::thread::sleep(Duration::from_millis(20));
        }
        let steps = [
            ("get", "DEMO/SYS:BIG.BIN copy.bin", "copy.bin"),
            ("put", "copy.bin DEMO/SYS:BACK.BIN", "served/BACK.BIN"),
        ];
        for (verb, paths, made) in steps {
            ensure!(
                pburst(&format!("{verb} --iface {CLIENT} {paths}"))?.status()?.success(),
                "`pburst {verb}` failed"
            );
            ensure!(
                std::fs::read(folder.path().join(made))? == content,
                "{made} differs from the original"
            );
            say!("{made} is the same as the original")?;
        }
        ensure!(
            pburst(&format!("status --iface {GATEWAY}"))?.status()?.success(),
            "`pburst status` failed"
        );
        Ok(say!("")?)
    }
}
