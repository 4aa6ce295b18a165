//! `pburst servers`, `ls`, `get` and `put`.

use super::remote::{Network, Remote, RemotePath};
use super::remote_path::Listable;
use super::{Failures, bytes, say};
use crate::client::copy::{Copier, DEFAULT_LANES, Progress, server_still_answers};
use crate::client::{Connection, Entry, NO_VOLUME, locate};
use crate::store::names::has_wildcards;
use crate::text::{node, printable};
use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::path::PathBuf;

/// List the NetWare file servers that answer
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pburst servers --iface eth0")]
pub struct Servers {
    #[command(flatten)]
    network: Network,
}

/// List a folder on a server, or the server's volumes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pburst ls --iface eth0 OFFICE\n  pburst ls --iface eth0 OFFICE/SYS:\n  pburst ls --iface eth0 --protocol smb 'OFFICE/SYS:DATA/*.DBF'"
)]
pub struct Ls {
    /// Or \\NAME\VOLUME\PATH, or NAME alone
    #[arg(value_name = "NAME/VOLUME:PATH")]
    path: Listable,
    #[command(flatten)]
    remote: Remote,
}

/// Copy from a server
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pburst get --iface eth0 OFFICE/SYS:DATA/A.DBF .\n  pburst get --iface eth0 -r --user alice OFFICE/SYS:DATA backup"
)]
pub struct Get {
    /// Or \\NAME\VOLUME\PATH
    #[arg(value_name = "NAME/VOLUME:PATH")]
    path: RemotePath,
    local: PathBuf,
    #[command(flatten)]
    copy: Copying,
}

/// Copy to a server
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pburst put --iface eth0 a.dbf OFFICE/SYS:DATA\n  pburst put --iface eth0 -r games OFFICE/SYS:"
)]
pub struct Put {
    local: PathBuf,
    /// Or \\NAME\VOLUME\PATH
    #[arg(value_name = "NAME/VOLUME:PATH")]
    path: RemotePath,
    #[command(flatten)]
    copy: Copying,
}

#[derive(clap::Args)]
struct Copying {
    #[command(flatten)]
    remote: Remote,
    /// Copy a folder and all that it holds
    #[arg(short, long)]
    recursive: bool,
    /// The most connections to move a large file over [default: 8, or 1 with --no-burst]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=16))]
    connections: Option<u8>,
}

impl Servers {
    pub fn run(self) -> Result<()> {
        let mut runner = self.network.open(false)?;
        let servers = runner.run(locate::servers(&runner.net.clone(), &self.network.options()))?;
        ensure!(
            !servers.is_empty(),
            "no server answers: run `pburst check --listen` on the gateway"
        );
        for same in servers.chunk_by(|a, b| a.name == b.name) {
            let framings: Vec<_> =
                same.iter().map(|server| server.route.segment.framing.name()).collect();
            let (name, route) = (&same[0].name, same[0].route);
            say!(
                "{name:<16} network {:08X}  via {}  {}",
                route.remote.network.get(),
                node(route.remote_mac),
                framings.join(" ")
            )?;
        }
        Ok(())
    }
}

impl Ls {
    pub fn run(self) -> Result<()> {
        match &self.path {
            Listable::Server(name) => self.volumes(name),
            Listable::Path(path) => self.folder(path),
        }
    }

    fn volumes(&self, name: &str) -> Result<()> {
        let (mut runner, server, options) =
            self.remote.find_named(Some(name), Some(NO_VOLUME), false)?;
        let socket = runner.net.socket();
        let volumes = runner.run(async {
            let mut connection = Connection::new(socket, &server, &options).await?;
            let volumes = connection.volumes().await.map_err(Into::into);
            if server_still_answers(&volumes) {
                connection.disconnect().await?;
            }
            volumes
        })?;
        let mut volumes = volumes.context(server.name)?;
        volumes.sort();
        Ok(volumes.iter().try_for_each(|volume| say!("{}", printable(volume)))?)
    }

