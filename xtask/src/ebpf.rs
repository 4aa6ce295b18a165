//! Builds the committed eBPF object, and tells when it is stale.

use crate::{debian, root, target_dir};
use anyhow::Result;
use sha2::{Digest, Sha256};
use std::path::PathBuf;
use xshell::{Shell, cmd};

const OBJECT: &str = "pburst-user/bpf/pburst.o";
/// One digest over the object and all that it was built from.
const STAMP: &str = "pburst-user/bpf/pburst.o.sha256";
const CRATES: [&str; 2] = ["pburst-common", "pburst-ebpf"];
const LLVM: &str = "/usr/lib/llvm-22/bin";
const LINKER_VERSION: &str = "0.13.0";

pub fn build(shell: &Shell) -> Result<()> {
    debian::ensure_packages(shell, &[&debian::RUST[..], &["llvm-22-dev"]].concat())?;
    let home = PathBuf::from(shell.var("HOME")?);
    let linker = home.join(format!(".cache/pburst/bpf-linker-{LINKER_VERSION}"));
    shell.set_var("PATH", format!("{}/bin:{LLVM}:{}", linker.display(), shell.var("PATH")?));
    if !linker.join("bin/bpf-linker").exists() {
        let features = ["--no-default-features", "--features", "llvm-22"];
        cmd!(
            shell,
            "cargo install bpf-linker@{LINKER_VERSION} --locked {features...} --root {linker}"
        )
        .run()?;
    }

    // Debug information would otherwise record this machine's paths.
    let cargo_home = shell.var("CARGO_HOME").map_or(home.join(".cargo"), PathBuf::from);
    let mut flags = vec!["-Cdebuginfo=2".to_owned(), "-Clink-arg=--btf".to_owned()];
    flags.push(format!("--remap-path-prefix={}=.", root().display()));
    for registry in shell.read_dir(cargo_home.join("registry/src"))? {
        flags.push(format!("--remap-path-prefix={}=crates", registry.display()));
    }
    let out = target_dir().join("bpf");
    debian::cargo_build(shell, "core")
        .args(["-p", "pburst-ebpf", "--profile", "ebpf", "--target", "bpfel-unknown-none"])
        .arg("--target-dir")
        .arg(&out)
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .run()?;

    let built = out.join("bpfel-unknown-none/ebpf/pburst-ebpf");
    cmd!(shell, "{LLVM}/llvm-objcopy --strip-debug {built} {OBJECT}").run()?;
    Ok(shell.write_file(STAMP, stamp(shell)?)?)
}

fn stamp(shell: &Shell) -> Result<String> {
    let mut digest = Sha256::new();
    digest.update(shell.read_binary_file(OBJECT)?);
    for name in CRATES {
        digest.update(shell.read_binary_file(format!("{name}/Cargo.toml"))?);
        for source in shell.read_dir(format!("{name}/src"))? {
            digest.update(shell.read_binary_file(source)?);
        }
    }
    let lock = shell.read_file("Cargo.lock")?;
    for package in lock.split("[[package]]") {
        if package.lines().any(|line| line.starts_with("name = \"aya") && line.contains("ebpf")) {
            digest.update(package.lines().take(3).collect::<String>());
        }
    }
    Ok(format!("{:x}\n", digest.finalize()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shell() -> Shell {
        let shell = Shell::new().unwrap();
        shell.change_dir(root());
        shell
    }

    #[test]
    fn the_committed_object_matches_its_source() {
        let (recorded, actual) = (shell().read_file(STAMP).unwrap(), stamp(&shell()).unwrap());
        assert_eq!(recorded, actual, "the eBPF object is stale: run `cargo xtask build-ebpf`");
    }

    #[test]
    fn the_committed_object_names_no_build_machine() {
        let object = shell().read_binary_file(OBJECT).unwrap();
        let text = String::from_utf8_lossy(&object);
        for private in ["/home/", "/root/", ".cargo", root().to_str().unwrap()] {
            assert!(!text.contains(private), "the object mentions {private}");
        }
    }
}
