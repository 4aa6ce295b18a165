//! A volume's `rights` by folder, and its `homes`.

use super::Config;
use super::volumes::Volume;
use crate::dos::is_legal_long;
use crate::store::accounts::Accounts;
use crate::store::names::components;
use crate::store::{Grant, Place, Rights, VolumeSettings};
use anyhow::Result;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// By the name of a user or a group.
pub(super) type Trustees = BTreeMap<String, Spanned<RightsList>>;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub(super) struct RightsList(Rights);

impl RightsList {
    pub fn changes(self) -> bool {
        !Rights::READER.contains(self.0)
    }
}

impl TryFrom<Vec<String>> for RightsList {
    type Error = String;

    fn try_from(words: Vec<String>) -> Result<Self, String> {
        let right = |word: &String| {
            let mut known = Rights::all().words().chain([("all".into(), Rights::all())]);
            let found = known.find(|(name, _)| name.eq_ignore_ascii_case(word));
            found.map(|(_, right)| right).ok_or_else(|| {
                format!("{word:?} is no right: use read, write, create, erase, modify, scan or all")
            })
        };
        words.iter().map(right).collect::<Result<_, _>>().map(Self)
    }
}

impl Config {
    pub(super) fn add_rules(
        &self,
        table: &str,
        volume: &Volume,
        accounts: &Accounts,
        settings: &mut VolumeSettings,
    ) -> Result<()> {
        for (folder, trustees) in &volume.rights {
            let key = format!("{table}.rights.{folder}");
            let refuse = |problem: &str| self.source.error(trustees.span(), &key, problem);
            let path = spelled(&settings.path, folder).map_err(|problem| refuse(&problem))?;
            let is_homes = |homes: &Spanned<String>| {
                spelled(&settings.path, homes.get_ref()).is_ok_and(|homes| homes == path)
            };
            // A slip in the name would leave the real folder open.
            if !settings.path.join(&path).is_dir() && !volume.homes.as_ref().is_some_and(is_homes) {
                return Err(refuse("there is no such folder in the volume: make it first"));
            } else if settings.rules.has(&path) {
                return Err(refuse("this folder is listed twice"));
            }
            let grant = |(name, rights): (&String, &Spanned<RightsList>)| {
                let names = vec![Spanned::new(rights.span(), name.clone())];
                (self.grant(&key, &names, accounts), rights.get_ref().0)
            };
            settings.rules.entry(&path).grants.extend(trustees.get_ref().iter().map(grant));
        }
        let Some(homes) = &volume.homes else { return Ok(()) };
        let refuse =
            |problem: &str| self.source.error(homes.span(), &format!("{table}.homes"), problem);
        let path = spelled(&settings.path, homes.get_ref()).map_err(|problem| refuse(&problem))?;
        if path.as_os_str().is_empty() && !(settings.read.is_empty() && settings.write.is_empty()) {
            return Err(refuse(
                "name a folder, or a deleted user's files would be open to `read` and `write`",
            ));
        }
        add_homes(&path, accounts, settings);
        Ok(())
    }
}

/// Each user gets every right in a folder of the user's name. Others have there what they have
/// in the folder of homes, which is nothing unless that is given a rule.
fn add_homes(homes: &Path, accounts: &Accounts, settings: &mut VolumeSettings) {
    let shared = settings.rules.entry(homes).grants.clone();
    let present: BTreeMap<_, _> = entries(&settings.path.join(homes)).collect();
    for name in accounts.users.keys() {
        if !is_legal_long(name, settings.code_page) {
            tracing::warn!("{name} gets no home folder: DOS cannot use that name for one");
            continue;
        }
        let find = |name: &str| present.get(&Place::of(name.as_ref()));
        // An old server had only the first eight letters for it.
        let is_own =
            |cut: &&str| accounts.users.keys().filter(|it| it.starts_with(cut)).count() == 1;
        let found = find(name).or_else(|| find(name.get(..8).filter(is_own)?));
        if found.is_some_and(|it| !it.file_type().is_ok_and(|kind| kind.is_dir())) {
            tracing::warn!("{name} gets no home folder: a link or a file has its name");
            continue;
        }
        let home = homes.join(found.map_or_else(|| name.into(), DirEntry::file_name));
        let is_listed = settings.rules.has(&home);
        let grants = &mut settings.rules.entry(&home).grants;
        grants.extend(shared.iter().filter(|_| !is_listed).cloned());
        grants.push((Grant { anyone: false, users: [name.clone()].into() }, Rights::all()));
        settings.homes.push(home);
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = (Place, DirEntry)> + use<> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries.map(|entry| (Place::of(entry.file_name().as_ref()), entry))
}

/// A path in a volume as the host spells it, as far as it exists.
fn spelled(root: &Path, written: &str) -> Result<PathBuf, String> {
    let mut path = PathBuf::new();
    for name in components(written).filter(|name| *name != ".") {
        let wanted = Place::of(name.as_ref());
        let found = entries(&root.join(&path)).find(|(place, _)| *place == wanted);
        path.push(found.map_or(name.into(), |(_, entry)| entry.file_name()));
        if name == ".." {
            return Err("a folder is named from the volume's root, with no `..`".into());
        } else if root.join(&path).is_symlink() {
            // A client could put a folder in its place, and so take the rule off the real one.
            return Err(format!("{} is a link: name the folder that it leads to", path.display()));
        }
    }
    Ok(path)
}
