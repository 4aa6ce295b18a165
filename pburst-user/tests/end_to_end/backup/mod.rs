//! `get` and `put` as a backup, over both protocols.

mod attributes;
mod failures;
mod links;
mod paths;
mod signals;

use super::*;
use rustix::fs::{XattrFlags, getxattr, setxattr};

const PROTOCOLS: [&str; 2] = ["ncp", "smb"];

fn command(protocol: &str, arguments: &str) -> String {
    format!("$PBURST {arguments} --iface client --link packet --protocol {protocol}")
}

fn signal(child: &Child, signal: Signal) {
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(child.id().cast_signed()), signal).unwrap();
}

struct Mount(PathBuf);

impl Drop for Mount {
    fn drop(&mut self) {
        let _ = run(&format!("umount --lazy {}", self.0.display()));
    }
}

impl Site {
    fn mount(&self, what: &str, folder: &str) -> Mount {
        self.run(&format!("mkdir -p ~/{folder}"));
        self.run(&format!("mount {what} ~/{folder}"));
        Mount(self.path(folder))
    }

    fn mark(&self, name: &str, bits: u8) {
        let value = format!("{bits:#x}\0");
        setxattr(self.path(name), "user.DOSATTRIB", value.as_bytes(), XattrFlags::empty()).unwrap();
    }

    fn marks(&self, name: &str) -> u8 {
        let mut value = [0; 16];
        let Ok(len) = getxattr(self.path(name), "user.DOSATTRIB", &mut value) else {
            return if self.path(name).is_dir() { 0x10 } else { 0x20 };
        };
        let text = str::from_utf8(&value[..len]).unwrap();
        u8::from_str_radix(text.strip_prefix("0x").unwrap().strip_suffix('\0').unwrap(), 16)
            .unwrap()
    }

    #[track_caller]
    fn fails_with(&self, line: &str, expected: &[&str]) {
        self.check_failures(self.spawn(line), expected);
    }

    /// The command fails with just these lines, of which each is given in part.
    #[track_caller]
    fn check_failures(&self, child: Child, expected: &[&str]) {
        let output = child.wait_with_output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        let is_as_expected = said.lines().count() == expected.len()
            && said.lines().zip(expected).all(|(line, part)| line.contains(&self.expand(part)));
        assert!(output.status.code() == Some(1) && is_as_expected, "{expected:#?}\n{said}");
    }
}
