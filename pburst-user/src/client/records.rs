//! The load of a database: clients lock a record, read it, write it and unlock it.

use super::copy::{scratch_name, server_still_answers};
use super::{Connection, Error, File, Net, Opening, Options, Server};
use crate::dos::Mode;
use anyhow::{Context, Result, ensure};
use futures_util::future::join_all;
use rand::RngExt;
use std::cell::RefCell;
use std::time::{Duration, Instant};

pub const RECORDS: u32 = 4096;
pub const RECORD_LEN: u32 = 128;
const LOCK_PATIENCE: Duration = Duration::from_secs(10);
/// After the updates, how often the file is opened and closed again.
const OPENS: usize = 500;

/// The fields are the keys of `pburst bench --records --json`.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Report {
    pub clients: usize,
    pub seconds: f64,
    pub updates: u64,
    pub updates_per_second: f64,
    pub median_us: Calls<f64>,
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Calls<T> {
    pub lock: T,
    pub read: T,
    pub write: T,
    pub unlock: T,
    pub open: T,
    pub close: T,
}

/// Each record counts its updates in its first four bytes.
pub fn count_in(record: &[u8]) -> u32 {
    u32::from_le_bytes(crate::text::padded(record, 0))
}

pub fn updated(record: &[u8]) -> [u8; RECORD_LEN as usize] {
    crate::text::padded(&(count_in(record) + 1).to_le_bytes(), 0)
}

/// Runs in a scratch file in `folder`, and checks that no update is lost.
pub async fn run(
    net: &Net,
    server: &Server,
    options: &Options,
    folder: &[String],
    clients: usize,
    duration: Duration,
) -> Result<Report> {
    // As with real clients, a record is too small for a burst.
    let options = Options { burst: false, ..options.clone() };
    let mut first = Connection::new(net.socket(), server, &options).await?;
    ensure!(
        first.describe(folder).await?.is_folder,
        "updates would destroy that file: name a folder"
    );
    let path = scratch_name(folder);
    let file = first
        .open(&path, Opening::New(Mode::READ_WRITE))
        .await
        .context("cannot make a scratch file there")?;
    let trial = Trial { net, path: &path, times: RefCell::default() };
    let report = async {
        first.write(file, (RECORDS - 1) * RECORD_LEN, &[0; RECORD_LEN as usize]).await?;
        let report = trial.run(server, &options, clients, duration).await?;
        let mut counted = 0;
        for record in 0..RECORDS {
            counted += u64::from(count_in(first.read(file, record * RECORD_LEN, 4).await?));
        }
        ensure!(
            counted == report.updates,
            "the file holds {counted} of {} updates",
            report.updates
        );
        Ok(report)
    }
    .await;
    if server_still_answers(&report) {
        first.close(file, None).await?;
        first.erase(&path).await.context("cannot remove the scratch file")?;
        first.disconnect().await?;
    }
    report
}

type Times = Calls<Vec<Duration>>;

struct Trial<'a> {
    net: &'a Net,
    path: &'a [String],
    times: RefCell<Times>,
}

impl Trial<'_> {
    async fn run(
        &self,
        server: &Server,
        options: &Options,
        count: usize,
        duration: Duration,
    ) -> Result<Report> {
        let mut clients = Vec::new();
        let measured = async {
            while clients.len() < count {
                let mut connection = Connection::new(self.net.socket(), server, options).await?;
                let file = connection.open(self.path, Opening::Existing(Mode::READ_WRITE)).await?;
                clients.push((connection, file));
            }
            let started = self.net.now();
            let updating =
                clients.iter_mut().map(|(it, file)| self.update(it, *file, started + duration));
            join_all(updating).await.into_iter().collect::<Result<()>>()?;
            let seconds = (self.net.now() - started).as_secs_f64();
            self.reopen(&mut clients[0].0).await.map(|()| seconds)
        }
        .await;
        if server_still_answers(&measured) {
            for (mut connection, file) in clients {
                connection.close(file, None).await?;
                connection.disconnect().await?;
            }
        }
        let (seconds, Calls { lock, read, write, unlock, open, close }) =
            (measured?, self.times.take());
        let updates = write.len() as u64;
        let [lock, read, write, unlock, open, close] =
            [lock, read, write, unlock, open, close].map(median_us);
        Ok(Report {
            clients: count,
            seconds,
            updates,
            updates_per_second: updates as f64 / seconds,
            median_us: Calls { lock, read, write, unlock, open, close },
        })
    }

    async fn update(&self, connection: &mut Connection, file: File, end: Instant) -> Result<()> {
        while self.net.now() < end {
            ensure!(!self.net.inner().is_interrupted, Error::Interrupted);
            let offset = self.net.inner().rng.random_range(0..RECORDS) * RECORD_LEN;
            self.time(|it| &mut it.lock, connection.lock(file, offset, RECORD_LEN, LOCK_PATIENCE))
                .await?;
            let record = updated(
                self.time(|it| &mut it.read, connection.read(file, offset, RECORD_LEN as usize))
                    .await?,
            );
            self.time(|it| &mut it.write, connection.write(file, offset, &record)).await?;
            self.time(|it| &mut it.unlock, connection.unlock(file, offset, RECORD_LEN)).await?;
        }
        Ok(())
    }

    async fn reopen(&self, connection: &mut Connection) -> Result<()> {
        for _ in 0..OPENS {
            let opening = connection.open(self.path, Opening::Existing(Mode::READ_WRITE));
            let file = self.time(|it| &mut it.open, opening).await?;
            self.time(|it| &mut it.close, connection.close(file, None)).await?;
        }
        Ok(())
    }

    async fn time<T>(
        &self,
        of: fn(&mut Times) -> &mut Vec<Duration>,
        call: impl Future<Output = T>,
    ) -> T {
        let asked = self.net.now();
        let result = call.await;
        of(&mut self.times.borrow_mut()).push(self.net.now() - asked);
        result
    }
}

fn median_us(mut times: Vec<Duration>) -> f64 {
    times.sort_unstable();
    times.get(times.len() / 2).map_or(0.0, |time| time.as_secs_f64() * 1e6)
}
