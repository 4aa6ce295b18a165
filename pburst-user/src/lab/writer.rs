//! A client that keeps its own count of what the gateway has acknowledged.

use crate::client::{Connection, Opening, Options, Protocol, Runner, locate};
use crate::dos::Mode;
use crate::link::Choice;
use anyhow::{Result, bail};
use std::ops::ControlFlow;

/// Writes `content` into a file in the root of SYS. After each reply, `progress` hears how many
/// bytes are acknowledged, and may end the work with the file still open. Returns the last count.
pub fn write_and_count(
    interface: &str,
    protocol: &str,
    burst: bool,
    name: &str,
    content: &[u8],
    mut progress: impl FnMut(usize) -> ControlFlow<()>,
) -> Result<usize> {
    let protocol = match protocol {
        "ncp" => Protocol::Ncp,
        "smb" => Protocol::Smb,
        other => bail!("{other} is not a protocol"),
    };
    let mut runner = Runner::open(interface, Choice::Packet)?;
    let (net, options) = (runner.net.clone(), Options { protocol, burst, ..Options::default() });
    runner.run(async {
        let server = locate::find(&net, None, &options).await?;
        let mut connection = Connection::new(net.socket(), &server, &options).await?;
        let file = connection.open(&[name.into()], Opening::Existing(Mode::READ_WRITE)).await?;
        let mut acknowledged = 0;
        while acknowledged < content.len() && progress(acknowledged).is_continue() {
            let end = content.len().min(acknowledged + connection.window());
            connection.write(file, acknowledged as u32, &content[acknowledged..end]).await?;
            acknowledged = end;
        }
        Ok(acknowledged)
    })?
}
