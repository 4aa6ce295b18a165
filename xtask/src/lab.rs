//! Builds and runs the test equipment in `pburst-user/src/lab`.

use crate::{debian, target_dir};
use anyhow::Result;
use std::path::PathBuf;
use xshell::{Shell, cmd};

const FUZZ_TARGETS: [&str; 2] = ["parsers", "engine"];

pub fn build(shell: &Shell) -> Result<PathBuf> {
    cmd!(shell, "cargo build --release --locked -p pburst-user --features lab --bins").run()?;
    Ok(target_dir().join("release/pburst-lab"))
}

pub fn bench(shell: &Shell, arguments: &[String]) -> Result<()> {
    let programs = [
        ("ip", "iproute2"),
        ("nft", "nftables"),
        ("ethtool", "ethtool"),
        ("smbd", "samba"),
        ("smbclient", "smbclient"),
    ];
    debian::ensure_programs(shell, &programs)?;
    let (lab, sudo) = (build(shell)?, debian::sudo(shell)?);
    Ok(cmd!(shell, "env {sudo...} {lab} bench {arguments...}").run()?)
}

pub fn soak(shell: &Shell, arguments: &[String]) -> Result<()> {
    let lab = build(shell)?;
    Ok(cmd!(shell, "{lab} soak {arguments...}").run()?)
}

pub fn fuzz(shell: &Shell, seconds: u32) -> Result<()> {
    debian::ensure_programs(shell, &[("c++", "g++"), ("prlimit", "util-linux")])?;
    if cmd!(shell, "cargo fuzz --version").quiet().ignore_stderr().run().is_err() {
        cmd!(shell, "cargo install cargo-fuzz --locked").run()?;
    }
    // A sanitizer would need a nightly compiler, and these targets run no `unsafe` but the pool's.
    let options = ["--fuzz-dir", "pburst-user/fuzz", "--sanitizer", "none", "--debug-assertions"];
    cmd!(shell, "cargo fuzz build {options...}").run()?;
    let time = format!("-max_total_time={seconds}");
    // A client may copy 4 GiB on the server. Capping files keeps that from passing for a hang.
    let capped = ["env", "--ignore-signal=XFSZ", "prlimit", "--fsize=268435456"];
    for target in FUZZ_TARGETS {
        cmd!(shell, "env {capped...} cargo fuzz run {options...} {target} -- {time} -timeout=10 -handle_xfsz=0").run()?;
    }
    Ok(())
}
