//! `pburst serve`.

use super::lan::{LanOptions, print_directions};
use super::say;
use crate::control::config::Config;
use crate::control::config::values::{
    MetricsAddress, NetworkKey, NetworkNumber, ServerName, Workgroup,
};
use crate::control::lan::Plan;
use crate::control::{serve, summary};
use crate::dos::CodePage;
use crate::link::{Choice, Interface};
use crate::wire::Protocol;
use anyhow::Result;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pburst serve --iface eth0 --name DOS /srv/dos
  pburst serve --iface eth0 --writable --code-page 850 --metrics 9137 /srv/dos
  pburst serve --lan --name DOS --writable /srv/dos
  pburst serve --config /etc/pburst/pburst.toml

Options override the configuration file. SIGHUP reloads its volumes and accounts.";

/// Serve a folder, or the volumes of a configuration file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[expect(clippy::struct_excessive_bools, reason = "they are flags")]
pub struct Serve {
    /// The folder to offer to guests as volume and share SYS
    #[arg(required_unless_present = "config")]
    dir: Option<PathBuf>,
    /// A configuration file, for several volumes and for accounts
    #[arg(long, value_name = "FILE", conflicts_with_all = ["dir", "writable", "cd_rom", "code_page"])]
    config: Option<PathBuf>,
    /// An interface to serve on; may be repeated [default: the only one]
    #[arg(long, value_name = "IF")]
    iface: Vec<String>,
    /// The server's name [default: the host's]
    #[arg(long)]
    name: Option<ServerName>,
    /// Let guests change DIR
    #[arg(long)]
    writable: bool,
    /// Where DIR is read-only, grant opens for writing and refuse only the writes
    #[arg(long)]
    cd_rom: bool,
    /// The clients' code page [default: 437]
    #[arg(long, value_name = "NUMBER")]
    code_page: Option<CodePage>,
    /// How frames reach the gateway [default: auto]
    #[arg(long)]
    link: Option<Choice>,
    /// The protocols to speak [default: ncp,smb]
    #[arg(long, value_delimiter = ',')]
    protocols: Option<Vec<Protocol>>,
    /// The workgroup in which to appear [default: WORKGROUP]
    #[arg(long, value_name = "NAME")]
    workgroup: Option<Workgroup>,
    /// A framing's network number, such as 802.2=00000A01; may be repeated
    #[arg(long, value_name = "[IF/]FRAMING=HEX", value_parser = network)]
    network: Vec<(NetworkKey, NetworkNumber)>,
    /// The gateway's own network number [default: from the first MAC address]
    #[arg(long, value_name = "HEX")]
    internal_network: Option<NetworkNumber>,
    /// Decline Packet Burst
    #[arg(long)]
    no_burst: bool,
    /// A fixed gap between read fragments, instead of one that adapts
    #[arg(long, value_name = "MICROSECONDS")]
    pace_us: Option<u32>,
    /// How long to keep polling after a frame [default: 200]
    #[arg(long, value_name = "MICROSECONDS")]
    busy_poll_us: Option<u32>,
    /// Keep the engine on this core
    #[arg(long, value_name = "N")]
    cpu: Option<usize>,
    /// The host's user to become, by name or number [default: the folder's owner]
    #[arg(long)]
    user: Option<String>,
    /// Serve Prometheus metrics on ADDRESS:PORT, or on a PORT of the loopback address
    #[arg(long, value_name = "ADDR")]
    metrics: Option<MetricsAddress>,
    /// Record both directions in a pcap file
    #[arg(long, value_name = "FILE")]
    capture: Option<PathBuf>,
    /// Log why the XDP program passes or drops IPX frames
    #[arg(long)]
    log_xdp: bool,
    /// Do not log clients that come and go
    #[arg(long)]
    pub(super) quiet: bool,
    /// Only check the settings, and print what they come to
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    lan: LanOptions,
}

fn network(text: &str) -> Result<(NetworkKey, NetworkNumber), String> {
    let (key, number) =
        text.split_once('=').ok_or("expected FRAMING=HEX, such as 802.2=00000A01")?;
    Ok((key.parse()?, number.parse()?))
}

impl Serve {
    pub fn run(mut self) -> Result<()> {
        // Once, so that a reload does not fail when another interface has come.
        if self.config()?.interfaces.is_empty() {
            self.iface.push(Interface::choose(None)?);
        }
        if !self.dry_run {
            let plan = self.lan.plan();
            if plan.is_some() {
                // A mistake in the settings should be the only thing said.
                let config = self.config()?;
                config.engine_settings()?;
                serve::store_settings(&config)?;
            }
            let _lan = plan.as_ref().map(Plan::build).transpose()?;
            plan.as_ref().map_or(Ok(()), print_directions)?;
            let options = serve::Options { capture: self.capture.clone(), log_xdp: self.log_xdp };
            return serve::serve(Box::new(move || self.config()), &options);
        }
        let config = self.config()?;
        let (settings, stored) = (config.engine_settings()?, serve::store_settings(&config)?);
        say!("{} on {}", settings.name, config.interfaces.join(", "))?;
        Ok(summary::lines(&stored).iter().try_for_each(|line| say!("{line}"))?)
    }

    fn config(&self) -> Result<Config> {
        let folder = || {
            Config::for_folder(
                self.dir.clone().unwrap_or_default(),
                self.code_page.unwrap_or_default(),
                self.writable,
                self.cd_rom,
            )
        };
        let mut config = self.config.as_deref().map_or_else(|| Ok(folder()), Config::load)?;
        config.name = self.name.clone().or(config.name);
        config.workgroup = self.workgroup.clone().or(config.workgroup);
        config.protocols = self.protocols.clone().or(config.protocols);
        config.internal_network = self.internal_network.or(config.internal_network);
        config.pace_us = self.pace_us.or(config.pace_us);
        config.busy_poll_us = self.busy_poll_us.or(config.busy_poll_us);
        config.cpu = self.cpu.or(config.cpu);
        config.user = self.user.clone().or(config.user);
        config.metrics = self.metrics.or(config.metrics);
        if !self.iface.is_empty() {
            config.interfaces.clone_from(&self.iface);
        }
        config.interfaces.extend(self.lan.plan().map(|plan| plan.gateway()));
        config.link = self.link.unwrap_or(config.link);
        config.burst = if self.no_burst { Some(false) } else { config.burst };
        config.networks.extend(self.network.iter().cloned());
        Ok(config)
    }
}
