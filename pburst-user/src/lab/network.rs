//! Private networks, and real `pburst` processes on them.

use super::private_network;
use crate::frame::Pool;
use crate::link::{Interface, Link, PacketLink};
use anyhow::{Context, Result, bail, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::io::Write;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

const PATIENCE: Duration = Duration::from_secs(30);

/// Runs a command line, split at its spaces, and returns all that it printed.
pub fn run(line: &str) -> Result<String> {
    let mut words = line.split_whitespace();
    let output = Command::new(words.next().unwrap_or_default())
        .args(words)
        .stdin(Stdio::null())
        .output()
        .context(line.to_owned())?;
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(output.status.success(), "`{line}` failed: {printed}");
    Ok(printed)
}

/// As [`private_network`], but each end has a veth pair of its own into a bridge, where frames can
/// be lost. XDP comes too early, and AF_XDP too late, for a filter on the pair itself.
pub fn bridged_network(ends: &[&str]) -> Result<()> {
    private_network("spare0", "spare1")?;
    run("ip link add bridge0 up type bridge mcast_snooping 0")?;
    for end in ends {
        run(&format!("ip link add {end} up type veth peer name {end}-port"))?;
        run(&format!("ip link set {end}-port master bridge0 up"))?;
    }
    Ok(())
}

/// Drops this share of the frames that cross the bridge, in each direction.
pub fn set_loss(percent: u32) -> Result<()> {
    let mut rules = NamedTempFile::new()?;
    let rule = format!("numgen random mod 100 >= {} drop", 100 - percent);
    let rule = if percent == 0 { "numgen random mod 100 == 99 accept" } else { &rule };
    writeln!(
        rules,
        "flush ruleset\ntable bridge lab {{\nchain loss {{\ntype filter hook forward priority 0\n{rule}\n}}\n}}"
    )?;
    run(&format!("nft -f {}", rules.path().display())).map(drop)
}

/// Gives this thread, and all that it starts, mounts of its own.
pub fn private_mounts() -> Result<()> {
    nix::sched::unshare(nix::sched::CloneFlags::CLONE_NEWNS)?;
    run("mount --make-rprivate /").map(drop)
}

/// Sends raw frames, and returns those that come back addressed to their sender.
pub fn exchange(interface: &str, frames: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
    let (mut link, mut pool) =
        (PacketLink::open(&Interface::find(interface)?)?, Pool::new(frames.len() + 1024)?);
    let (mut outbox, mut received) =
        (frames.iter().filter_map(|frame| pool.copy(frame)).collect(), Vec::new());
    link.send(&mut pool, &mut outbox)?;
    for _ in 0..50 {
        std::thread::sleep(Duration::from_millis(10));
        link.receive(&mut pool, &mut received)?;
    }
    Ok(received
        .iter()
        .filter(|reply| frames.iter().any(|frame| reply[..6] == frame[6..12]))
        .map(|reply| reply.to_vec())
        .collect())
}

/// A running `pburst serve`, which is killed when this is dropped.
pub struct Gateway {
    process: Child,
    log: NamedTempFile,
}

impl Gateway {
    /// Returns once the gateway is ready.
    pub fn start(line: &str) -> Result<Self> {
        let (log, mut words) = (NamedTempFile::new()?, line.split_whitespace());
        let mut command = Command::new(words.next().unwrap_or_default());
        let process = command.args(words).stdin(Stdio::null()).stderr(log.reopen()?).spawn()?;
        let mut gateway = Self { process, log };
        gateway.await_log("is ready").map(|()| gateway)
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap_or_default()
    }

    pub fn await_log(&mut self, text: &str) -> Result<()> {
        let give_up = Instant::now() + PATIENCE;
        loop {
            let has_ended = self.process.try_wait()?.is_some();
            if self.log().contains(text) {
                return Ok(());
            } else if has_ended || Instant::now() > give_up {
                bail!("the gateway never said {text:?}:\n{}", self.log());
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    pub fn signal(&self, signal: Signal) -> Result<()> {
        Ok(kill(Pid::from_raw(self.pid().cast_signed()), signal)?)
    }

    pub fn end(&mut self, signal: Signal) -> Result<ExitStatus> {
        self.signal(signal)?;
        self.wait()
    }

    pub fn wait(&mut self) -> Result<ExitStatus> {
        Ok(self.process.wait()?)
    }

    pub fn resident_kib(&self) -> Result<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid()))?;
        let figure =
            status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next());
        Ok(figure.context("no VmRSS")?.parse()?)
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
