//! What a user with a modern client would get instead: SMB3 over TCP, on the same kind of pair.

use super::{CLIENT_CPU, FILE, Figures, GATEWAY_CPU, Setting};
use crate::lab::{private_network, run};
use anyhow::{Context, Result};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// Ends its whole process group when dropped.
struct Started(Child);

impl Started {
    fn new(line: &str) -> Result<Self> {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("exec {line}")]).stdin(Stdio::null()).stdout(Stdio::null());
        Ok(Self(command.process_group(0).spawn()?))
    }
}

impl Drop for Started {
    fn drop(&mut self) {
        let _ = nix::sys::signal::killpg(
            nix::unistd::Pid::from_raw(self.0.id().cast_signed()),
            nix::sys::signal::SIGKILL,
        );
        let _ = self.0.wait();
    }
}

pub fn compare(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    let ours = setting.serve("--link xdp").and_then(|_gateway| setting.get())?;

    let state = tempfile::tempdir()?;
    let (work, share) = (state.path().display(), setting.folder.display());
    let folders = [
        "private dir",
        "lock directory",
        "state directory",
        "cache directory",
        "pid directory",
        "ncalrpc dir",
    ];
    let folders = folders.map(|key| format!("{key} = {work}\n")).concat();
    let global = "map to guest = bad user\nload printers = no\ninterfaces = gateway\nbind interfaces only = yes";
    let config = format!(
        "[global]\n{global}\n{folders}log file = {work}/log\n[sys]\npath = {share}\nguest ok = yes\nforce user = root\n"
    );
    std::fs::write(state.path().join("smb.conf"), config)?;

    // TCP would take a short cut between two addresses in one namespace.
    let other = Started::new("unshare --net sleep 600")?;
    std::thread::sleep(Duration::from_millis(200));
    let there = format!("nsenter -t {} -n", other.0.id());
    run(&format!("ip link set client netns {}", other.0.id()))?;
    run("ip addr add 10.9.0.1/24 dev gateway")?;
    run(&format!("{there} ip addr add 10.9.0.2/24 dev client"))?;
    run(&format!("{there} ip link set client up"))?;
    let _samba = Started::new(&format!(
        "taskset -c {GATEWAY_CPU} smbd --foreground --no-process-group -s {work}/smb.conf"
    ))?;
    std::thread::sleep(Duration::from_secs(2));

    let rate = |offload: &str| -> Result<f64> {
        run(&format!("ethtool -K gateway tso {offload} gso {offload}"))?;
        let (mut rates, started) = (Vec::new(), Instant::now());
        while started.elapsed() < setting.duration {
            let line = format!(
                "{there} taskset -c {CLIENT_CPU} smbclient -s /dev/null -N //10.9.0.1/sys -m SMB3 -c 'get {FILE} /dev/null' 2>&1"
            );
            let printed =
                String::from_utf8(Command::new("sh").args(["-c", &line]).output()?.stdout)?;
            let figure = printed.split_whitespace().skip_while(|word| *word != "(average").nth(1);
            rates.push(figure.with_context(|| printed.clone())?.parse::<f64>()? * 1024.0 / 1e6);
        }
        Ok(rates.iter().sum::<f64>() / rates.len() as f64)
    };
    Ok(vec![("get_beside_samba", ours), ("samba_offload", rate("on")?), ("samba", rate("off")?)])
}
