//! Disks that stall, fail and fill.

use super::*;
use fuser::{
    FileAttr, FileType, ReplyAttr, ReplyData, ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyWrite,
    Request,
};
use pburst::lab::{private_mounts, write_and_count};
use std::ffi::OsString;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

const VOLUMES: &str = "[volumes.SYS]\npath = 'served'\nwrite = ['guest']\n[volumes.ODD]\npath = 'odd'\nwrite = ['guest']\n";
const FILES: [&str; 2] = ["SLOW", "BROKEN"];
const FILE_SIZE: u64 = 100_000;

/// Runs its command line when dropped.
struct Finally(String);

impl Drop for Finally {
    fn drop(&mut self) {
        let _ = run(&self.0);
    }
}

fn site_with_mount(options: &str) -> (Site, Finally) {
    let site = Site::new();
    private_mounts().unwrap();
    site.run("mkdir ~/odd");
    site.run("mkfs.ext4 -q ~/image 16M");
    site.run(&format!("mount {options} ~/odd"));
    let unmount = Finally(site.expand("umount --lazy ~/odd"));
    (site, unmount)
}

/// Reads of SLOW are kept unanswered while there is a list to keep them in. BROKEN always fails.
#[derive(Clone, Default)]
struct OddDisk {
    kept: Arc<Mutex<Option<Vec<Unanswered>>>>,
    created: Vec<OsString>,
}

type Unanswered = (ReplyData, u32);

fn attributes(ino: u64) -> FileAttr {
    let (kind, time) =
        (if ino == 1 { FileType::Directory } else { FileType::RegularFile }, std::time::UNIX_EPOCH);
    let [atime, mtime, ctime, crtime] = [time; 4];
    FileAttr {
        ino,
        size: FILE_SIZE,
        blocks: 0,
        atime,
        mtime,
        ctime,
        crtime,
        kind,
        perm: 0o777,
        nlink: 1,
        uid: 0,
        gid: 0,
        rdev: 0,
        blksize: 0,
        flags: 0,
    }
}

impl OddDisk {
    fn files(&self) -> impl Iterator<Item = (u64, OsString)> {
        (2..).zip(FILES.map(OsString::from).into_iter().chain(self.created.clone()))
    }
}

impl fuser::Filesystem for OddDisk {
    fn lookup(&mut self, _: &Request<'_>, _: u64, name: &std::ffi::OsStr, reply: ReplyEntry) {
        match self.files().find(|(_, known)| name == *known) {
            Some((ino, _)) => reply.entry(&Duration::ZERO, &attributes(ino), 0),
            None => reply.error(libc::ENOENT),
        }
    }

    fn getattr(&mut self, _: &Request<'_>, ino: u64, _: Option<u64>, reply: ReplyAttr) {
        reply.attr(&Duration::ZERO, &attributes(ino));
    }

    fn readdir(&mut self, _: &Request<'_>, _: u64, _: u64, offset: i64, mut reply: ReplyDirectory) {
        for (ino, name) in self.files().filter(|_| offset == 0) {
            assert!(!reply.add(ino, 1, FileType::RegularFile, name));
        }
        reply.ok();
    }

    fn open(&mut self, _: &Request<'_>, _: u64, _: i32, reply: fuser::ReplyOpen) {
        reply.opened(0, fuser::consts::FOPEN_DIRECT_IO);
    }

    fn read(
        &mut self,
        _: &Request<'_>,
        ino: u64,
        _: u64,
        _: i64,
        size: u32,
        _: i32,
        _: Option<u64>,
        reply: ReplyData,
    ) {
        match (ino, &mut *self.kept.lock().unwrap()) {
            (2, Some(kept)) => kept.push((reply, size)),
            (2, None) => reply.data(&vec![7; size as usize]),
            _ => reply.error(libc::EIO),
        }
    }

    fn create(
        &mut self,
        _: &Request<'_>,
        _: u64,
        name: &std::ffi::OsStr,
        _: u32,
        _: u32,
        _: i32,
        reply: fuser::ReplyCreate,
    ) {
        self.created.push(name.into());
        let (ino, _) = self.files().last().unwrap();
        reply.created(&Duration::ZERO, &attributes(ino), 0, 0, 0);
    }

    /// It takes any write, and only owns up at the `fsync`.
    fn write(
        &mut self,
        _: &Request<'_>,
        _: u64,
        _: u64,
        _: i64,
        data: &[u8],
        _: u32,
        _: i32,
        _: Option<u64>,
        reply: ReplyWrite,
    ) {
        reply.written(data.len() as u32);
    }

    fn fsync(&mut self, _: &Request<'_>, _: u64, _: u64, _: bool, reply: ReplyEmpty) {
        reply.error(libc::EIO);
    }
}

fn site_with_odd_disk() -> (Site, OddDisk, fuser::BackgroundSession) {
    let (site, disk) = (Site::new(), OddDisk::default());
    private_mounts().unwrap();
    site.run("mkdir ~/odd");
    let mounted = fuser::spawn_mount2(disk.clone(), site.path("odd"), &[]).unwrap();
    (site, disk, mounted)
}

