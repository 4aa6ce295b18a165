//! Saying what is at fault, and deciding whether a copy can go on.

use super::Copier;
use crate::client::{Entry, Error};
use crate::text::printable;
use anyhow::{Result, anyhow, bail, ensure};
use std::path::Path;

/// After a failure of any other kind, it is worth closing files and removing drafts.
pub fn server_still_answers<T>(result: &Result<T>) -> bool {
    !matches!(
        result.as_ref().err().and_then(|error| error.downcast_ref()),
        Some(Error::Silence | Error::Disconnected)
    )
}

pub(super) fn cannot_read(local: &Path) -> String {
    format!("cannot read {}", local.display())
}

pub(super) fn cannot_write(local: &Path) -> String {
    format!("cannot write {}", local.display())
}

impl Copier<'_> {
    /// As it would be given on the command line.
    pub fn shown(&self, remote: &[String]) -> String {
        let colon = if remote.is_empty() { "" } else { ":" };
        printable(&format!(
            "{}/{}{colon}{}",
            self.server.name,
            self.options.volume,
            remote.join("/")
        ))
    }

    /// Names the remote path in an error of the server's, and the `local` one in any other.
    pub(super) fn blame(
        &self,
        error: anyhow::Error,
        remote: &[String],
        local: String,
    ) -> anyhow::Error {
        let culprit = if error.is::<Error>() { self.shown(remote) } else { local };
        error.context(culprit)
    }

    /// Names the part of the path that the server has refused, which may be a folder on the way.
    pub async fn explain(&mut self, error: Error, remote: &[String]) -> anyhow::Error {
        let mut culprit = remote;
        if error.is_no_volume() {
            culprit = &[];
        } else if error.is_no_folder() {
            for len in 1..remote.len() {
                let above = self.connection().describe(&remote[..len]).await;
                if above.map_or_else(|error| error.is_not_found(), |entry| !entry.is_folder) {
                    culprit = &remote[..len];
                    break;
                }
            }
        }
        anyhow!(error).context(self.shown(culprit))
    }

    pub async fn describe(&mut self, remote: &[String]) -> Result<Entry> {
        match self.connection().describe(remote).await {
            Ok(entry) => Ok(entry),
            Err(error) => Err(self.explain(error, remote).await),
        }
    }

    /// None if only the last name is missing.
    pub(super) async fn existing(&mut self, remote: &[String]) -> Result<Option<Entry>> {
        match self.describe(remote).await {
            Err(error) if error.downcast_ref().is_some_and(Error::is_not_found) => Ok(None),
            found => found.map(Some),
        }
    }

    /// What a copy to there would replace or fill. A gateway's built-in ones give way by themselves.
    pub(super) async fn occupant(&mut self, remote: &[String]) -> Result<Option<Entry>> {
        let found = self.existing(remote).await?;
        Ok(found.filter(|entry| !crate::dos::tools::is_built_in(remote, entry.modified)))
    }

    pub async fn require_folder(&mut self, remote: &[String]) -> Result<()> {
        let is_folder = self.existing(remote).await?.is_some_and(|entry| entry.is_folder);
        ensure!(is_folder, "{}: no such folder", self.shown(remote));
        Ok(())
    }

    /// Notes the failure of one part of a tree. Only a lost server or a signal ends the whole.
    pub(super) fn carry_on(&mut self, step: Result<()>) -> Result<()> {
        if !server_still_answers(&step) {
            return step;
        }
        match step {
            Err(error) if matches!(error.downcast_ref(), Some(Error::Interrupted)) => {
                return Err(error);
            }
            Err(error) => self.failures.push(error),
            Ok(()) => {}
        }
        ensure!(!self.net.inner().is_interrupted, Error::Interrupted);
        Ok(())
    }

    pub(super) fn verdict(&self) -> Result<()> {
        let plural = |count| if count == 1 { "" } else { "s" };
        match (self.failures.len() as u64, self.files) {
            (0, _) => Ok(()),
            (failures, files) => bail!(
                "the copy is incomplete: {failures} failure{}, {files} file{} copied",
                plural(failures),
                plural(files)
            ),
        }
    }

    /// What is wrong for one file is likely wrong for thousands.
    pub(super) fn warn_once(&mut self, example: &str, warning: &'static str) {
        if self.warnings.insert(warning) {
            tracing::warn!("{}: {warning}", printable(example));
        }
    }
}
