//! The password file, which holds hashes and which only its owner reads.

use super::toml_file::Source;
use crate::dos::lanman;
use crate::store::accounts::{USER_IDS, User};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

const VERSION: u32 = 1;
const LONGEST_PASSWORD: usize = 127;
const HEADING: &str =
    "# Written by `pburst passwd`. A hash is enough to log in: keep this file secret.\n";

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PasswordFile {
    version: u32,
    #[serde(default)]
    pub users: BTreeMap<String, User>,
}

impl PasswordFile {
    /// A file that is missing or empty has no users.
    pub fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        ensure!(path != "", "`passwords` is empty: name a file");
        let shown = path.display();
        let metadata = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            Ok(metadata) if metadata.len() == 0 => return Ok(Self::default()),
            other => other.with_context(|| format!("cannot read {shown}"))?,
        };
        ensure!(
            metadata.mode().trailing_zeros() >= 6,
            "others can reach the hashes in {shown}: run `chmod 600 {shown}`"
        );
        let source = Source::read(path)?;
        let Versioned { version } = source.parse()?;
        ensure!(
            version == VERSION,
            "{shown} is in format {version}, and this release reads {VERSION}: upgrade pburst"
        );
        let named = source.parse::<Self>()?.users.into_iter().map(|(name, mut user)| {
            user.name = name.to_ascii_uppercase();
            (user.name.clone(), user)
        });
        Ok(Self { version, users: named.collect() })
    }

    pub fn remove(&mut self, name: &str) -> Result<()> {
        self.users.remove(name).map(drop).with_context(|| format!("there is no user {name}"))
    }

    pub fn set(&mut self, name: &str, password: &str) -> Result<()> {
        let is_typeable = password.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        ensure!(
            !password.is_empty(),
            "the password is empty: for access without one, give \"guest\" the right"
        );
        ensure!(
            is_typeable && password.len() <= LONGEST_PASSWORD,
            "a password is up to {LONGEST_PASSWORD} ASCII characters, which every DOS client types alike"
        );
        if password.len() > lanman::LONGEST_PASSWORD {
            tracing::warn!(
                "{name} can log in only over NCP: SMB's passwords have at most 14 characters"
            );
        }
        let mut unused = std::iter::repeat_with(|| rand::random_range(USER_IDS))
            .filter(|id| self.users.values().all(|u| u.id != *id));
        let id = self
            .users
            .get(name)
            .map(|user| user.id)
            .or_else(|| unused.next())
            .context("no ID is free")?;
        self.users.insert(name.into(), User::new(name, id, password.as_bytes()));
        Ok(())
    }
}

/// Changes the file in one step, and gives it to `owner`.
pub fn update(
    path: &Path,
    owner: Option<u32>,
    change: impl FnOnce(&mut PasswordFile) -> Result<()>,
) -> Result<()> {
    let path = &path.canonicalize().unwrap_or_else(|_| path.into());
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref());
    let cannot_write = || format!("cannot write {}", path.display());
    // Two updates at once would lose one.
    let turn = fs::File::open(folder).with_context(cannot_write)?;
    turn.lock().with_context(cannot_write)?;

    let mut file = PasswordFile { version: VERSION, ..PasswordFile::load(path)? };
    change(&mut file)?;
    let mut draft = tempfile::NamedTempFile::new_in(folder).with_context(cannot_write)?;
    draft
        .write_all(format!("{HEADING}{}", toml::to_string(&file)?).as_bytes())
        .with_context(cannot_write)?;
    std::os::unix::fs::fchown(&draft, owner, None).with_context(cannot_write)?;
    draft.as_file().sync_all().with_context(cannot_write)?;
    draft.persist(path).with_context(cannot_write)?;
    turn.sync_all().with_context(cannot_write)
}
