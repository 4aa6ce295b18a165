//! Real `pburst` processes on real veth pairs, each test in a network namespace of its own. They
//! need root, and fail without it.

mod backup;
mod control;
mod jumbo;
mod lan;
mod link;
mod monitoring;
mod office;
mod printing;
mod privileges;
mod storage;
mod transfers;

use nix::sys::signal::Signal;
use pburst::lab::{Gateway, noise, private_network, run};
use serde_json::Value;
use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const PBURST: &str = env!("CARGO_BIN_EXE_pburst");

/// A scratch folder that holds `served`, on a network with the interfaces `gateway` and `client`.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        private_network("gateway", "client").unwrap();
        Self::on_this_network()
    }

    fn on_this_network() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        fs::create_dir(site.path("served")).unwrap();
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// In a command line, `~` stands for the scratch folder.
    fn expand(&self, line: &str) -> String {
        line.replace('~', self.0.path().to_str().unwrap()).replace("$PBURST", PBURST)
    }

    fn serve(&self, options: &str) -> Gateway {
        self.start(&format!("$PBURST serve --iface gateway --name BENCH {options} ~/served"))
    }

    fn serve_config(&self, volumes: &str) -> Gateway {
        self.configure(volumes);
        self.start("$PBURST serve --config ~/pburst.toml")
    }

    fn configure(&self, volumes: &str) {
        self.put(
            "pburst.toml",
            format!("name = 'BENCH'\ninterfaces = ['gateway']\npasswords = 'passwd'\n{volumes}"),
        );
    }

    fn start(&self, line: &str) -> Gateway {
        Gateway::start(&self.expand(line)).unwrap()
    }

    fn run(&self, line: &str) -> String {
        run(&self.expand(line)).unwrap()
    }

    fn client(&self, arguments: &str) -> String {
        self.run(&format!("$PBURST {arguments} --iface client"))
    }

    fn spawn(&self, line: &str) -> Child {
        let line = self.expand(line);
        let (program, arguments) = line.split_once(' ').unwrap();
        Command::new(program)
            .args(arguments.split(' '))
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    fn refused(&self, line: &str) -> String {
        complaint(self.spawn(line))
    }
}

/// The one line with which a command fails.
fn complaint(child: Child) -> String {
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && said.lines().count() == 1,
        "{}: {said}",
        output.status
    );
    said
}

fn status() -> Value {
    serde_json::from_str(&run(&format!("{PBURST} status --iface gateway --json")).unwrap()).unwrap()
}

fn engine(counter: &str) -> u64 {
    status()["engine"][counter].as_u64().unwrap()
}

/// The limit is only there to end a hang.
#[track_caller]
fn eventually(mut is_so: impl FnMut() -> bool) {
    let give_up = Instant::now() + Duration::from_mins(1);
    while !is_so() {
        assert!(Instant::now() < give_up, "it never came about");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A frame that asks for a file server, from 52:54:00:00:00:`station`, to a socket.
fn query(station: u8, tag: &str, socket: u16) -> Vec<u8> {
    let node = format!("5254000000{station:02x}");
    pburst::lab::unhex(&format!(
        "ffffffffffff {node} {tag} 8137 ffff 0022 0011 00000000 ffffffffffff {socket:04x} 00000000 {node} 4008 00030004"
    ))
}
