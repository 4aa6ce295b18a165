//! The configuration: what the file may say, and what it comes to.

mod folders;
mod printers;
mod rights;
pub mod values;
mod volumes;

use super::password_file::PasswordFile;
use super::privileges::Identity;
use super::toml_file::Source;
use crate::dos::CodePage;
use crate::engine::{self, NetworkRule};
use crate::gateway::{self, Tuning};
use crate::link::{Choice, MAX_INTERFACES};
use crate::store::{self, Limits};
use crate::wire::Protocol;
use crate::wire::names::LONGEST_NAME;
use anyhow::{Result, bail, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use toml::Spanned;
use values::{MetricsAddress, NetworkKey, NetworkNumber, ServerName, Umask, Workgroup};
use volumes::Volume;

const DEFAULT_BUSY_POLL: Duration = Duration::from_micros(200);

type Names = Vec<Spanned<String>>;

/// The file, as written. The command line fills in or overrides the same fields.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub name: Option<ServerName>,
    pub workgroup: Option<Workgroup>,
    pub interfaces: Vec<String>,
    pub link: Choice,
    pub protocols: Option<Vec<Protocol>>,
    pub burst: Option<bool>,
    pub internal_network: Option<NetworkNumber>,
    pub networks: BTreeMap<NetworkKey, NetworkNumber>,
    pub pace_us: Option<u32>,
    pub write_mpx_delay_us: Option<u32>,
    pub busy_poll_us: Option<u32>,
    pub cpu: Option<usize>,
    pub metrics: Option<MetricsAddress>,
    pub user: Option<String>,
    pub umask: Umask,
    pub landlock: Option<bool>,
    pub passwords: Option<PathBuf>,
    stop_warning_s: u16,
    guest: Option<bool>,
    clear_text_login: bool,
    groups: BTreeMap<String, Spanned<Names>>,
    volumes: BTreeMap<String, Spanned<Volume>>,
    spool: Option<PathBuf>,
    printers: BTreeMap<String, Spanned<printers::Printer>>,
    limits: Option<Spanned<Limits>>,
    #[serde(skip)]
    source: Source,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::read(path)?;
        let mut config: Self = source.parse()?;
        let folder = path.parent().unwrap_or("".as_ref());
        for relative in config
            .volumes
            .values_mut()
            .map(|volume| volume.get_mut().path.get_mut())
            .chain(&mut config.passwords)
            .chain([config.spool.get_or_insert_with(|| "spool".into())])
            .chain(config.printers.values_mut().flat_map(|printer| &mut printer.get_mut().folder))
        {
            // Left empty, so that it is refused and not taken for the file's own folder.
            if !relative.as_os_str().is_empty() {
                *relative = folder.join(&relative);
            }
        }
        config.source = source;
        Ok(config)
    }

    /// One folder as volume SYS, for guests.
    pub fn for_folder(path: PathBuf, code_page: CodePage, is_writable: bool, cd_rom: bool) -> Self {
        let volume = Volume::for_guests(path, code_page, is_writable, cd_rom);
        Self { volumes: [("SYS".into(), Spanned::new(0..0, volume))].into(), ..Self::default() }
    }

    /// Whom the gateway becomes. None to stay as it is.
    pub fn identity(&self) -> Result<Option<Identity>> {
        Identity::chosen(self.user.as_deref(), self.main_folder())
    }

    /// The folder whose owner the gateway becomes, unless it is told of another user.
    fn main_folder(&self) -> Option<&Path> {
        let main = self.volumes.iter().min_by_key(|(name, _)| !name.eq_ignore_ascii_case("SYS"));
        main.map(|(_, volume)| &**volume.get_ref().path.get_ref())
    }

    pub fn is_group(&self, name: &str) -> bool {
        self.groups.keys().any(|group| group.eq_ignore_ascii_case(name))
    }

    /// All but the interfaces' addresses.
    pub fn engine_settings(&self) -> Result<gateway::Settings> {
        let count = self.interfaces.len();
        ensure!(
            count > 0,
            "no interface is named: give --iface, or `interfaces` in the configuration"
        );
        ensure!(count <= MAX_INTERFACES, "`interfaces` has more than {MAX_INTERFACES} names");
        if let Some(twice) =
            (1..count).find(|&n| self.interfaces[..n].contains(&self.interfaces[n]))
        {
            bail!("the interface {} is named twice", self.interfaces[twice]);
        }
        let speaks = |protocol| self.protocols.as_ref().is_none_or(|list| list.contains(&protocol));
        let (ncp, smb, usual) =
            (speaks(Protocol::Ncp), speaks(Protocol::Smb), gateway::Settings::default());
        ensure!(ncp || smb, "`protocols` is empty: name \"ncp\", \"smb\" or both");
        let name = self.name.clone().unwrap_or_else(ServerName::of_host).0;
        let workgroup = self.workgroup.clone().map_or(usual.workgroup, |name| name.0);
        if let Some(long) =
            [&name, &workgroup].into_iter().find(|name| smb && name.len() > LONGEST_NAME)
        {
            bail!(
                "{long} is longer than the {LONGEST_NAME} characters that SMB allows: shorten it, or serve only NCP"
            );
        }
        let microseconds = |count: u32| Duration::from_micros(count.into());
        Ok(gateway::Settings {
            name,
            workgroup,
            ports: Vec::new(),
            ncp,
            smb,
            burst: self.burst.unwrap_or(true),
            internal_network: self.internal_network.map(|number| number.0),
            networks: self
                .networks
                .iter()
                .map(|(key, number)| self.network_rule(key, *number))
                .collect::<Result<_>>()?,
            pace: self.pace_us.map(microseconds),
            write_mpx_delay: self.write_mpx_delay_us.map_or(usual.write_mpx_delay, microseconds),
            limits: self.limits()?,
        })
    }

    fn network_rule(&self, key: &NetworkKey, number: NetworkNumber) -> Result<NetworkRule> {
        let port = key.interface.as_ref().map(|name| {
            let position = self.interfaces.iter().position(|known| known == name);
            position.ok_or_else(|| {
                anyhow::anyhow!(
                    "a network number is set for {name}, which is not among the interfaces"
                )
            })
        });
        ensure!(
            Some(number) != self.internal_network,
            "the internal network needs a number of its own"
        );
        Ok(NetworkRule {
            port: port.transpose()?.map(|port| port as u8),
            framing: key.framing,
            number: number.0,
        })
    }

    fn limits(&self) -> Result<Limits> {
        let Some(limits) = &self.limits else { return Ok(Limits::default()) };
        let Limits { connections, station_connections, held_frames, .. } = *limits.get_ref();
        let problem = if !(1..=50_000).contains(&connections) {
            ("limits.connections", "must be from 1 to 50000")
        } else if station_connections < 2 {
            ("limits.station_connections", "must be at least 2, so that a station can start again")
        } else if (held_frames as usize) < engine::MAX_PIECES {
            ("limits.held_frames", "must be at least 160, which one burst can need")
        } else {
            return Ok(*limits.get_ref());
        };
        Err(self.source.error_under(limits.span(), problem.0, problem.1))
    }

    /// How long a stop waits for users to close their files.
    pub fn stop_grace(&self) -> Duration {
        Duration::from_secs(self.stop_warning_s.into())
    }

    pub fn tuning(&self) -> Tuning {
        let busy_poll = self
            .busy_poll_us
            .map_or(DEFAULT_BUSY_POLL, |count| Duration::from_micros(count.into()));
        Tuning { busy_poll, cpu: self.cpu }
    }

    /// The volumes, the printers and the accounts, which reads the password file.
    pub fn store_settings(&self) -> Result<store::Settings> {
        let passwords = self.passwords.as_deref().map(PasswordFile::load).transpose()?;
        let accounts = self.accounts(passwords.unwrap_or_default())?;
        let volumes = self.volume_settings(&accounts)?;
        Ok(store::Settings { printing: self.printing(&volumes, &accounts)?, volumes, accounts })
    }
}

#[cfg(test)]
mod tests;
