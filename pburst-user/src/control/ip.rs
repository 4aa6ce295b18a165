//! Changing interfaces, through iproute2.

use anyhow::{Context, Result, ensure};
use std::process::{Command, Stdio};

/// Runs `ip` with these words, and returns what it printed.
pub fn ip(line: &str) -> Result<String> {
    let run = |program| Command::new(program).args(line.split(' ')).stdin(Stdio::null()).output();
    // Debian keeps it out of some users' paths.
    let output =
        run("ip").or_else(|_| run("/sbin/ip")).context("cannot run `ip`: install iproute2")?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "`ip {line}` failed: {}", complaint.trim());
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
