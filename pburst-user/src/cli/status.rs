//! `pburst status`.

use super::{bytes, say, say_json};
use crate::control::monitor::{self, Monitor};
use anyhow::Result;
use pburst_common::counters::{Kind, Reading};

/// Show a running gateway's modes, counters and stations
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pburst status --iface eth0\n  pburst status --iface eth0 --json | jq .engine.connections"
)]
pub struct Status {
    /// The interface that it serves on [default: that of the only gateway]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// Print JSON, with every counter
    #[arg(long)]
    json: bool,
}

impl Status {
    pub fn run(self) -> Result<()> {
        let status = Monitor::find(&Monitor::choose(self.iface.as_deref())?)?.status()?;
        if self.json { say_json(&status) } else { print(&status) }
    }
}

pub(super) fn uptime(seconds: u64) -> String {
    format!(
        "{}d {:02}:{:02}:{:02}",
        seconds / 86_400,
        seconds / 3600 % 24,
        seconds / 60 % 60,
        seconds % 60
    )
}

fn print(status: &monitor::Status) -> Result<()> {
    say!(
        "{} on {}: process {}, up {}",
        status.name,
        status.interface,
        status.pid,
        uptime(status.uptime_seconds)
    )?;
    say!("{}", status.link)?;
    group("XDP program", status.xdp.readings())?;
    group("Engine", status.engine.readings())?;
    group("AF_XDP rings", status.rings.readings())?;
    if !status.stations.is_empty() {
        say!(
            "\nNetwork  Station           Frame Proto User             Read  Written Resends  Pace us"
        )?;
    }
    for station in &status.stations {
        let monitor::Station { network, node, framing, protocol, resends, pace_us, .. } = station;
        let [read, written] =
            [station.bytes_read, station.bytes_written].map(|count| bytes(count as f64));
        let user = station.user.as_deref().unwrap_or("-");
        say!(
            "{network} {node} {framing:<5} {protocol:<5} {user:<12} {read:>8} {written:>8} {resends:>7} {pace_us:>8}"
        )?;
    }
    Ok(())
}

/// Counters that have never moved are left out.
fn group(title: &str, readings: impl Iterator<Item = Reading>) -> Result<()> {
    for (n, reading) in
        readings.filter(|reading| reading.value > 0 || reading.kind == Kind::Gauge).enumerate()
    {
        if n == 0 {
            say!("\n{title}")?;
        }
        say!("  {:<26}{:>14}", reading.name, reading.value)?;
    }
    Ok(())
}
