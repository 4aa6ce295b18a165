//! Runs the gateway on Debian's kernels and real drivers, in QEMU. The processor is emulated, so
//! this says nothing about speed.

mod archive;
mod cards;
mod guest;
mod host;
mod image;
mod mounts;

use crate::architecture::Architecture::{self, Amd64, Arm64, Armhf};
use crate::{debian, lab};
use anyhow::{Context, Result, ensure};
use cards::{Card, Mode};
use host::Host;
use image::Kernel;
use xshell::{Shell, cmd};

const PACKAGES: [&str; 12] = [
    "qemu-system-x86",
    "qemu-system-arm",
    "iproute2",
    "iputils-ping",
    "kmod",
    "cpio",
    "xz-utils",
    "attr",
    "samba",
    "nfs-ganesha",
    "nfs-ganesha-vfs",
    "debian-archive-keyring",
];

const fn kernel(
    package: &'static str,
    architecture: Architecture,
    release: &'static str,
) -> Kernel {
    Kernel { package, architecture, release }
}

const LINUX_5_10: Kernel = kernel("linux-image-amd64", Amd64, "bullseye");
const LINUX_6_1: Kernel = kernel("linux-image-amd64", Amd64, "bookworm");
const LINUX_6_12: Kernel = kernel("linux-image-amd64", Amd64, "trixie");
const NEWEST: Kernel = kernel("linux-image-amd64", Amd64, "trixie-backports");
/// With the page size of a Raspberry Pi 5.
const ARM64_16K: Kernel = kernel("linux-image-arm64-16k", Arm64, "trixie");

const VIRTIO: Card = Card { device: "virtio-net-pci", modules: &["virtio_pci", "virtio_net"] };
/// The driver offers zero-copy only on a device that uses the DMA interface.
const VIRTIO_DMA: Card =
    Card { device: "virtio-net-pci,disable-legacy=on,iommu_platform=on", ..VIRTIO };
const IGB: Card = Card { device: "igb", modules: &["igb"] };
const E1000E: Card = Card { device: "e1000e", modules: &["e1000e"] };
const VMXNET3: Card = Card { device: "vmxnet3", modules: &["vmxnet3"] };

enum Subject {
    Card(Card, Mode),
    Nfs,
    Cifs,
}

static CASES: [(&str, Kernel, Subject); 12] = [
    ("oldest", LINUX_5_10, Subject::Card(VIRTIO, Mode::Copy)),
    ("virtio", LINUX_6_1, Subject::Card(VIRTIO, Mode::Copy)),
    ("e1000e", LINUX_6_12, Subject::Card(E1000E, Mode::Generic)),
    ("vmxnet3", NEWEST, Subject::Card(VMXNET3, Mode::Generic)),
    ("virtio-refused", NEWEST, Subject::Card(VIRTIO, Mode::Copy)),
    ("virtio-zero-copy", NEWEST, Subject::Card(VIRTIO_DMA, Mode::ZeroCopy)),
    ("igb", NEWEST, Subject::Card(IGB, Mode::ZeroCopy)),
    ("nfs", LINUX_6_1, Subject::Nfs),
    ("cifs", LINUX_6_1, Subject::Cifs),
    ("arm64", kernel("linux-image-arm64", Arm64, "bookworm"), Subject::Card(VIRTIO, Mode::Copy)),
    ("arm64-16k", ARM64_16K, Subject::Card(VIRTIO, Mode::Copy)),
    ("armhf", kernel("linux-image-armmp", Armhf, "bookworm"), Subject::Card(VIRTIO, Mode::Copy)),
];

#[derive(clap::Args)]
pub struct TestKernels {
    /// The cases to run [default: all]
    #[arg(value_parser = CASES.iter().map(|case| case.0).collect::<Vec<_>>())]
    cases: Vec<String>,
    /// Use the programs as they were last built
    #[arg(long)]
    no_build: bool,
    /// Run the case here, in namespaces that are its own
    #[arg(long, hide = true)]
    inside: bool,
}

impl TestKernels {
    pub fn run(&self, shell: &Shell) -> Result<()> {
        let is_chosen =
            |name: &str| self.cases.is_empty() || self.cases.iter().any(|it| it == name);
        let mut chosen = CASES.iter().filter(|(name, ..)| is_chosen(name));
        if self.inside {
            return chosen.try_for_each(|(_, kernel, subject)| run_case(shell, *kernel, subject));
        }
        debian::ensure_packages(shell, &PACKAGES)?;
        guest::pc_emulator(shell)?;
        if !self.no_build {
            lab::build(shell)?;
        }
        let (sudo, own, path) =
            (debian::sudo(shell)?, std::env::current_exe()?, shell.var("PATH")?);
        let target = crate::target_dir();
        let mut failed = Vec::new();
        for (name, kernel, _) in chosen {
            // The namespace has no way to the mirror.
            kernel.unpack(shell)?;
            if !self.no_build {
                kernel.architecture.build_static(shell)?;
            }
            println!("{name}");
            let private = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"];
            let case = cmd!(
                shell,
                "env {sudo...} env PATH={path} CARGO_TARGET_DIR={target} {private...} {own} test-kernels --inside {name}"
            );
            failed.extend(case.quiet().run().is_err().then_some(*name));
        }
        ensure!(failed.is_empty(), "these cases failed: {}", failed.join(", "));
        Ok(())
    }
}

fn run_case(shell: &Shell, kernel: Kernel, subject: &Subject) -> Result<()> {
    ensure!(std::process::id() == 1, "--inside needs namespaces of its own");
    let work = shell.create_temp_dir()?;
    shell.change_dir(work.path());
    let host = Host(shell);
    host.make_network()?;
    match subject {
        Subject::Card(card, mode) => cards::test(&host, kernel, card, *mode),
        Subject::Nfs => mounts::nfs(&host, kernel),
        Subject::Cifs => mounts::cifs(&host, kernel),
    }
}

fn step(name: &str, work: impl FnOnce() -> Result<()>) -> Result<()> {
    work().context(name.to_owned())?;
    println!("  pass  {name}");
    Ok(())
}
