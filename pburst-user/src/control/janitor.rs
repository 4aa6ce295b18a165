//! Puts the host's interfaces back as they were, when the gateway has ended in whatever way.
//!
//! The gateway has given up its privileges by then, so a second process keeps them. It is given all
//! of its work when it starts, and then waits only for a pipe to close.

use super::ip::ip;
use crate::link::{Interface, Offload};
use anyhow::{Context, Result};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// By index, since another interface may have the name by then.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub enum Undo {
    TurnOn(u32, Offload),
    Remove(u32),
    TakeDown(u32),
}

/// Dropping it has the work done, and waits for that.
pub struct Janitor(Child);

impl Janitor {
    pub fn start(work: &[Undo]) -> Result<Self> {
        let mut command = Command::new("/proc/self/exe");
        command.arg0("pburst").args(["janitor", &serde_json::to_string(work)?]);
        // In a group of its own, out of the way of Ctrl-C.
        command.stdin(Stdio::piped()).stdout(Stdio::null()).process_group(0);
        Ok(Self(command.spawn().context("cannot start the process that cleans up")?))
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        // This closes the pipe first.
        let _ = self.0.wait();
    }
}

/// The second process.
pub fn run(work: &str) -> Result<()> {
    let work: Vec<Undo> = serde_json::from_str(work)?;
    for signal in [libc::SIGTERM, libc::SIGHUP, libc::SIGINT] {
        signal_hook::flag::register(signal, std::sync::Arc::default())?;
    }
    std::io::copy(&mut std::io::stdin(), &mut std::io::sink())?;
    work.into_iter().map(Undo::run).fold(Ok(()), Result::and)
}

impl Undo {
    pub fn run(self) -> Result<()> {
        let (Self::TurnOn(index, _) | Self::Remove(index) | Self::TakeDown(index)) = self;
        let Some(interface) = Interface::with_index(index)? else { return Ok(()) };
        let done = match self {
            Self::TurnOn(_, offload) => {
                interface.set_offload(offload, true);
                return Ok(());
            }
            // `ip` takes this for an index.
            Self::Remove(_) => ip(&format!("link del dev if{index}")),
            Self::TakeDown(_) => ip(&format!("link set dev {} down", interface.name)),
        };
        // The next gateway may be clearing the same things away.
        if Interface::with_index(index)?.is_some() { done.map(drop) } else { Ok(()) }
    }
}
