//! The arguments that every client command shares.

pub use super::remote_path::RemotePath;
use crate::client::{Options, Runner, Server, locate};
use crate::control::config::values::parse_framing;
use crate::dos::CodePage;
use crate::link::{Choice, Interface};
use crate::wire::Protocol;
use anyhow::Result;
use pburst_common::framing::Framing;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Network {
    /// The interface to use [default: the only one]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// Use only this framing: ii, 802.2, 802.3 or snap
    #[arg(long, value_name = "FRAMING", value_parser = parse_framing)]
    frame: Option<Framing>,
    /// Tag frames for this VLAN
    #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u16).range(1..4095))]
    vlan: Option<u16>,
    /// How frames reach the client [default: auto for transfers, packet for listings]
    #[arg(long)]
    link: Option<Choice>,
}

impl Network {
    /// A listing is not worth attaching a program for: that resets some network cards.
    pub fn open(&self, is_bulk: bool) -> Result<Runner> {
        Runner::open(
            &Interface::choose(self.iface.as_deref())?,
            self.link.unwrap_or(if is_bulk { Choice::Auto } else { Choice::Packet }),
        )
    }

    pub fn options(&self) -> Options {
        let framings = self.frame.map_or(Framing::ALL.into(), |framing| vec![framing]);
        Options { framings, vlan: self.vlan, ..Options::default() }
    }
}

#[derive(clap::Args)]
pub struct Remote {
    #[command(flatten)]
    network: Network,
    /// The protocol to speak
    #[arg(long, default_value = "ncp")]
    protocol: Protocol,
    /// Move one packet at a time
    #[arg(long)]
    pub no_burst: bool,
    /// Log in. The password comes from PBURST_PASSWORD, the terminal or standard input
    #[arg(long)]
    user: Option<String>,
    /// The volume's code page
    #[arg(long, value_name = "NUMBER", default_value = "437")]
    code_page: CodePage,
    /// Ask for this gap between read fragments, as a slow machine would
    #[arg(long, value_name = "MICROSECONDS", default_value_t = 0)]
    pace_us: u32,
    /// Give up when the server has been silent this long
    #[arg(long, value_name = "SECONDS", default_value = "15", value_parser = super::seconds)]
    timeout: Duration,
}

impl Remote {
    /// With no path, finds the first server to answer.
    pub fn find(
        &self,
        path: Option<&RemotePath>,
        is_bulk: bool,
    ) -> Result<(Runner, Server, Options)> {
        self.find_named(path.map(|path| &*path.server), path.map(|path| &*path.volume), is_bulk)
    }

    pub fn find_named(
        &self,
        server: Option<&str>,
        volume: Option<&str>,
        is_bulk: bool,
    ) -> Result<(Runner, Server, Options)> {
        let password =
            || std::env::var("PBURST_PASSWORD").or_else(|_| super::passwd::ask("Password: "));
        let login =
            self.user.as_ref().map(|user| password().map(|password| (user.clone(), password)));
        let usual = self.network.options();
        let options = Options {
            protocol: self.protocol,
            volume: volume.unwrap_or(&usual.volume).into(),
            login: login.transpose()?,
            burst: !self.no_burst,
            code_page: self.code_page,
            pace: Duration::from_micros(self.pace_us.into()),
            timeout: self.timeout,
            ..usual
        };
        let mut runner = self.network.open(is_bulk)?;
        runner.catch_signals()?;
        runner.polls = self.pace_us == 0;
        let net = runner.net.clone();
        let server = runner.run(locate::find(&net, server, &options))??;
        Ok((runner, server, options))
    }
}
