//! An engine with a folder and a made-up clock, fed one frame at a time.

use crate::engine::{Job, Port};
use crate::frame::Pool;
use crate::gateway::{self, Engine};
use crate::store::accounts::Accounts;
use crate::store::{self, Grant, Patience, Store, VolumeSettings};
use crate::wire::{Packet, Route, Segment};
use pburst_common::framing::Framing;
use pburst_common::ipx::{Address, Node};
use rand::{SeedableRng, rngs::StdRng};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const GATEWAY_MAC: Node = [2, 0, 0, 0, 0, 1];
pub const FRAMES: usize = 1024;

/// In memory where there is such a place: the simulation makes folders by the thousand.
pub fn scratch_folder() -> TempDir {
    let builder = || tempfile::Builder::new().prefix("pburst-").to_owned();
    builder().tempdir_in("/dev/shm").or_else(|_| builder().tempdir()).expect("a scratch folder")
}

pub fn engine_settings() -> gateway::Settings {
    gateway::Settings {
        name: "BENCH".into(),
        ports: vec![Port { mac: GATEWAY_MAC, mtu: 1500 }],
        internal_network: Some(0xC0DE_0001),
        ..<_>::default()
    }
}

/// One volume, SYS, that anyone may write.
pub fn open_to_all(folder: &Path) -> store::Settings {
    let write = Grant { anyone: true, ..Grant::default() };
    let volume = VolumeSettings {
        name: "SYS".into(),
        path: folder.into(),
        write,
        ..VolumeSettings::default()
    };
    store::Settings {
        volumes: vec![volume],
        accounts: Accounts { guests: true, ..Accounts::default() },
        printing: None,
    }
}

/// From station `number`, in 802.2 framing, to one of the gateway's sockets.
pub fn route(number: u16, socket: u16) -> Route {
    let [high, low] = number.to_be_bytes();
    let node = [0x52, 0x54, 0, 0, high, low];
    Route {
        segment: Segment { port: 0, vlan: None, framing: Framing::Llc8022 },
        local_mac: node,
        remote_mac: GATEWAY_MAC,
        local: Address::new(0, node, 0x4003),
        remote: Address::new(0, GATEWAY_MAC, socket),
        packet_type: 0,
    }
}

pub struct Rig {
    pub engine: Engine,
    #[cfg(test)]
    pub store: std::sync::Arc<Store>,
    /// While this is Some, jobs collect in it as if the disk had stalled.
    pub stalled: Option<Vec<Job>>,
    pub folder: TempDir,
}

impl Rig {
    pub fn new() -> Self {
        Self::with(scratch_folder(), FRAMES, |_, _| ())
    }