#[test]
fn a_volume_that_stalls_holds_up_only_its_own_users_who_are_answered_late() {
    let (site, disk, _mounted) = site_with_odd_disk();
    site.put("served/A", noise(20 << 20, 0));
    let _gateway = site.serve_config(VOLUMES);
    *disk.kept.lock().unwrap() = Some(Vec::new());
    let ways = ["ncp", "smb", "ncp --no-burst", "smb --no-burst"].into_iter().enumerate();
    let get = |(n, way)| {
        site.spawn(&format!("$PBURST get --iface client --link packet --timeout 3 --protocol {way} BENCH/ODD:SLOW ~/slow{n}"))
    };
    let mut waiting: Vec<_> = ways.map(get).collect();
    eventually(|| disk.kept.lock().unwrap().as_ref().unwrap().len() == waiting.len());

    site.client("get BENCH/SYS:A ~/a");
    site.client("put ~/a BENCH/SYS:B");
    site.run("cmp ~/served/A ~/served/B");
    // Longer than they would wait for a server that said nothing.
    std::thread::sleep(Duration::from_secs(4));
    assert!(waiting.iter_mut().all(|get| get.try_wait().unwrap().is_none()));

    let kept = disk.kept.lock().unwrap().take().unwrap();
    for (reply, size) in kept {
        reply.data(&vec![7; size as usize]);
    }
    for (n, mut get) in waiting.into_iter().enumerate() {
        assert!(get.wait().unwrap().success());
        assert_eq!(site.read(&format!("slow{n}")), vec![7; FILE_SIZE as usize]);
    }
}

#[test]
fn an_error_in_a_read_or_only_in_the_fsync_reaches_the_client() {
    let (site, _, _mounted) = site_with_odd_disk();
    site.put("local", "x");
    let _gateway = site.serve_config(VOLUMES);
    for way in ["ncp", "smb", "ncp --no-burst", "smb --no-burst"] {
        for copy in ["get BENCH/ODD:BROKEN ~/local", "put ~/local BENCH/ODD:NEW"] {
            let said = site.refused(&format!("$PBURST {copy} --iface client --protocol {way}"));
            assert!(said.contains("I/O error on the server"), "{copy}, {way}: {said}");
        }
    }
}

#[test]
fn a_local_disk_that_freezes_under_the_engines_own_thread_holds_up_nobody_else() {
    let (site, _unmount) = site_with_mount("-o loop ~/image");
    site.put("served/A", noise(1 << 20, 0));
    let mut gateway = site.serve_config(VOLUMES);
    let writer = site.spawn("$PBURST bench --iface client --link packet --write --clients 1 --size 1 --duration 600 BENCH/ODD:");
    eventually(|| engine("bytes_written") > 2 << 20);
    // A write that was slow a moment ago sends the next ones to the pool, so it may take a few tries.
    eventually(|| {
        let (stalls, _thaw) =
            (engine("disk_stalls"), Finally(site.expand("fsfreeze --unfreeze ~/odd")));
        site.run("fsfreeze --freeze ~/odd");
        site.client("get BENCH/SYS:A ~/a");
        std::thread::sleep(Duration::from_millis(200));
        engine("disk_stalls") > stalls
    });
    let written = engine("bytes_written");
    eventually(|| engine("bytes_written") > written);
    assert!(gateway.end(Signal::SIGTERM).unwrap().success());
    let _gateway = site.serve_config(VOLUMES);
    assert!(complaint(writer).contains("no longer knows this connection"));
}

#[test]
fn a_full_disk_fails_the_copy_and_spares_the_old_file() {
    let (site, _unmount) = site_with_mount("-t tmpfs -o size=1m none");
    site.put("odd/KEEP", "old");
    site.put("local", noise(3 << 20, 0));
    let _gateway = site.serve_config(VOLUMES);
    for way in ["ncp", "smb", "ncp --no-burst", "smb --no-burst"] {
        assert!(
            site.refused(&format!(
                "$PBURST put --iface client --protocol {way} ~/local BENCH/ODD:KEEP"
            ))
            .contains("disk is full")
        );
        assert_eq!(
            (site.names_in("odd"), site.read("odd/KEEP")),
            (vec!["KEEP".into()], "old".into())
        );
    }
}

#[test]
fn a_gateway_killed_in_mid_transfer_has_lost_nothing_that_it_acknowledged() {
    let (site, content) = (Site::new(), noise(2 << 20, 0));
    for (protocol, burst) in [("ncp", true), ("ncp", false), ("smb", true), ("smb", false)] {
        site.put("served/NEW", "");
        let mut gateway = site.serve("--writable");
        // The moment after a reply leaves the gateway the least time to catch up with its word.
        let kill_halfway = |acknowledged| {
            if acknowledged > content.len() / 2 {
                gateway.end(Signal::SIGKILL).unwrap();
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        };
        let acknowledged =
            write_and_count("client", protocol, burst, "NEW", &content, kill_halfway).unwrap();
        assert!(acknowledged < content.len());
        assert!(site.read("served/NEW") == content[..acknowledged], "{protocol}, burst {burst}");
    }
}

#[test]
fn a_put_whose_gateway_is_killed_says_so_and_leaves_only_its_draft() {
    let (site, content) = (Site::new(), noise(200 << 20, 0));
    site.put("local", &content);
    let mut gateway = site.serve("--writable");
    let put = site.spawn("$PBURST put --iface client --no-burst --timeout 2 ~/local BENCH/SYS:NEW");
    eventually(|| engine("bytes_written") > 1 << 20);
    gateway.end(Signal::SIGKILL).unwrap();
    assert!(complaint(put).contains("the server has stopped answering"));
    let [draft] = &site.names_in("served")[..] else { panic!() };
    let stored = site.read(&format!("served/{draft}"));
    assert!(draft != "NEW" && content.starts_with(&stored));
}
