//! All that CI runs.

use crate::{debian, dos};
use anyhow::{Context, Result};
use xshell::{Shell, cmd};

/// Each program that the tests run, and its Debian package.
const PROGRAMS: [(&str, &str); 12] = [
    ("ip", "iproute2"),
    ("ping", "iputils-ping"),
    ("ethtool", "ethtool"),
    ("nft", "nftables"),
    ("bpftool", "bpftool"),
    ("mount", "mount"),
    ("mkfs.ext4", "e2fsprogs"),
    ("fsfreeze", "util-linux"),
    ("setpriv", "util-linux"),
    ("unshare", "util-linux"),
    ("pdftotext", "poppler-utils"),
    ("c++", "g++"),
];

pub fn run(shell: &Shell) -> Result<()> {
    debian::ensure_programs(shell, &[&PROGRAMS[..], &dos::CHECKERS].concat())?;
    for (command, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if cmd!(shell, "cargo {command} --version")
            .quiet()
            .ignore_stdout()
            .ignore_stderr()
            .run()
            .is_err()
        {
            cmd!(shell, "rustup component add {component}").run()?;
        }
    }
    cmd!(shell, "cargo fmt --all --check").run()?;
    cmd!(shell, "cargo clippy --locked --workspace --all-targets -- -D warnings").run()?;
    // Again as users build it, without the test equipment.
    cmd!(shell, "cargo clippy --locked -p pburst-user -- -D warnings").run()?;
    dos::check(shell)?;

    let sudo = debian::sudo(shell)?;
    cmd!(shell, "env {sudo...} unshare --net --mount true").quiet().run().context(
        "the tests load XDP programs, make network namespaces and mount file systems, and may not do that here: \
         run them as root or with sudo, outside any unprivileged container",
    )?;
    // Only the test programs run as root, so the build stays the user's own.
    let runner = [&["env"], sudo, &["env", &format!("PATH={}", shell.var("PATH")?)]]
        .concat()
        .iter()
        .map(|word| format!("{word:?}"))
        .collect::<Vec<_>>();
    let runner = format!("target.'cfg(unix)'.runner=[{}]", runner.join(","));
    Ok(cmd!(shell, "cargo test --locked --no-fail-fast --config {runner}").quiet().run()?)
}
