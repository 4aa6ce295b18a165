//! The repository's tasks, run as `cargo xtask TASK`.

mod architecture;
mod debian;
mod dos;
mod ebpf;
mod kernels;
mod lab;
mod package;
mod test;

use anyhow::Result;
use architecture::Architecture;
use clap::Parser;
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

#[derive(Parser)]
enum Task {
    /// Build everything, then copy a large file each way over XDP on a private network
    Demo(Passed),
    /// Run the formatters and linters, the unit tests and the end-to-end tests
    Test,
    /// Run the gateway on Debian's kernels, real drivers, NFS, CIFS and ARM, in QEMU
    TestKernels(kernels::TestKernels),
    /// Rebuild the committed eBPF object, installing the toolchain if need be
    BuildEbpf,
    /// Rebuild the committed DOS tools, installing the compiler if need be
    BuildDos,
    /// Measure every figure of docs/performance.md
    Bench(Passed),
    /// Run the simulation with many seeds
    Soak(Passed),
    /// Run each fuzz target
    Fuzz {
        #[arg(long, default_value_t = 600)]
        seconds: u32,
    },
    /// Build a Debian package
    Package {
        /// Build a static program and its package for each of these instead
        #[arg(long, value_delimiter = ',')]
        arch: Vec<Architecture>,
    },
}

/// Arguments for the program that the task runs.
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
struct Passed {
    #[arg(allow_hyphen_values = true)]
    arguments: Vec<String>,
}

fn main() -> Result<()> {
    let shell = Shell::new()?;
    shell.change_dir(root());
    // Debian keeps ethtool, nft and bpftool out of an ordinary user's path.
    shell.set_var("PATH", format!("{}:/usr/sbin:/sbin", shell.var("PATH")?));
    match Task::parse() {
        Task::Demo(passed) => demo(&shell, &passed.arguments),
        Task::Test => test::run(&shell),
        Task::TestKernels(task) => task.run(&shell),
        Task::BuildEbpf => ebpf::build(&shell),
        Task::BuildDos => dos::build(&shell),
        Task::Bench(passed) => lab::bench(&shell, &passed.arguments),
        Task::Soak(passed) => lab::soak(&shell, &passed.arguments),
        Task::Fuzz { seconds } => lab::fuzz(&shell, seconds),
        Task::Package { arch } => package::build(&shell, &arch),
    }
}

fn demo(shell: &Shell, arguments: &[String]) -> Result<()> {
    debian::ensure_programs(shell, &[("ip", "iproute2")])?;
    let (pburst, sudo) = (build_release(shell)?, debian::sudo(shell)?);
    Ok(cmd!(shell, "env {sudo...} {pburst} demo {arguments...}").run()?)
}

fn build_release(shell: &Shell) -> Result<PathBuf> {
    cmd!(shell, "cargo build --release --locked -p pburst-user --bin pburst").run()?;
    Ok(target_dir().join("release/pburst"))
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn target_dir() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}
