//! Unpacks packages of any Debian release and architecture, and leaves the host's apt alone.

use anyhow::{Context, Result};
use std::path::PathBuf;
use xshell::{Shell, cmd};

const KEYS: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// A name, an architecture and a release.
#[derive(Clone, Copy)]
pub struct Package<'a>(pub &'a str, pub &'a str, pub &'a str);

/// Delete it to get newer packages.
fn cache() -> PathBuf {
    crate::target_dir().join("kernels")
}

impl Package<'_> {
    /// Downloads it, unless that has been done, with the parts that a kernel is split into.
    pub fn unpack(self, shell: &Shell) -> Result<PathBuf> {
        let Self(name, architecture, release) = self;
        let tree = cache().join(format!("{name}-{architecture}-{release}"));
        if tree.exists() {
            return Ok(tree);
        }
        let (options, work) = (self.apt_options(shell)?, tree.with_added_extension("part"));
        shell.remove_path(&work)?;
        let _there = shell.push_dir(shell.create_dir(&work)?);
        let mut wanted = vec![name.to_owned()];
        while let Some(part) = wanted.pop() {
            let options = &options;
            cmd!(shell, "apt-get -qq {options...} download {part}")
                .quiet()
                .ignore_stderr()
                .run()?;
            let deb = shell
                .read_dir(".")?
                .into_iter()
                .find(|it| it.is_file())
                .context("no package came")?;
            cmd!(shell, "dpkg-deb --extract {deb} tree").run()?;
            let depends = cmd!(shell, "dpkg-deb --field {deb} Depends").read()?;
            let is_part = |it: &&str| {
                ["image", "binary", "modules"]
                    .iter()
                    .any(|kind| it.starts_with(&format!("linux-{kind}-")))
            };
            wanted.extend(depends.split([' ', ',']).filter(is_part).map(String::from));
            shell.remove_path(deb)?;
        }
        std::fs::rename(work.join("tree"), &tree)?;
        shell.remove_path(&work)?;
        Ok(tree)
    }

    /// For an apt that knows only this release, on the host's own mirror.
    fn apt_options(self, shell: &Shell) -> Result<Vec<String>> {
        let Self(_, architecture, release) = self;
        let home = cache().join(format!("apt-{architecture}-{release}"));
        let at = home.display();
        let options = [
            format!("Dir::Etc::sourcelist={at}/sources.list"),
            "Dir::Etc::sourceparts=-".into(),
            format!("Dir::State::lists={at}/lists"),
            "Dir::State::status=/dev/null".into(),
            format!("Dir::Cache={at}"),
            format!("APT::Architecture={architecture}"),
            format!("APT::Architectures={architecture}"),
            "Acquire::Languages=none".into(),
            "Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false".into(),
        ]
        .map(|option| format!("-o{option}"));
        if !home.join("ready").exists() {
            let mirrors =
                cmd!(shell, "apt-get indextargets --format $(REPO_URI) 'Label: Debian'").read()?;
            let mirror = mirrors
                .lines()
                .next()
                .context("apt knows no Debian mirror: run `apt-get update`")?;
            shell.create_dir(home.join("lists/partial"))?;
            shell.write_file(
                home.join("sources.list"),
                format!("deb [signed-by={KEYS}] {mirror} {release} main\n"),
            )?;
            let options = &options;
            cmd!(shell, "apt-get -qq {options...} --error-on=any update").quiet().run()?;
            shell.write_file(home.join("ready"), "")?;
        }
        Ok(options.into())
    }
}
