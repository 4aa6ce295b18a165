//! The `[volumes]` tables.

use super::folders::Trustees;
use super::{Config, Names};
use crate::dos::{CodePage, GUEST};
use crate::store::accounts::{Accounts, is_legal_name};
use crate::store::{MAX_VOLUMES, VolumeSettings};
use anyhow::{Result, ensure};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use toml::Spanned;

const LONGEST_VOLUME_NAME: usize = 15;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Volume {
    pub path: Spanned<PathBuf>,
    #[serde(default)]
    code_page: CodePage,
    #[serde(default)]
    read: Names,
    #[serde(default)]
    write: Names,
    #[serde(default)]
    cd_rom: bool,
    #[serde(default)]
    pub rights: BTreeMap<String, Spanned<Trustees>>,
    pub homes: Option<Spanned<String>>,
}

impl Volume {
    pub fn for_guests(path: PathBuf, code_page: CodePage, is_writable: bool, cd_rom: bool) -> Self {
        let read = vec![Spanned::new(0..0, GUEST.to_owned())];
        let write = if is_writable { read.clone() } else { Vec::new() };
        let (path, rights) = (Spanned::new(0..0, path), BTreeMap::new());
        Self { path, code_page, read, write, cd_rom, rights, homes: None }
    }
}

impl Config {
    pub(super) fn volume_settings(&self, accounts: &Accounts) -> Result<Vec<VolumeSettings>> {
        ensure!(
            !self.volumes.is_empty(),
            "there is no volume: add a [volumes.SYS] table with a `path`"
        );
        ensure!(self.volumes.len() <= MAX_VOLUMES, "there are more than {MAX_VOLUMES} volumes");
        let mut volumes = Vec::<VolumeSettings>::new();
        for (key, volume) in &self.volumes {
            let (name, table) = (key.to_ascii_uppercase(), format!("volumes.{key}"));
            let refuse = |problem| Err(self.source.error(volume.span(), &table, problem));
            if !is_legal_name(&name, LONGEST_VOLUME_NAME) || name == "IPC$" {
                return refuse("a volume's name is 1 to 15 letters, digits or _-.$");
            } else if volumes.iter().any(|other| other.name == name) {
                return refuse("another volume has this name, in another case");
            }
            let volume = volume.get_ref();
            let mut settings = VolumeSettings {
                name,
                path: volume.path.get_ref().clone(),
                code_page: volume.code_page,
                read: self.grant(&format!("{table}.read"), &volume.read, accounts),
                write: self.grant(&format!("{table}.write"), &volume.write, accounts),
                is_cd_rom: volume.cd_rom,
                ..VolumeSettings::default()
            };
            self.check_folder(&table, volume)?;
            self.add_rules(&table, volume, accounts, &mut settings)?;
            volumes.push(settings);
        }
        warn_of_overlaps(&volumes);
        Ok(volumes)
    }

    fn check_folder(&self, table: &str, volume @ Volume { path, .. }: &Volume) -> Result<()> {
        let (secrets, own) = (self.passwords.as_deref(), self.source.path.as_deref());
        let problem = match path.get_ref().canonicalize() {
            Err(error) => format!("{error}: make the folder, or give one that exists"),
            Ok(real) if !real.is_dir() => {
                "it is not a folder: give the folder that holds it".into()
            }
            Ok(real) if volume.names_writers() && own.is_some_and(|file| lies_in(file, &real)) => {
                "clients could rewrite this file, which is inside it: move that out".into()
            }
            Ok(real) if secrets.is_some_and(|file| lies_in(file, &real)) => {
                "the password file is inside it: move that out".into()
            }
            Ok(_) => return Ok(()),
        };
        Err(self.source.error(
            path.span(),
            &format!("{table}.path"),
            &format!("cannot serve \"{}\": {problem}", path.get_ref().display()),
        ))
    }
}

impl Volume {
    /// Whether they have passwords yet or not.
    fn names_writers(&self) -> bool {
        let mut lists = self.rights.values().flat_map(|trustees| trustees.get_ref().values());
        !self.write.is_empty() || self.homes.is_some() || lists.any(|it| it.get_ref().changes())
    }
}

/// A volume's rules hold only for those who come through that volume.
fn warn_of_overlaps(volumes: &[VolumeSettings]) {
    let holds = |outer: &VolumeSettings, inner: &VolumeSettings| {
        outer.path.canonicalize().is_ok_and(|real| lies_in(&inner.path, &real))
    };
    for ruled in volumes.iter().filter(|volume| !volume.rules.is_empty()) {
        let others = volumes.iter().filter(|other| other.name != ruled.name);
        for other in others.filter(|other| holds(ruled, other) || holds(other, ruled)) {
            tracing::warn!(
                "volume {} shares folders with {}, whose rights by folder do not hold in it",
                other.name,
                ruled.name
            );
        }
    }
}

/// The file need not exist yet.
pub(super) fn lies_in(file: &Path, real_folder: &Path) -> bool {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.into());
    file.ancestors()
        .find_map(|path| path.canonicalize().ok())
        .is_some_and(|real| real.starts_with(real_folder))
}
