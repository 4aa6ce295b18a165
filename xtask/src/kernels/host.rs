//! The other end of the guests' cable: a bridge, with pings and clients on it.

use super::guest::Guest;
use anyhow::{Context, Result, ensure};
use std::path::PathBuf;
use std::process::{Command, Output};
use xshell::{Shell, cmd};

/// The IP and ICMP headers.
const PING_HEADERS: u32 = 28;

/// Its shell is in a scratch folder.
pub struct Host<'a>(pub &'a Shell);

fn program(name: &str) -> PathBuf {
    crate::target_dir().join("release").join(name)
}

impl Host<'_> {
    pub fn make_network(&self) -> Result<()> {
        let steps = "link set lo up
            link add bridge0 mtu 9000 up type bridge
            address add 192.0.2.1/24 dev bridge0
            link add client0 mtu 9000 up type veth peer name port0 mtu 9000
            link set port0 master bridge0 up";
        Ok(cmd!(self.0, "ip -batch -").stdin(steps).quiet().run()?)
    }

    /// Sends the guest one unfragmented IP packet of each size.
    pub fn ping(&self, guest: &Guest, sizes: impl IntoIterator<Item = u32>) -> Result<()> {
        for size in sizes {
            let (address, data) = (&guest.address, (size - PING_HEADERS).to_string());
            let ping = cmd!(self.0, "ping -n -M do -c 1 -w 5 -s {data} {address}").read();
            ping.with_context(|| format!("the guest's own IP has lost a packet of {size} bytes"))?;
        }
        Ok(())
    }

    /// On AF_PACKET, so that the only AF_XDP sockets are the guest's.
    pub fn client(&self, line: &str) -> Result<()> {
        let (pburst, words) = (program("pburst"), line.split_whitespace());
        let command =
            cmd!(self.0, "{pburst} {words...} --iface client0 --link packet --timeout 60");
        printed(&command.ignore_status().output()?).map(drop).context(line.to_owned())
    }

    /// Copies a new file to `server` and back, with a date that 32 bits cannot hold.
    pub fn copy(&self, guest: &mut Guest, server: &str, options: &str) -> Result<()> {
        let sum = |text: String| text.split(' ').next().map(String::from);
        self.0.write_file("SENT", cmd!(self.0, "head -c 2000003 /dev/urandom").output()?.stdout)?;
        cmd!(self.0, "touch -d @2222222222 SENT").quiet().run()?;
        self.client(&format!("put {options} SENT {server}/SYS:"))?;
        let sent = sum(cmd!(self.0, "md5sum SENT").read()?);
        ensure!(sum(guest.run("md5sum </srv/SENT")?) == sent, "the guest's file differs");
        self.client(&format!("get {options} {server}/SYS:SENT FETCHED"))?;
        ensure!(sum(cmd!(self.0, "md5sum FETCHED").read()?) == sent, "the fetched file differs");
        ensure!(cmd!(self.0, "stat -c %Y FETCHED").read()? == "2222222222", "the date differs");
        Ok(())
    }

    pub fn chatter(&self, frames: u32) -> Result<()> {
        let (lab, frames) = (program("pburst-lab"), frames.to_string());
        Ok(cmd!(self.0, "{lab} chatter client0 {frames}").quiet().run()?)
    }
}

/// A client of each protocol on each server adds to a counter under a lock, all at once. The file
/// `COUNT` must hold four zeros.
pub fn count_together(servers: &[&str], times: u32) -> Result<()> {
    let count = |server: &str, protocol: &str, times: u32| {
        let arguments = ["count", "client0", server, protocol, "COUNT", &times.to_string()];
        printed(&Command::new(program("pburst-lab")).args(arguments).output()?)
    };
    let clients = servers.iter().flat_map(|&server| [(server, "ncp"), (server, "smb")]);
    std::thread::scope(|scope| {
        let running: Vec<_> = clients
            .map(|(server, protocol)| scope.spawn(move || count(server, protocol, times)))
            .collect();
        running.into_iter().try_for_each(|client| client.join().expect("no panic").map(drop))
    })?;
    let expected = 2 * servers.len() as u32 * times;
    for server in servers {
        let found = count(server, "ncp", 0)?;
        ensure!(found == expected.to_string(), "{server} has counted {found} of {expected}");
    }
    Ok(())
}

fn printed(output: &Output) -> Result<String> {
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}