    pub fn with(
        folder: TempDir,
        frames: usize,
        adjust: impl FnOnce(&mut gateway::Settings, &mut store::Settings),
    ) -> Self {
        let (mut settings, mut stored) = (engine_settings(), open_to_all(folder.path()));
        adjust(&mut settings, &mut stored);
        let (store, pool) =
            (Store::new(&stored).expect("the folder"), Pool::new(frames).expect("memory"));
        let engine =
            Engine::new(settings, store.clone(), pool, StdRng::seed_from_u64(1), Instant::now());
        Self {
            engine,
            #[cfg(test)]
            store,
            stalled: None,
            folder,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn put(&self, name: &str, content: &[u8]) {
        let path = self.path(name);
        path.parent()
            .map(std::fs::create_dir_all)
            .transpose()
            .and_then(|_| std::fs::write(path, content))
            .expect("a file");
    }

    /// Returns the frames that the gateway sends at once.
    pub fn inject(&mut self, frame: &[u8]) -> Vec<Vec<u8>> {
        if let Some(frame) = self.engine.core.pool().copy(frame) {
            self.engine.receive(0, frame);
        }
        self.run_jobs()
    }

    /// Returns the payloads that the gateway sends at once.
    pub fn send(&mut self, route: &Route, payload: &[u8]) -> Vec<Vec<u8>> {
        self.send_jumbo(route, &payload[..payload.len().min(route.largest_payload())])
    }

    /// As [`Self::send`], but the payload is not cut to fit Ethernet's usual size.
    pub fn send_jumbo(&mut self, route: &Route, payload: &[u8]) -> Vec<Vec<u8>> {
        let envelope = route.envelope(payload.len());
        if let Some(mut frame) = self.engine.core.pool().take_sized(envelope.frame_len()) {
            envelope.fill(&mut frame, &[payload]);
            self.engine.receive(0, frame);
        }
        self.run_jobs().iter().map(|frame| self.unwrap(frame).1).collect()
    }

    /// Lets time pass, and returns the frames sent meanwhile, each with the time until it was.
    pub fn wait(&mut self, duration: Duration) -> Vec<(Duration, Vec<u8>)> {
        let (start, mut sent) = (self.engine.core.now(), Vec::new());
        loop {
            let now =
                self.engine.deadline().map_or(start + duration, |at| at.min(start + duration));
            self.engine.advance(now.max(self.engine.core.now()));
            sent.extend(self.run_jobs().into_iter().map(|frame| (now - start, frame)));
            if now == start + duration {
                return sent;
            }
        }
    }

    /// The way back to the gateway, and the payload.
    pub fn unwrap(&mut self, frame: &[u8]) -> (Route, Vec<u8>) {
        let frame = self.engine.core.pool().copy(frame).expect("a free frame");
        let packet = Packet::parse(0, frame).expect("the gateway sends only IPX");
        (packet.route, packet.frame.joined()[packet.payload_range].into())
    }

    fn run_jobs(&mut self) -> Vec<Vec<u8>> {
        let mut sent = Vec::new();
        loop {
            sent.extend(self.engine.core.outbox(0).drain(..).map(|frame| frame.joined()));
            match (self.engine.core.next_job(), &mut self.stalled) {
                (None, _) => return sent,
                (Some(job), Some(stalled)) => stalled.push(job),
                (Some(job), None) => self.run(job),
            }
        }
    }

    pub fn run(&mut self, mut job: Job) {
        run_job(&mut job, self.engine.core.now());
        self.engine.finish(job);
        self.engine.advance(self.engine.core.now());
    }
}

/// As the driver would: in a hurry if it may be, and otherwise or failing that with patience.
pub fn run_job(job: &mut Job, now: Instant) {
    let is_tried = job.may_run_inline();
    if is_tried {
        job.run(now, Patience::None);
    }
    if !is_tried || job.needs_pool() {
        job.run(now, Patience::Wait);
    }
}

/// For an engine whose clients have all gone.
pub fn assert_nothing_is_left(engine: &mut Engine) {
    let counters = engine.counters();
    let left = [counters.connections, counters.open_files, counters.locks, counters.frames_held];
    assert_eq!(left, [0; 4], "connections, files, locks or held frames have leaked");
    assert_eq!(counters.frames_free, counters.frames_total, "frames have leaked");
}

#[cfg(test)]
pub const ALICE_ID: u32 = 0x1234;

/// ALICE and BOB, whose passwords are "secret".
#[cfg(test)]
pub fn staff(guests: bool) -> Accounts {
    let users = [("ALICE", ALICE_ID), ("BOB", ALICE_ID + 1)]
        .map(|(name, id)| (name.into(), store::accounts::User::new(name, id, b"secret").into()));
    let groups = [("STAFF".into(), ["ALICE".into()].into())];
    Accounts { users: users.into(), groups: groups.into(), guests, ..Accounts::default() }
}

/// ALICE may write, and BOB may read. So may guests, if there are any.
#[cfg(test)]
pub fn office(guests: bool) -> Rig {
    let rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
        let only = |name: &str| Grant { anyone: false, users: [name.into()].into() };
        (stored.volumes[0].read, stored.volumes[0].write) =
            (Grant { anyone: guests, ..only("BOB") }, only("ALICE"));
        stored.accounts = staff(guests);
    });
    for name in ["DATA.BIN", "LOGIN/LOGIN.EXE", "D/FILE"] {
        rig.put(name, b"untouched");
    }
    std::fs::create_dir(rig.path("EMPTY")).unwrap();
    rig
}

/// All that a client could change in a tree.
#[cfg(test)]
pub fn snapshot(folder: &Path) -> Vec<String> {
    use std::os::unix::fs::MetadataExt;
    let mut all = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        // Whatever else changes, the inode's own time changes with it.
        let metadata = path.symlink_metadata().unwrap();
        all.push(format!(
            "{} {}.{} {:?}",
            path.display(),
            metadata.ctime(),
            metadata.ctime_nsec(),
            std::fs::read(&path).ok()
        ));
        all.extend(metadata.is_dir().then(|| snapshot(&path)).into_iter().flatten());
    }
    all.sort();
    all
}

/// The lines that this thread logs while it works.
#[cfg(test)]
pub fn logged(work: impl FnOnce()) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log = tracing_subscriber::fmt().with_writer(std::sync::Arc::new(file.reopen().unwrap()));
    tracing::subscriber::with_default(log.with_ansi(false).finish(), work);
    std::fs::read_to_string(file).unwrap()
}
