//! `get` and `put` as a backup, over both protocols.

mod paths;
mod signals;

use super::*;

const PROTOCOLS: [&str; 2] = ["ncp", "smb"];

fn command(protocol: &str, arguments: &str) -> String {
    format!("$PBURST {arguments} --iface client --link packet --protocol {protocol}")
}

fn signal(child: &Child, signal: Signal) {
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(child.id().cast_signed()), signal).unwrap();
}
