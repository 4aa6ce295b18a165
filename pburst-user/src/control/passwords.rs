//! Adding, changing and removing the users of a configuration.

use super::config::Config;
use super::password_file;
use crate::dos::GUEST;
use crate::store;
use crate::store::accounts::{EVERYONE, LONGEST_NAME, User, is_legal_name};
use anyhow::{Context, Result, ensure};
use std::path::Path;

fn path_in(config: &Config) -> Result<&Path> {
    let problem = "the configuration has no `passwords`: add a line such as passwords = \"passwd\"";
    config.passwords.as_deref().context(problem)
}

/// Checks that `name` can be a user's, and returns it as it is stored.
pub fn user_name(config: &Config, name: &str) -> Result<String> {
    let upper = name.to_ascii_uppercase();
    path_in(config)?;
    ensure!(
        is_legal_name(name, LONGEST_NAME),
        "a user's name is 1 to {LONGEST_NAME} letters, digits or _-.$"
    );
    ensure!(
        ![GUEST, EVERYONE].contains(&&*upper) && !config.is_group(name),
        "{upper} is built in or is a group: choose another name"
    );
    Ok(upper)
}

/// Saves what a client has changed, unless the file has meanwhile been given another password for
/// that user, or has lost the user.
pub(super) fn replace(path: &Path, old: &User, new: &User) -> store::Result<()> {
    let mut is_current = true;
    let saved = password_file::update(path, None, |file| {
        is_current = file.users.insert(new.name.clone(), new.clone()).as_ref() == Some(old);
        ensure!(is_current, "`pburst passwd` has changed it since the last reload");
        Ok(())
    });
    saved.map_err(|error| {
        tracing::warn!("the password of {} is not changed: {error:#}", old.name);
        if is_current { store::Error::MayNotWrite } else { store::Error::BadPassword }
    })
}

/// Sets a user's password, or with None removes the user.
pub fn update(config: &Config, name: &str, password: Option<&str>) -> Result<()> {
    // The gateway rereads the file on a reload, by when it is this user.
    let owner = config.identity().ok().flatten().map(|identity| identity.user.as_raw());
    password_file::update(path_in(config)?, owner, |file| match password {
        Some(password) => file.set(name, password),
        None => file.remove(name),
    })
}
