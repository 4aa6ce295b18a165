//! Volumes on NFS and CIFS, from file servers that run beside the bridge.

use super::guest::Guest;
use super::host::{Host, count_together};
use super::image::Kernel;
use super::step;
use anyhow::{Result, ensure};
use std::process::{Command, Stdio};
use xshell::cmd;

const CARD: &str = "virtio-net-pci";
/// CIFS asks for its ciphers only when it needs them.
const MODULES: &str = "virtio_pci virtio_net nfsv4 cifs nls_utf8 cmac hmac ccm gcm ctr ecb md4 \
                       aes_generic ghash_generic sha256_generic sha512_generic";

/// Starts a file server, which ends with the test's process namespace. Returns the guests.
fn start<const N: usize>(
    host: &Host<'_>,
    kernel: Kernel,
    server: &str,
    config: &str,
    mount: &str,
) -> Result<[Guest; N]> {
    let (shell, work) = (host.0, host.0.current_dir());
    let expand = |text: &str| text.replace('~', &work.to_string_lossy());
    shell.write_file("export/COUNT", [0; 4])?;
    cmd!(shell, "chown -R 1234:1234 export").quiet().run()?;
    cmd!(shell, "chmod 700 export").quiet().run()?;
    shell.write_file("server.conf", expand(config))?;
    let server = expand(server);
    let mut words = server.split_whitespace();
    Command::new(words.next().unwrap_or_default()).args(words).stdin(Stdio::null()).spawn()?;
    let image = kernel.image(shell, &MODULES.split(' ').collect::<Vec<_>>(), &work)?;
    let boot = |number| -> Result<Guest> {
        let mut guest = Guest::boot(shell, &image, CARD, number)?;
        guest.run(&mount.replace("$OWN", &guest.address))?;
        Ok(guest)
    };
    let guests = (2..).take(N).map(boot).collect::<Result<Vec<_>>>()?;
    Ok(guests.try_into().ok().expect("there are N"))
}

/// Two gateways on one export, in which only their user has any rights.
pub fn nfs(host: &Host<'_>, kernel: Kernel) -> Result<()> {
    let config = "NFS_CORE_PARAM { Protocols = 4; Enable_NLM = false; Enable_RQUOTA = false; }
        NFSv4 { Graceless = true; RecoveryRoot = ~/state; Only_Numeric_Owners = true; }
        EXPORT { Export_Id = 1; Path = ~/export; Pseudo = /export; Access_Type = RW; Protocols = 4;
            Squash = root_squash; SecType = sys; FSAL { Name = VFS; } }\n";
    let server = "ganesha.nfsd -F -f ~/server.conf -L ~/server.log -p ~/server.pid";
    let mount = "mount -t nfs4 -o vers=4.2,addr=192.0.2.1,clientaddr=$OWN 192.0.2.1:/export /srv";
    let mut guests = start::<2>(host, kernel, server, config, mount)?;
    step("an export that squashes root", || {
        guests.iter_mut().zip(["ONE", "TWO"]).try_for_each(|(guest, name)| {
            ensure!(guest.run("cat /srv/COUNT").is_err(), "root can read it");
            guest
                .serve(&format!(
                    "pburst serve --name {name} --link xdp --user 1234 --writable /srv"
                ))
                .map(drop)
        })
    })?;
    step("a counter that two gateways share", || count_together(&["ONE", "TWO"], 100))?;
    step("in by one gateway, and out by the other", || {
        hidden_copy(host, &mut guests[0], "ONE", "TWO")
    })
}

pub fn cifs(host: &Host<'_>, kernel: Kernel) -> Result<()> {
    let folders = [
        "private dir",
        "lock directory",
        "state directory",
        "cache directory",
        "pid directory",
        "ncalrpc dir",
    ];
    let folders = folders.map(|key| format!("{key} = ~/state\n")).concat();
    let config = format!(
        "[global]\n{folders}log file = ~/server.log\nmap to guest = bad user\nload printers = no
         [export]\npath = ~/export\nread only = no\nguest ok = yes\nforce user = root\n"
    );
    host.0.create_dir("state")?;
    let server = "smbd --foreground --no-process-group --configfile ~/server.conf";
    let mount = "mount -t cifs -o ip=192.0.2.1,user=guest,pass=,vers=3.0 //192.0.2.1/export /srv";
    let mut guests = start::<2>(host, kernel, server, &config, mount)?;
    for (guest, name) in guests.iter_mut().zip(["ONE", "TWO"]) {
        guest.serve(&format!("pburst serve --name {name} --link xdp --writable /srv"))?;
    }
    step("records written under their locks", || count_together(&["ONE"], 50))?;
    step("a counter that two gateways share", || {
        guests[0].run("head -c 4 /dev/zero >/srv/COUNT")?;
        count_together(&["ONE", "TWO"], 50)
    })?;
    step("in by one gateway, and out by the other", || {
        hidden_copy(host, &mut guests[0], "ONE", "TWO")
    })
}

/// The file must arrive, and stay hidden unless the log says why not.
fn hidden_copy(host: &Host<'_>, guest: &mut Guest, to: &str, from: &str) -> Result<()> {
    let shell = host.0;
    shell.write_file("HIDDEN", cmd!(shell, "head -c 300001 /dev/urandom").output()?.stdout)?;
    cmd!(shell, "setfattr -n user.DOSATTRIB -v '\"0x22\"' HIDDEN").quiet().run()?;
    host.client(&format!("put HIDDEN {to}/SYS:"))?;
    host.client(&format!("get --protocol smb {from}/SYS:HIDDEN FETCHED"))?;
    cmd!(shell, "cmp HIDDEN FETCHED").quiet().run()?;
    let kept =
        cmd!(shell, "getfattr --only-values -n user.DOSATTRIB FETCHED").ignore_stderr().read();
    let is_kept = kept.is_ok_and(|value| value.starts_with("0x22"));
    println!("  attributes are {}", if is_kept { "kept" } else { "not kept" });
    ensure!(
        is_kept || guest.log()?.contains("has not kept its attributes"),
        "they were lost in silence"
    );
    guest.check_kernel_log()
}
