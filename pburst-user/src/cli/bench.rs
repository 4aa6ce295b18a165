//! `pburst bench`.

use super::remote::{Remote, RemotePath};
use super::{bytes, say, say_json};
use crate::client::load::{self, Latency, Load};
use crate::client::records::{self, Calls};
use anyhow::Result;
use clap::value_parser;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  pburst bench --iface eth1 OFFICE/SYS:
  pburst bench --iface eth1 --clients 100 --write --json OFFICE/SYS:TEMP
  pburst bench --iface eth1 --clients 1 --records OFFICE/SYS:
  pburst bench --iface eth1 OFFICE/SYS:BIG.ISO

In a folder it makes a scratch file, and removes it afterwards. Given a file, it only reads.";

/// Put a server under load, and check every byte
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Bench {
    /// A folder or a file [default: SYS: on the first server to answer]
    #[arg(value_name = "NAME/VOLUME:PATH")]
    path: Option<RemotePath>,
    #[command(flatten)]
    remote: Remote,
    /// Connections, each with one burst in flight
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = value_parser!(u16).range(1..=50_000))]
    clients: u16,
    /// Write instead of reading
    #[arg(long)]
    write: bool,
    /// Lock, read, write and unlock records instead, as a database does
    #[arg(long, conflicts_with_all = ["write", "burst_size", "size"])]
    records: bool,
    /// The most to move in one burst
    #[arg(long, value_name = "BYTES", default_value_t = 65_536, value_parser = value_parser!(u32).range(1..=65_536))]
    burst_size: u32,
    /// How long to keep it up
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = super::seconds)]
    duration: Duration,
    /// How much of a file to work on
    #[arg(long, value_name = "MIB", default_value_t = 256, value_parser = value_parser!(u32).range(1..4096))]
    size: u32,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let (mut runner, server, options) = self.remote.find(self.path.as_ref(), true)?;
        let (clients, burst_size) = (self.clients.into(), self.burst_size as usize);
        let load = Load {
            clients,
            write: self.write,
            burst_size,
            duration: self.duration,
            size: self.size << 20,
        };
        let (net, path) =
            (runner.net.clone(), self.path.map(|remote| remote.path).unwrap_or_default());
        if self.records {
            let report = runner.run(records::run(
                &net,
                &server,
                &options,
                &path,
                clients,
                load.duration,
            ))??;
            return if self.json {
                say_json(&report)
            } else {
                print_records(&report, &server.name)
            };
        }
        let report = runner.run(load::run(&net, &server, &options, &path, load))??;
        if self.json {
            return say_json(&report);
        }
        let (verb, Latency { p50, p90, p99, max }) =
            (if self.write { "wrote to" } else { "read from" }, report.latency_us);
        let plural = if clients == 1 { "" } else { "s" };
        say!("{clients} client{plural} {verb} {} for {:.1} s", server.name, report.seconds)?;
        say!(
            "throughput  {:.1} MB/s, {:.0} frames/s",
            report.megabytes_per_second,
            report.frames_per_second
        )?;
        say!("latency     median {p50} us, 90% {p90} us, 99% {p99} us, worst {max} us")?;
        say!("resends     {}", report.resends)?;
        say!("fairness    the slowest client had {:.2} of an equal share", report.slowest_share)?;
        Ok(say!("verified    {}", bytes(report.verified_bytes as f64))?)
    }
}

fn print_records(report: &records::Report, server: &str) -> Result<()> {
    let (clients, Calls { lock, read, write, unlock, open, close }) =
        (report.clients, &report.median_us);
    let plural = if clients == 1 { "" } else { "s" };
    say!("{clients} client{plural} updated records on {server} for {:.1} s", report.seconds)?;
    say!("updates     {:.0} a second", report.updates_per_second)?;
    say!(
        "medians     lock {lock:.0} us, read {read:.0} us, write {write:.0} us, unlock {unlock:.0} us"
    )?;
    say!("alone       open {open:.0} us, close {close:.0} us")?;
    Ok(say!("verified    {} updates", report.updates)?)
}
