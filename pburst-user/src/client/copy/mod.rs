//! Copying files and trees. A copy gets its final name only when it is whole.

mod attributes;
mod failures;
mod get;
mod get_file;
mod loops;
mod put;
mod put_file;

pub use failures::server_still_answers;

use super::{Connection, Error, File, Net, Opening, Options, Server};
use crate::dos::Mode;
use anyhow::{Context, Result, anyhow, ensure};
use futures_util::future::join_all;
use std::cell::Cell;
use std::collections::HashSet;
use std::fs;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Duration;

/// A connection has one burst in flight, and the wire idles while it turns round. A large file is
/// therefore moved over several.
pub const DEFAULT_LANES: usize = 8;
/// Another connection pays for itself with this much to move.
const BYTES_FOR_A_LANE: u32 = 1 << 20;
const TOO_LARGE: &str = "it has 4 GiB or more, which IPX cannot carry";

/// Hears how a copy is getting on.
pub trait Progress {
    fn begin(&self, name: &str, size: u32);
    fn advance(&self, bytes: usize);
}

pub struct Copier<'a> {
    net: Net,
    server: Server,
    options: Options,
    progress: &'a dyn Progress,
    lanes: Vec<Connection>,
    most_lanes: usize,
    /// A path on the server that has been searched for loops.
    no_loop_down_to: Vec<String>,
    warnings: HashSet<&'static str>,
    /// The parts of a tree that were passed over.
    pub failures: Vec<anyhow::Error>,
    pub files: u64,
    pub bytes: u64,
    /// Spent on moving data, not on waiting for disks to make it safe.
    pub moving_time: Duration,
}

enum Local<'a> {
    Source(&'a fs::File),
    Sink(&'a fs::File),
    /// A pipe or a terminal, which must be written in order.
    Stream(&'a fs::File),
}

fn parent_of(local: &Path) -> &Path {
    local.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref())
}

fn require_parent(local: &Path) -> Result<()> {
    let folder = parent_of(local);
    let is_missing = matches!(folder.try_exists(), Ok(false)) || folder.is_file();
    ensure!(!is_missing, "{}: no such folder", failures::cannot_write(folder));
    Ok(())
}

impl<'a> Copier<'a> {
    pub async fn new(
        net: &Net,
        server: Server,
        options: &Options,
        most_lanes: usize,
        progress: &'a dyn Progress,
    ) -> Result<Self> {
        let first = Connection::new(net.socket(), &server, options).await;
        let lanes = vec![first.with_context(|| format!("{}/{}", server.name, options.volume))?];
        let (net, options) = (net.clone(), options.clone());
        Ok(Self {
            net,
            server,
            options,
            progress,
            lanes,
            most_lanes,
            no_loop_down_to: Vec::new(),
            warnings: HashSet::new(),
            failures: Vec::new(),
            files: 0,
            bytes: 0,
            moving_time: Duration::ZERO,
        })
    }

    pub fn connection(&mut self) -> &mut Connection {
        &mut self.lanes[0]
    }

    pub async fn disconnect(&mut self) {
        join_all(self.lanes.iter_mut().map(Connection::disconnect)).await;
    }

    /// Moves all of `file`, which the first lane has open.
    async fn transfer(
        &mut self,
        remote: &[String],
        mode: Mode,
        file: File,
        local: &Local<'_>,
    ) -> Result<()> {
        let wanted = if matches!(local, Local::Stream(_)) {
            1
        } else {
            (file.size / BYTES_FOR_A_LANE) as usize
        };
        let mut files = vec![file];
        // The others are only for speed, so the copy goes on without any that cannot be had.
        while files.len() < wanted.min(self.most_lanes) {
            if self.lanes.len() == files.len() {
                let Ok(lane) =
                    Connection::new(self.net.socket(), &self.server, &self.options).await
                else {
                    break;
                };
                self.lanes.push(lane);
            }
            let Ok(again) = self.lanes[files.len()].open(remote, Opening::Existing(mode)).await
            else {
                break;
            };
            files.push(again);
        }
        let job = Job {
            net: &self.net,
            local,
            progress: self.progress,
            next: Cell::new(0),
            size: file.size,
        };
        let started = self.net.now();
        let lanes = self.lanes.iter_mut().zip(&files).map(|(lane, &file)| job.run(lane, file));
        let mut moved = join_all(lanes).await.into_iter().collect::<Result<()>>();
        self.moving_time += self.net.now() - started;
        if server_still_answers(&moved) {
            let others = self.lanes.iter_mut().zip(&files).skip(1);
            for closed in join_all(others.map(|(lane, &file)| lane.close(file, None))).await {
                moved = moved.and(closed.map_err(Into::into));
            }
        }
        moved
    }

    fn count(&mut self, size: u32) {
        (self.files, self.bytes) = (self.files + 1, self.bytes + u64::from(size));
    }
}

/// One file's bytes, which the lanes claim in turn.
struct Job<'a> {
    net: &'a Net,
    local: &'a Local<'a>,
    progress: &'a dyn Progress,
    next: Cell<u32>,
    size: u32,
}

impl Job<'_> {
    async fn run(&self, lane: &mut Connection, file: File) -> Result<()> {
        let mut buffer = Vec::new();
        while self.next.get() < self.size {
            let count = lane.window().min((self.size - self.next.get()) as usize);
            let offset = self.next.replace(self.next.get() + count as u32);
            // A failure leaves nothing for the other lanes.
            self.step(lane, file, offset, count, &mut buffer)
                .await
                .inspect_err(|_| self.next.set(self.size))?;
            self.progress.advance(count);
        }
        Ok(())
    }

    async fn step(
        &self,
        lane: &mut Connection,
        file: File,
        offset: u32,
        count: usize,
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        ensure!(!self.net.inner().is_interrupted, Error::Interrupted);
        if let Local::Source(source) = self.local {
            buffer.resize(count, 0);
            source.read_exact_at(buffer, offset.into()).map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => anyhow!("it changed during the copy"),
                _ => error.into(),
            })?;
            return Ok(lane.write(file, offset, buffer).await?);
        }
        let data = lane.read(file, offset, count).await?;
        ensure!(data.len() == count, Error::Transfer("the file has shrunk"));
        match *self.local {
            Local::Stream(mut stream) => stream.write_all(data),
            Local::Sink(sink) | Local::Source(sink) => sink.write_all_at(data, offset.into()),
        }
        .map_err(Into::into)
    }
}

pub fn scratch_name(folder: &[String]) -> Vec<String> {
    [folder, &[format!("PB{:06X}.TMP", rand::random::<u32>() >> 8)]].concat()
}
