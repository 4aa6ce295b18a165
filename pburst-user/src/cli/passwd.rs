//! `pburst passwd`.

use super::say;
use crate::control::config::Config;
use crate::control::passwords;
use anyhow::{Result, ensure};
use std::io::IsTerminal;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pburst passwd --config /etc/pburst/pburst.toml alice
  pburst passwd --config /etc/pburst/pburst.toml --delete bob

On a terminal it asks twice; otherwise it reads one line.";

/// Add a user, or change a user's password
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Passwd {
    /// The configuration file, which names the password file
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    user: String,
    /// Remove the user instead
    #[arg(long)]
    delete: bool,
}

pub(super) fn ask(prompt: &str) -> Result<String> {
    if std::io::stdin().is_terminal() {
        return Ok(rpassword::prompt_password(prompt)?);
    }
    Ok(std::io::stdin().lines().next().transpose()?.unwrap_or_default())
}

impl Passwd {
    pub fn run(self) -> Result<()> {
        let config = Config::load(&self.config)?;
        let name = passwords::user_name(&config, &self.user)?;
        let password =
            (!self.delete).then(|| ask(&format!("New password for {name}: "))).transpose()?;
        if password.is_some() && std::io::stdin().is_terminal() {
            ensure!(
                password == Some(ask("Again: ")?),
                "the two passwords differ: nothing was changed"
            );
        }
        passwords::update(&config, &name, password.as_deref())?;
        let done = if self.delete { "is removed" } else { "has a new password" };
        Ok(say!(
            "{name} {done}. A running gateway learns of it on SIGHUP (`systemctl reload pburst`)."
        )?)
    }
}
