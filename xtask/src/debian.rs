//! Installs what a task needs and the machine lacks.

use anyhow::{Context, Result};
use xshell::{Cmd, Shell, cmd};

/// Debian's own compiler, which comes with the source of its library. rustup's cannot build that.
pub const RUST: [&str; 3] = ["rustc-web", "cargo-web", "rust-web-src"];

/// `cargo build` with that compiler, which also builds `library` for the target.
pub fn cargo_build<'a>(shell: &'a Shell, library: &str) -> Cmd<'a> {
    cmd!(shell, "/usr/bin/cargo build -Z build-std={library}")
        .env("RUSTC", "/usr/bin/rustc")
        .env("RUSTC_BOOTSTRAP", "1")
}

pub fn own_architecture(shell: &Shell) -> Result<String> {
    Ok(cmd!(shell, "dpkg --print-architecture").read()?)
}

/// What a command line must start with to run as root.
pub fn sudo(shell: &Shell) -> Result<&'static [&'static str]> {
    Ok(if cmd!(shell, "id -u").read()? == "0" { &[] } else { &["sudo"] })
}

/// Installs the package of each program that is not on the `PATH`.
pub fn ensure_programs(shell: &Shell, programs: &[(&str, &str)]) -> Result<()> {
    let path = shell.var("PATH")?;
    let exists = |program| std::env::split_paths(&path).any(|dir| dir.join(program).exists());
    let missing = programs.iter().filter(|(program, _)| !exists(program));
    install(shell, &missing.map(|(_, package)| *package).collect::<Vec<_>>())
}

pub fn ensure_packages(shell: &Shell, packages: &[&str]) -> Result<()> {
    let is_missing = |package: &&str| {
        let status = cmd!(shell, "dpkg-query --status {package}").ignore_stderr().read();
        !status.is_ok_and(|status| status.contains("install ok installed"))
    };
    install(shell, &packages.iter().copied().filter(is_missing).collect::<Vec<_>>())
}

fn install(shell: &Shell, packages: &[&str]) -> Result<()> {
    if packages.is_empty() {
        return Ok(());
    }
    let sudo = sudo(shell)?;
    let apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet", "--yes"];
    cmd!(shell, "env {sudo...} {apt...} update")
        .run()
        .and_then(|()| {
            cmd!(shell, "env {sudo...} {apt...} install --no-install-recommends {packages...}")
                .run()
        })
        .with_context(|| format!("cannot install {}: install them by hand", packages.join(", ")))
}
