//! The load generator: many clients on one file for a set time, with every byte checked.

use super::copy::{scratch_name, server_still_answers};
use super::{Connection, Error, File, Net, Opening, Options, Server};
use crate::dos::Mode;
use anyhow::{Context, Result, ensure};
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::time::{Duration, Instant};

/// Connections set up, or taken down, at a time.
const AT_ONCE: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Load {
    pub clients: usize,
    pub write: bool,
    pub burst_size: usize,
    pub duration: Duration,
    /// The size of the scratch file, or the most to use of an existing one.
    pub size: u32,
}

/// The fields are the keys of `pburst bench --json`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Report {
    pub clients: usize,
    pub seconds: f64,
    pub bytes: u64,
    pub megabytes_per_second: f64,
    pub frames_per_second: f64,
    pub resends: u64,
    pub latency_us: Latency,
    /// What the slowest client moved, over the mean.
    pub slowest_share: f64,
    pub verified_bytes: u64,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Latency {
    pub p50: u32,
    pub p90: u32,
    pub p99: u32,
    pub max: u32,
}

/// Runs in a scratch file if `path` is a folder, and otherwise reads the file that it names.
pub async fn run(
    net: &Net,
    server: &Server,
    options: &Options,
    path: &[String],
    load: Load,
) -> Result<Report> {
    let mut first = Connection::new(net.socket(), server, options).await?;
    let is_scratch = first.describe(path).await?.is_folder;
    ensure!(is_scratch || !load.write, "a write load would destroy that file: name a folder");
    let scratch = scratch_name(path);
    let (path, file) = if is_scratch {
        let made = first.open(&scratch, Opening::New(Mode::READ_WRITE)).await;
        (
            &scratch[..],
            made.context("cannot make a scratch file there (to read only, name a file)")?,
        )
    } else {
        (path, first.open(path, Opening::Existing(Mode::READ)).await?)
    };
    let report = async {
        let content = if is_scratch {
            fill(&mut first, file, load).await?
        } else {
            fetch(&mut first, file, file.size.min(load.size)).await?
        };
        ensure!(!content.is_empty(), "the file is empty");
        let trial = Trial {
            net,
            load,
            content,
            next: Cell::new(0),
            has_wrapped: Cell::new(false),
            latencies: RefCell::default(),
        };
        let mut report = trial.run(server, options, path).await?;
        if load.write {
            let written =
                if trial.has_wrapped.get() { trial.content.len() } else { trial.next.get() };
            ensure!(
                fetch(&mut first, file, written as u32).await? == trial.content[..written],
                "the file does not hold what was written"
            );
            report.verified_bytes = written as u64;
        }
        Ok(report)
    }
    .await;
    if server_still_answers(&report) {
        first.close(file, None).await?;
        if is_scratch {
            first.erase(path).await.context("cannot remove the scratch file")?;
        }
        first.disconnect().await?;
    }
    report
}

/// Returns what the file holds; or, for a write load, other bytes for it to be given.
async fn fill(connection: &mut Connection, file: File, load: Load) -> Result<Vec<u8>> {
    let (mut content, mut rng) =
        (vec![0; load.size as usize], SmallRng::from_rng(&mut rand::rng()));
    rng.fill_bytes(&mut content);
    let mut done = 0;
    while done < content.len() {
        let end = content.len().min(done + connection.window());
        connection.write(file, done as u32, &content[done..end]).await?;
        done = end;
    }
    connection.commit(file).await?;
    if load.write {
        rng.fill_bytes(&mut content);
    }
    Ok(content)
}

async fn fetch(connection: &mut Connection, file: File, size: u32) -> Result<Vec<u8>> {
    let mut content = Vec::with_capacity(size as usize);
    while content.len() < size as usize {
        let count = connection.window().min(size as usize - content.len());
        let data = connection.read(file, content.len() as u32, count).await?;
        ensure!(data.len() == count, "the file is shorter than it should be");
        content.extend(data);
    }
    Ok(content)
}

struct Trial<'a> {
    net: &'a Net,
    load: Load,
    content: Vec<u8>,
    next: Cell<usize>,
    has_wrapped: Cell<bool>,
    latencies: RefCell<Vec<u32>>,
}

impl Trial<'_> {
    async fn run(&self, server: &Server, options: &Options, path: &[String]) -> Result<Report> {
        let mode = if self.load.write { Mode::READ_WRITE } else { Mode::READ };
        let connect = async |_| {
            let mut connection = Connection::new(self.net.socket(), server, options).await?;
            let file = connection.open(path, Opening::Existing(mode)).await?;
            Ok::<_, Error>((connection, file))
        };
        let mut clients: Vec<_> = stream::iter(0..self.load.clients)
            .map(connect)
            .buffer_unordered(AT_ONCE)
            .try_collect()
            .await?;

        let (before, started) = (self.net.tally(), self.net.now());
        let end = started + self.load.duration;
        let moved = join_all(
            clients.iter_mut().map(|(connection, file)| self.client(connection, *file, end)),
        )
        .await;
        let (after, seconds) = (self.net.tally(), (self.net.now() - started).as_secs_f64());
        let moved = moved.into_iter().collect::<Result<Vec<u64>>>();
        if server_still_answers(&moved) {
            let leave = async |(mut connection, file): (Connection, File)| {
                connection.close(file, None).await?;
                connection.disconnect().await
            };
            stream::iter(clients).map(leave).buffer_unordered(AT_ONCE).try_collect::<()>().await?;
        }

        let (moved, mut latencies) = (moved?, self.latencies.take());
        latencies.sort_unstable();
        let percentile = |percent: usize| {
            latencies.get(latencies.len().saturating_sub(1) * percent / 100).copied().unwrap_or(0)
        };
        let bytes: u64 = moved.iter().sum();
        let frames =
            after.frames_sent + after.frames_received - before.frames_sent - before.frames_received;
        Ok(Report {
            clients: moved.len(),
            seconds,
            bytes,
            megabytes_per_second: bytes as f64 / seconds / 1e6,
            frames_per_second: frames as f64 / seconds,
            resends: after.resends - before.resends,
            latency_us: Latency {
                p50: percentile(50),
                p90: percentile(90),
                p99: percentile(99),
                max: percentile(100),
            },
            slowest_share: moved
                .iter()
                .min()
                .map_or(0.0, |&least| least as f64 * moved.len() as f64 / bytes as f64),
            verified_bytes: bytes,
        })
    }

    fn claim(&self, most: usize) -> Range<usize> {
        if self.next.get() == self.content.len() {
            self.next.set(0);
            self.has_wrapped.set(true);
        }
        let end = self.content.len().min(self.next.get() + most);
        self.next.replace(end)..end
    }

    async fn client(&self, connection: &mut Connection, file: File, end: Instant) -> Result<u64> {
        let mut moved = 0;
        while self.net.now() < end {
            ensure!(!self.net.inner().is_interrupted, Error::Interrupted);
            let (range, asked) =
                (self.claim(connection.window().min(self.load.burst_size)), self.net.now());
            let (offset, expected) = (range.start as u32, &self.content[range]);
            if self.load.write {
                connection.write(file, offset, expected).await?;
            } else {
                ensure!(
                    connection.read(file, offset, expected.len()).await? == expected,
                    "wrong data at offset {offset}"
                );
            }
            self.latencies.borrow_mut().push((self.net.now() - asked).as_micros() as u32);
            moved += expected.len() as u64;
        }
        Ok(moved)
    }
}