    fn folder(&self, remote: &RemotePath) -> Result<()> {
        let path = &remote.path;
        let mut entries = with_copier(&self.remote, remote, None, async |copier| {
            let pattern = match path.last().filter(|name| has_wildcards(name)) {
                Some(_) => path.clone(),
                None => match copier.describe(path).await? {
                    Entry { is_folder: true, .. } => [&path[..], &["*".into()]].concat(),
                    file => return Ok(vec![file]),
                },
            };
            let last = pattern.len() - 1;
            match copier.connection().list(&pattern[..last], &pattern[last]).await {
                Ok(entries) => Ok(entries),
                Err(error) => Err(copier.explain(error, path).await),
            }
        })?;
        entries.sort_by_cached_key(|entry| entry.name.to_uppercase());
        Ok(entries.iter().try_for_each(|entry| say!("{}", row(entry)))?)
    }
}

fn row(entry: &Entry) -> String {
    let size = match entry {
        Entry { is_folder: true, .. } => "<DIR>".into(),
        Entry { size: u32::MAX, .. } => ">=4GiB".into(),
        Entry { size, .. } => size.to_string(),
    };
    let date = entry.modified.map(|time| time.civil().strftime("%Y-%m-%d %H:%M").to_string());
    format!("{size:>10}  {:<16}  {}", date.unwrap_or_default(), printable(&entry.name))
}

impl Get {
    pub fn run(self) -> Result<()> {
        self.copy.run(&self.path, async |copier| {
            copier.get(&self.path.path, &self.local, self.copy.recursive).await
        })
    }
}

impl Put {
    pub fn run(self) -> Result<()> {
        let local = self
            .local
            .metadata()
            .with_context(|| format!("cannot read {}", self.local.display()))?;
        self.copy.run(&self.path, async |copier| {
            if self.path.names_folder && !local.is_dir() {
                copier.require_folder(&self.path.path).await?;
            }
            copier.put(&self.local, &self.path.path, self.copy.recursive).await
        })
    }
}

impl Copying {
    fn run(
        &self,
        path: &RemotePath,
        work: impl AsyncFnOnce(&mut Copier<'_>) -> Result<()>,
    ) -> Result<()> {
        let usual = if self.remote.no_burst { 1 } else { DEFAULT_LANES };
        let (lanes, mut failures) = (self.connections.map_or(usual, usize::from), Vec::new());
        let copied = with_copier(&self.remote, path, Some(lanes), async |copier| {
            let result = work(copier).await;
            failures = std::mem::take(&mut copier.failures);
            result.map(|()| (copier.files, copier.bytes, copier.moving_time.as_secs_f64()))
        });
        let (files, moved, time) = copied.map_err(|last| {
            if failures.is_empty() {
                last
            } else {
                Failures(failures.into_iter().chain([last]).collect()).into()
            }
        })?;
        let (plural, rate) =
            (if files == 1 { "" } else { "s" }, bytes(moved as f64 / time.max(1e-6)));
        // Not on standard output, which may be where the file went. The terminal may be gone.
        let _ = writeln!(
            std::io::stderr(),
            "{files} file{plural}, {moved} bytes in {time:.4} s, {rate}/s"
        );
        Ok(())
    }
}

fn with_copier<T>(
    remote: &Remote,
    path: &RemotePath,
    lanes: Option<usize>,
    work: impl AsyncFnOnce(&mut Copier<'_>) -> Result<T>,
) -> Result<T> {
    let (mut runner, server, options) = remote.find(Some(path), lanes.is_some())?;
    // It draws itself only on a terminal.
    let style = ProgressStyle::with_template(
        "{msg:24!} {wide_bar} {decimal_bytes:>10} {decimal_bytes_per_sec:>12} {eta:>4}",
    )?;
    let (bar, net) = (ProgressBar::no_length().with_style(style), runner.net.clone());
    let result = runner.run(async {
        let mut copier = Copier::new(&net, server, &options, lanes.unwrap_or(1), &bar).await?;
        let result = work(&mut copier).await;
        if server_still_answers(&result) {
            copier.disconnect().await;
        }
        result
    });
    bar.finish_and_clear();
    result?
}

impl Progress for ProgressBar {
    fn begin(&self, name: &str, size: u32) {
        self.reset();
        self.set_length(size.into());
        self.set_message(name.to_owned());
    }

    fn advance(&self, bytes: usize) {
        self.inc(bytes as u64);
    }
}
