//! Builds the Debian package from `pburst-user/debian`.

use crate::architecture::Architecture;
use crate::{build_release, debian, root, target_dir};
use anyhow::{Context, Result};
use std::path::Path;
use xshell::{Shell, cmd};

const SOURCES: &str = "pburst-user/debian";
/// Each file, where it goes, and its mode.
const FILES: [(&str, &str, &str); 6] = [
    ("pburst.service", "lib/systemd/system", "644"),
    ("pburst.toml", "etc/pburst", "644"),
    ("conffiles", "DEBIAN", "644"),
    ("postinst", "DEBIAN", "755"),
    ("prerm", "DEBIAN", "755"),
    ("postrm", "DEBIAN", "755"),
];
const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "usr/share/bash-completion/completions/pburst"),
    ("zsh", "usr/share/zsh/vendor-completions/_pburst"),
    ("fish", "usr/share/fish/vendor_completions.d/pburst.fish"),
];

/// With no architecture, the package is for this machine and uses its libraries.
pub fn build(shell: &Shell, architectures: &[Architecture]) -> Result<()> {
    debian::ensure_programs(shell, &[("dpkg-shlibdeps", "dpkg-dev"), ("strip", "binutils")])?;
    let (native, out) = (build_release(shell)?, target_dir().join("debian"));
    shell.remove_path(&out)?;
    if architectures.is_empty() {
        let stripped = out.join("pburst");
        cmd!(shell, "install -D --strip {native} {stripped}").run()?;
        let depends = libraries(shell, &out, &stripped)? + ", ";
        return pack(shell, &native, &stripped, &debian::own_architecture(shell)?, &depends);
    }
    architectures
        .iter()
        .try_for_each(|it| pack(shell, &native, &it.build_static(shell)?, it.name(), ""))
}

/// `pburst` runs on this machine, and writes the manual pages for `program`.
fn pack(
    shell: &Shell,
    pburst: &Path,
    program: &Path,
    architecture: &str,
    libraries: &str,
) -> Result<()> {
    let out = target_dir().join("debian");
    let stage = out.join(architecture);
    let installed = stage.join("usr/bin/pburst");
    cmd!(shell, "install -D {program} {installed}").run()?;
    for (name, folder, mode) in FILES {
        let to = stage.join(folder).join(name);
        cmd!(shell, "install -D -m {mode} {SOURCES}/{name} {to}").quiet().run()?;
    }
    for (kind, path) in COMPLETIONS {
        shell.write_file(
            stage.join(path),
            cmd!(shell, "{pburst} completions {kind}").read()? + "\n",
        )?;
    }
    let (manual, docs) = (
        shell.create_dir(stage.join("usr/share/man/man1"))?,
        shell.create_dir(stage.join("usr/share/doc/pburst"))?,
    );
    cmd!(shell, "{pburst} manpages {manual}").run()?;
    cmd!(shell, "gzip -9 --no-name --recursive {manual}").run()?;
    cmd!(shell, "cp -r README.md docs LICENSE-APACHE {docs}").run()?;
    shell.copy_file("LICENSE-MIT", docs.join("copyright"))?;

    let control = shell
        .read_file(root().join(SOURCES).join("control"))?
        .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
        .replace("@ARCHITECTURE@", architecture)
        .replace("@LIBRARIES@, ", libraries);
    shell.write_file(stage.join("DEBIAN/control"), control)?;
    cmd!(shell, "chmod -R go-w,a+rX {stage}").quiet().run()?;
    Ok(cmd!(shell, "dpkg-deb --root-owner-group --build {stage} {out}").run()?)
}

/// The packages of the shared libraries that the program needs.
fn libraries(shell: &Shell, scratch: &Path, program: &Path) -> Result<String> {
    // dpkg-shlibdeps insists on this file, and needs nothing from it.
    shell.write_file(scratch.join("debian/control"), "")?;
    let _there = shell.push_dir(scratch);
    let line = cmd!(shell, "dpkg-shlibdeps -O {program}").ignore_stderr().read()?;
    Ok(line.strip_prefix("shlibs:Depends=").context("dpkg-shlibdeps named no libraries")?.into())
}
