//! A client that updates one record under a lock, as a database does.

use crate::client::{Connection, File, Opening, Options, Protocol, Runner, locate};
use crate::dos::Mode;
use crate::link::Choice;
use anyhow::{Context, Result};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_mins(2);
/// The counter, and a byte past 2 GiB such as databases lock for the whole table.
const LOCKS: [(u32, u32); 2] = [(0, 4), (4_000_000_000, 1)];

/// Add to the counter in the first four bytes of a file, and print what it then is
#[derive(clap::Args)]
pub struct Count {
    interface: String,
    server: String,
    protocol: Protocol,
    file: String,
    /// With none, the file is opened only for reading
    times: u32,
}

impl Count {
    pub fn run(self) -> Result<()> {
        let mut runner = Runner::open(&self.interface, Choice::Packet)?;
        runner.polls = false;
        let (net, options) =
            (runner.net.clone(), Options { protocol: self.protocol, ..Options::default() });
        runner.run(async {
            let server = locate::find(&net, Some(&self.server), &options).await?;
            let mut connection = Connection::new(net.socket(), &server, &options).await?;
            let mode = if self.times == 0 { Mode::READ } else { Mode::READ_WRITE };
            let file = connection.open(&[self.file], Opening::Existing(mode)).await?;
            for _ in 0..self.times {
                add(&mut connection, file, 1).await?;
            }
            println!("{}", add(&mut connection, file, 0).await?);
            connection.close(file, None).await?;
            Ok(connection.disconnect().await?)
        })?
    }
}

async fn add(connection: &mut Connection, file: File, step: u32) -> Result<u32> {
    for (offset, len) in LOCKS {
        connection.lock(file, offset, len, PATIENCE).await.context("locking")?;
    }
    let bytes = connection.read(file, 0, 4).await.context("reading")?;
    let count = u32::from_le_bytes(bytes.try_into()?) + step;
    if step > 0 {
        connection.write(file, 0, &count.to_le_bytes()).await.context("writing")?;
    }
    for (offset, len) in LOCKS.into_iter().rev() {
        connection.unlock(file, offset, len).await.context("unlocking")?;
    }
    Ok(count)
}
