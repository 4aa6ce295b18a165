//! What a user with a modern client would get instead: SMB3 over TCP, on the same kind of pair.

use super::{CLIENT_CPU, FILE, Figures, GATEWAY_CPU, Setting, rings};
use crate::lab::{private_mounts, private_network, run};
use anyhow::{Context, Result, ensure};
use std::net::TcpStream;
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

/// A server at 10.9.0.1 on the interface `gateway`. `client` has moved to a namespace of its own.
pub struct Samba<'a> {
    setting: &'a Setting,
    _server: Started,
    other: Started,
    _state: tempfile::TempDir,
}

impl<'a> Samba<'a> {
    pub fn start(setting: &'a Setting) -> Result<Self> {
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
        let global = "map to guest = bad user\nserver min protocol = LANMAN1\nload printers = no\ninterfaces = gateway\nbind interfaces only = yes";
        let config = format!(
            "[global]\n{global}\n{folders}log file = {work}/log\n[sys]\npath = {share}\nguest ok = yes\nread only = no\nforce user = root\n"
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
        let server = Started::new(&format!(
            "taskset -c {GATEWAY_CPU} smbd --foreground --no-process-group -s {work}/smb.conf"
        ))?;
        let samba = Self { setting, _server: server, other, _state: state };
        let give_up = Instant::now() + Duration::from_secs(30);
        while let Err(error) = samba.connect() {
            ensure!(Instant::now() < give_up, "Samba has not started: {error}");
            std::thread::sleep(Duration::from_millis(50));
        }
        Ok(samba)
    }

    /// From the client's namespace.
    pub fn connect(&self) -> Result<TcpStream> {
        let namespace = std::fs::File::open(format!("/proc/{}/ns/net", self.other.0.id()))?;
        let connect = || -> Result<_> {
            nix::sched::setns(&namespace, nix::sched::CloneFlags::CLONE_NEWNET)?;
            Ok(TcpStream::connect("10.9.0.1:445")?)
        };
        std::thread::scope(|scope| scope.spawn(connect).join().expect("no panic"))
    }

    /// In MB/s, with segmentation offload "on" or "off".
    pub fn get(&self, offload: &str) -> Result<f64> {
        let (setting, there) = (self.setting, format!("nsenter -t {} -n", self.other.0.id()));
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
    }
}

pub fn compare(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    let ours = setting.serve("--link xdp").and_then(|_gateway| setting.get())?;
    let samba = Samba::start(setting)?;
    Ok(vec![
        ("get_beside_samba", ours),
        ("samba_offload", samba.get("on")?),
        ("samba", samba.get("off")?),
    ])
}

pub fn compare_jumbo(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    for end in ["gateway", "client"] {
        run(&format!("ip link set {end} mtu 9000"))?;
    }
    let mut figures = vec![("jumbo_rings", rings::rate(setting)?)];
    let gateway = setting.serve("--link xdp")?;
    figures.extend([("jumbo_put", setting.put()?), ("jumbo_get", setting.get()?)]);
    drop(gateway);
    figures.push(("jumbo_samba", Samba::start(setting)?.get("on")?));
    Ok(figures)
}

/// On a veth the receiver's work is charged to the sender's core. Here it has a thread of its own.
pub fn compare_threaded(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    private_mounts()?;
    run("mount -t sysfs sysfs /sys")?;
    // Without XDP, a veth polls only for GRO.
    run("ethtool -K client gro on")?;
    std::fs::write("/sys/class/net/client/threaded", "1")?;
    let ours = setting.serve("--link xdp").and_then(|_gateway| setting.get())?;
    Ok(vec![("threaded_get", ours), ("threaded_samba", Samba::start(setting)?.get("off")?)])
}
