//! What a guest boots: a Debian kernel, and a root of BusyBox, some modules and the gateway.

use super::archive::Package;
use crate::architecture::Architecture;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use xshell::{Shell, cmd};

/// After each command line it prints the status, behind a mark.
const INIT: &str = r#"#!/bin/busybox sh
/bin/busybox mkdir -p /proc /sys /dev /tmp /srv
/bin/busybox mount -t proc proc /proc
/bin/busybox --install -s /bin
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mount -t tmpfs tmpfs /srv
for module in /modules/*; do insmod "$module"; done
stty raw -echo
while echo "@@$?" && read -r line; do eval "$line" </dev/null 2>&1; done
"#;

#[derive(Clone, Copy)]
pub struct Kernel {
    pub package: &'static str,
    pub architecture: Architecture,
    pub release: &'static str,
}

pub struct Image {
    pub architecture: Architecture,
    pub kernel: PathBuf,
    pub root: PathBuf,
}

impl Kernel {
    /// Returns the trees of the kernel and of BusyBox.
    pub fn unpack(self, shell: &Shell) -> Result<[PathBuf; 2]> {
        let architecture = self.architecture.name();
        let kernel = Package(self.package, architecture, self.release).unpack(shell)?;
        Ok([kernel, Package("busybox-static", architecture, "bookworm").unpack(shell)?])
    }

    pub fn image(self, shell: &Shell, modules: &[&str], work: &Path) -> Result<Image> {
        let [kernel, busybox] = self.unpack(shell)?;
        let found =
            cmd!(shell, "find {kernel} -type f ( -name vmlinuz* -o -name *.ko* )").read()?;
        let files: Vec<_> = found.lines().map(Path::new).collect();
        let stage = shell.create_dir(work.join("root"))?;
        let _there = shell.push_dir(&stage);
        shell.write_file("init", INIT)?;
        let pburst = self.architecture.static_program();
        cmd!(shell, "install -D -t bin {busybox}/bin/busybox {pburst}").quiet().run()?;
        if self.architecture == Architecture::Amd64 {
            // BusyBox's own can change neither the user nor the capabilities as we need.
            let libraries = cmd!(shell, "ldd /usr/bin/setpriv").read()?;
            let libraries = libraries.split_whitespace().filter(|word| word.starts_with('/'));
            cmd!(shell, "cp --parents /usr/bin/setpriv {libraries...} .").quiet().run()?;
        }
        let mut order = Vec::new();
        modules.iter().try_for_each(|name| add_module(shell, name, &files, &mut order))?;
        for (number, module) in order.iter().enumerate() {
            let unpacked =
                cmd!(shell, "xz --decompress --force --stdout {module}").output()?.stdout;
            shell.write_file(format!("modules/{number:02}.ko"), unpacked)?;
        }
        cmd!(shell, "chmod -R a+rx .").quiet().run()?;
        let (names, root) = (cmd!(shell, "find .").read()?, work.join("root.cpio"));
        cmd!(shell, "cpio --quiet --create --format newc --owner 0:0 --file {root}")
            .stdin(names)
            .quiet()
            .run()?;
        let kernel =
            files.iter().find(|file| stem(file).starts_with("vmlinuz")).context("no kernel")?;
        Ok(Image { architecture: self.architecture, kernel: kernel.into(), root })
    }
}

fn stem(file: &Path) -> String {
    file.file_prefix().unwrap_or_default().to_string_lossy().replace('-', "_")
}

/// After those that it needs. One that has no file is built in.
fn add_module<'a>(
    shell: &Shell,
    name: &str,
    files: &[&'a Path],
    order: &mut Vec<&'a Path>,
) -> Result<()> {
    let Some(&file) = files.iter().find(|file| stem(file) == stem(name.as_ref())) else {
        return Ok(());
    };
    if !order.contains(&file) {
        let needed = cmd!(shell, "modinfo --field depends {file}").read()?;
        needed.split_terminator(',').try_for_each(|name| add_module(shell, name, files, order))?;
        order.push(file);
    }
    Ok(())
}
