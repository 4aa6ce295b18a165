//! Builds a static `pburst` for each of Debian's architectures.

use crate::{debian, target_dir};
use anyhow::Result;
use std::path::PathBuf;
use xshell::{Shell, cmd};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Architecture {
    Amd64,
    Arm64,
    Armhf,
}

impl Architecture {
    /// What Debian, Rust and GCC call it.
    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Amd64 => ["amd64", "x86_64-unknown-linux-gnu", "x86_64-linux-gnu"],
            Self::Arm64 => ["arm64", "aarch64-unknown-linux-gnu", "aarch64-linux-gnu"],
            Self::Armhf => ["armhf", "armv7-unknown-linux-gnueabihf", "arm-linux-gnueabihf"],
        }
    }

    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// It lies alone in its folder.
    pub fn static_program(self) -> PathBuf {
        target_dir().join("static").join(self.name()).join("pburst")
    }

    pub fn build_static(self, shell: &Shell) -> Result<PathBuf> {
        let [name, target, prefix] = self.names();
        let is_native = debian::own_architecture(shell)? == name;
        // Two compilers in one folder would each rebuild the other's macros.
        let work = if is_native { target_dir() } else { target_dir().join("cross") };
        let cargo = if is_native {
            cmd!(shell, "cargo build")
        } else {
            // Debian's compiler comes with the source of a library for any target.
            let (gcc, libc) =
                (format!("gcc-{}", prefix.replace('_', "-")), format!("libc6-dev-{name}-cross"));
            debian::ensure_packages(shell, &[&debian::RUST[..], &[&gcc, &libc]].concat())?;
            debian::cargo_build(shell, "std")
        };
        // In a static program `getrandom` would fall back to /dev/random, which a container may
        // lack, and which can block for ever on a machine that has just started.
        let flags = format!(
            "target.{target}.rustflags=['-Ctarget-feature=+crt-static', '-Clinker={prefix}-gcc', \
             '-Cstrip=symbols', '--cfg=getrandom_backend=\"linux_getrandom\"']"
        );
        cargo
            .args(["--release", "--locked", "-p", "pburst-user", "--bin", "pburst"])
            .args(["--target", target, "--config", &flags, "--target-dir"])
            .arg(&work)
            .run()?;
        let (built, program) = (work.join(target).join("release/pburst"), self.static_program());
        cmd!(shell, "install -D {built} {program}").quiet().run()?;
        Ok(program)
    }
}
