//! The `[printers]` tables.

use super::volumes::lies_in;
use super::{Config, Names};
use crate::dos::{CodePage, GUEST};
use crate::printout::Paper;
use crate::store::VolumeSettings;
use crate::store::accounts::{Accounts, LONGEST_NAME, is_legal_name};
use crate::store::printing::{Destination, Printing, Queue};
use anyhow::{Result, bail};
use serde::Deserialize;
use std::path::PathBuf;
use toml::Spanned;

/// NetWare's oldest calls know five printers.
const LAST_PRINTER_NUMBER: u8 = 4;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Printer {
    pub folder: Option<PathBuf>,
    command: Option<Vec<String>>,
    format: Format,
    paper: Paper,
    code_page: Option<CodePage>,
    users: Names,
    number: Option<u8>,
    max_jobs: u16,
    max_bytes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Raw,
    Pdf,
}

impl Default for Printer {
    fn default() -> Self {
        Self {
            folder: None,
            command: None,
            format: Format::Raw,
            paper: Paper::A4,
            code_page: None,
            users: vec![Spanned::new(0..0, GUEST.into())],
            number: None,
            max_jobs: 250,
            max_bytes: 64 << 20,
        }
    }
}

impl Printer {
    /// The key that is wrong, and how.
    fn fault(&self, page: CodePage, others: &[Queue]) -> Option<(&'static str, &'static str)> {
        let is_taken = |number| others.iter().any(|other| other.printer_number == Some(number));
        Some(if self.folder.as_ref().is_some_and(|folder| !folder.is_dir()) {
            ("folder", "there is no such folder: make it first")
        } else if self.command.as_ref().is_some_and(|it| it.first().is_none_or(String::is_empty)) {
            ("command", "name a program and its arguments, as in [\"lp\", \"-d\", \"laser\"]")
        } else if self.format == Format::Pdf && page.is_double_byte() {
            ("format", "the PDF's font has no double-byte characters: use \"raw\" and a command")
        } else if self.number.is_some_and(|it| it > LAST_PRINTER_NUMBER || is_taken(it)) {
            ("number", "must be from 0 to 4, and no other printer's")
        } else if !(1..=999).contains(&self.max_jobs) {
            ("max_jobs", "must be from 1 to 999")
        } else if self.max_bytes == 0 {
            ("max_bytes", "must be at least 1")
        } else {
            return None;
        })
    }
}

impl Config {
    pub(super) fn printing(
        &self,
        volumes: &[VolumeSettings],
        accounts: &Accounts,
    ) -> Result<Option<Printing>> {
        let main = volumes.iter().min_by_key(|volume| volume.name != "SYS");
        let mut queues = Vec::<Queue>::new();
        for (key, printer) in &self.printers {
            let (span, printer) = (printer.span(), printer.get_ref());
            let (name, table) = (key.to_ascii_uppercase(), format!("printers.{key}"));
            let refuse = |problem| Err(self.source.error(span.clone(), &table, problem));
            let mut taken =
                volumes.iter().map(|it| &it.name).chain(queues.iter().map(|it| &it.name));
            if !is_legal_name(&name, LONGEST_NAME) || name == "IPC$" || taken.any(|it| *it == name)
            {
                return refuse(
                    "a printer's name is letters, digits or _-.$, and is no volume's or other printer's",
                );
            }
            let destination = match (&printer.folder, &printer.command) {
                (Some(folder), None) => Destination::Folder(folder.clone()),
                (None, Some(command)) => Destination::Command(command.clone()),
                _ => return refuse("give either a `folder` or a `command` for its jobs"),
            };
            let code_page = printer.code_page.or(main.map(|it| it.code_page)).unwrap_or_default();
            if let Some((key, problem)) = printer.fault(code_page, &queues) {
                return Err(self.source.error_under(span, &format!("{table}.{key}"), problem));
            }
            queues.push(Queue {
                name,
                users: self.grant(&format!("{table}.users"), &printer.users, accounts),
                printer_number: printer.number,
                most_jobs: printer.max_jobs.into(),
                largest_job: printer.max_bytes,
                code_page,
                pdf: (printer.format == Format::Pdf).then_some(printer.paper),
                destination,
            });
        }
        if queues.iter().all(|queue| queue.printer_number != Some(0))
            && let Some(first) = queues.iter_mut().find(|queue| queue.printer_number.is_none())
        {
            first.printer_number = Some(0);
        }
        (!queues.is_empty())
            .then(|| Ok(Printing { spool: self.spool(volumes)?, queues }))
            .transpose()
    }

    fn spool(&self, volumes: &[VolumeSettings]) -> Result<PathBuf> {
        let spool = self.spool.clone().unwrap_or_default();
        let holds_it = |volume: &&VolumeSettings| {
            volume.path.canonicalize().is_ok_and(|real| lies_in(&spool, &real))
        };
        // Clients' threads may write all that lies in the spool.
        let real = spool.canonicalize().unwrap_or_else(|_| spool.clone());
        let mut kept_out = self.source.path.iter().chain(&self.passwords);
        if spool.as_os_str().is_empty() || kept_out.any(|file| lies_in(file, &real)) {
            bail!("`spool` must name a folder that holds nothing else");
        } else if let Some(volume) = volumes.iter().find(holds_it) {
            bail!(
                "the spool {} is inside volume {}: set `spool` to a folder outside it",
                spool.display(),
                volume.name
            );
        }
        Ok(spool)
    }
}
