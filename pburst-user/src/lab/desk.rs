//! What a user does at a NetWare station, besides using files.

use crate::client::{Error, NcpClient, Options, Runner, locate};
use crate::link::Choice;
use crate::text::padded;
use crate::wire::Field;
use crate::wire::ncp::bindery::{GetObjectId, ObjectName, PRINT_QUEUE, USER};
use crate::wire::ncp::login::{ClearChangePassword, ClearLogin};
use crate::wire::ncp::message::GetMessage;
use crate::wire::ncp::queue::{CreateJob, JobDetails, JobEntry, JobNumber, StartJob};
use anyhow::Result;

fn connected<T>(interface: &str, work: impl AsyncFnOnce(&mut NcpClient) -> Result<T>) -> Result<T> {
    let mut runner = Runner::open(interface, Choice::Packet)?;
    let (net, options) = (runner.net.clone(), Options::default());
    runner.run(async {
        let server = locate::find(&net, None, &options).await?;
        work(&mut NcpClient::connect(net.socket(), &server, &options).await?).await
    })?
}

/// Returns as soon as the gateway has acknowledged the job.
pub fn print(interface: &str, queue: &str, title: &str, copies: u16, data: &[u8]) -> Result<()> {
    connected(interface, async |client| {
        let object = ObjectName { kind: PRINT_QUEUE, name: queue.into() };
        let queue = client.call(&GetObjectId { object }).await?.id;
        let details = JobDetails { title: padded(title.as_bytes(), 0), copies, ..Field::blank() };
        let job = client
            .call(&CreateJob { queue, entry: JobEntry { details, ..Field::blank() } })
            .await?;
        let (file, window) =
            (crate::client::File { handle: job.handle.number, size: 0 }, client.window());
        for (index, piece) in data.chunks(window).enumerate() {
            client.write(file, (index * window) as u32, piece).await?;
        }
        Ok(client.call(&StartJob { job: JobNumber { queue, number: job.number } }).await?)
    })
}

/// In clear text.
pub fn change_password(interface: &str, user: &str, old: &str, new: &str) -> Result<()> {
    let proof =
        ClearLogin { user: ObjectName { kind: USER, name: user.into() }, password: old.into() };
    let change = ClearChangePassword { proof, new_password: new.into() };
    connected(interface, async |client| Ok(client.call(&change).await.map_err(Error::of_login)?))
}

/// Connects, and returns the first message that there is after `meanwhile`.
pub fn await_message(interface: &str, meanwhile: impl FnOnce()) -> Result<String> {
    connected(interface, async |client| {
        meanwhile();
        for _ in 0..3000 {
            match client.call(&GetMessage {}).await? {
                text if text.is_empty() => std::thread::sleep(std::time::Duration::from_millis(10)),
                text => return Ok(String::from_utf8(text.0)?),
            }
        }
        anyhow::bail!("no message has come")
    })
}
