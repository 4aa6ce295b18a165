//! An emulated machine on the test's bridge, and the gateway in it.

use super::archive::Package;
use super::image::Image;
use crate::architecture::Architecture;
use anyhow::{Context, Result, ensure};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use xshell::{Shell, cmd};

/// Only there to end a hang.
const PATIENCE: Duration = Duration::from_mins(5);

/// The emulator for amd64 and its options. Before version 8, QEMU has no igb.
pub fn pc_emulator(shell: &Shell) -> Result<Vec<String>> {
    if cmd!(shell, "qemu-system-x86_64 -device help").read()?.contains("\"igb\"") {
        return Ok(vec!["qemu-system-x86_64".into()]);
    }
    let unpack = |name| Package(name, "amd64", "bookworm-backports").unpack(shell);
    let (program, data) = (unpack("qemu-system-x86")?, unpack("qemu-system-data")?);
    let paths = [program.join("usr/bin/qemu-system-x86_64"), data.join("usr/share/qemu")];
    let [program, data] = paths.map(|path| path.display().to_string());
    Ok([&program, "-L", &data, "-L", "/usr/share/seabios"].map(String::from).into())
}

pub struct Guest {
    emulator: Child,
    lines: Receiver<String>,
    pub address: String,
}

impl Guest {
    /// `number` is from 2 to 9. The top bit of the card's address is set, which Microsoft's clients clear.
    pub fn boot(shell: &Shell, image: &Image, device: &str, number: u8) -> Result<Self> {
        let tap = format!("tap{number}");
        cmd!(shell, "ip tuntap add {tap} mode tap").quiet().run()?;
        cmd!(shell, "ip link set {tap} mtu 9000 master bridge0 up").quiet().run()?;
        let (emulator, machine, console) = match image.architecture {
            Architecture::Amd64 => (pc_emulator(shell)?, "-machine q35", "ttyS0"),
            Architecture::Arm64 => {
                (vec!["qemu-system-aarch64".into()], "-machine virt -cpu neoverse-n1", "ttyAMA0")
            }
            Architecture::Armhf => {
                (vec!["qemu-system-arm".into()], "-machine virt,highmem=off", "ttyAMA0")
            }
        };
        let options = format!(
            "{machine} -accel tcg -smp 2 -m 768 -nodefaults -display none -no-reboot -serial stdio \
             -netdev tap,id=lan,ifname={tap},script=no,downscript=no \
             -device {device},netdev=lan,mac=d2:54:00:00:00:0{number},romfile="
        );
        let mut command = Command::new(&emulator[0]);
        command.args(&emulator[1..]).args(options.split(' '));
        command.arg("-kernel").arg(&image.kernel).arg("-initrd").arg(&image.root);
        command.args(["-append", &format!("console={console} loglevel=1 panic=-1")]);
        let mut emulator = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let ((sender, lines), output) = (channel(), emulator.stdout.take().context("no console")?);
        std::thread::spawn(move || {
            let mut lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
        });
        let mut guest = Self { emulator, lines, address: format!("192.0.2.{number}") };
        guest.outcome().context("booting")?;
        // An NFS server takes two hosts of one name for one that keeps starting anew.
        guest.run(&format!("hostname guest{number}"))?;
        guest
            .run(&format!("ip address add {}/24 dev eth0 && ip link set eth0 up", guest.address))?;
        guest.await_link().map(|()| guest)
    }

    /// Runs one line in the guest's shell, and returns what it printed.
    pub fn run(&mut self, line: &str) -> Result<String> {
        writeln!(self.emulator.stdin.as_mut().context("no console")?, "{line}")?;
        let (is_success, printed) = self.outcome().context(line.to_owned())?;
        ensure!(is_success, "`{line}` failed: {printed}");
        Ok(printed)
    }

    fn outcome(&mut self) -> Result<(bool, String)> {
        let mut printed = String::new();
        loop {
            let line = self.lines.recv_timeout(PATIENCE);
            let line = line.with_context(|| format!("the guest has stopped: {printed}"))?;
            if let Some((rest, status)) = line.split_once("@@") {
                return Ok((status.trim() == "0", (printed + rest).trim().into()));
            }
            printed = printed + &line + "\n";
        }
    }

    /// Attaching a program resets some cards.
    pub fn await_link(&mut self) -> Result<()> {
        self.run("(for n in $(seq 40); do ping -qc1 -W1 192.0.2.1 && exit; sleep 0.5; done; false)")
            .map(drop)
    }

    /// Starts `command`, a `pburst serve` whose process is then `$gateway`. Returns its log.
    pub fn serve(&mut self, command: &str) -> Result<String> {
        self.run(&format!(": >/tmp/log; {command} >>/tmp/log 2>&1 & gateway=$!"))?;
        self.run(
            "for n in $(seq 200); do [ -e /proc/$gateway/exe ] || break; \
             grep -q 'is ready' /tmp/log && break; sleep 0.3; done",
        )?;
        let log = self.log()?;
        ensure!(log.contains("is ready"), "{log}");
        self.await_link().map(|()| log)
    }

    pub fn log(&mut self) -> Result<String> {
        self.run("cat /tmp/log")
    }

    pub fn stop(&mut self) -> Result<()> {
        self.run("kill $gateway && wait $gateway").and_then(|_| self.await_link())
    }

    pub fn check_kernel_log(&mut self) -> Result<()> {
        self.run("! dmesg | grep -E 'WARNING:|BUG:|Oops|NETDEV WATCHDOG'").map(drop)
    }
}

impl Drop for Guest {
    fn drop(&mut self) {
        let _ = self.emulator.kill();
        let _ = self.emulator.wait();
    }
}
