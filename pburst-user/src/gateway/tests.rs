//! The driver on a real AF_XDP link. These tests need root.

use super::{Driver, Engine, Settings, Tuning};
use crate::client::copy::{Copier, DEFAULT_LANES};
use crate::client::{Options, Protocol, Runner, locate};
use crate::engine::{Port, SPARE_FRAMES};
use crate::lab::{noise, private_network, rig, run};
use crate::link::program::{self, Program};
use crate::link::{self, Choice, Interface, PoolSize};
use crate::store::{Patience, Store};
use pburst_common::counters::EngineCounters;
use std::path::Path;
use std::time::{Duration, Instant};

const SIZE: u64 = 64 << 20;

fn copy_both_ways(local: &Path, options: &Options) -> anyhow::Result<()> {
    let mut runner = Runner::open("client", Choice::Xdp)?;
    let (net, progress) = (runner.net.clone(), indicatif::ProgressBar::hidden());
    runner.run(async {
        let server = locate::find(&net, None, options).await?;
        let mut copier = Copier::new(&net, server, options, DEFAULT_LANES, &progress).await?;
        copier.get(&["DOWN".into()], local, false).await?;
        copier.put(local, &["UP".into()], false).await?;
        copier.disconnect().await;
        Ok(())
    })?
}

#[test]
fn a_steady_transfer_allocates_nothing_and_every_frame_comes_back() {
    check_steady_transfer(Options::default(), 1500);
}

#[test]
fn nor_does_one_in_jumbo_frames() {
    check_steady_transfer(Options::default(), 9000);
}

#[test]
fn nor_do_the_plain_reads_and_writes_of_smb() {
    check_steady_transfer(
        Options { protocol: Protocol::Smb, burst: false, ..Options::default() },
        1500,
    );
}

fn check_steady_transfer(options: Options, mtu: u16) {
    private_network("gateway", "client").unwrap();
    for end in ["gateway", "client"] {
        run(&format!("ip link set {end} mtu {mtu}")).unwrap();
    }
    let (folder, content) = (rig::scratch_folder(), noise(SIZE as usize, 0));
    std::fs::write(folder.path().join("DOWN"), &content).unwrap();
    let interface = Interface::find("gateway").unwrap();
    let settings =
        Settings { ports: vec![Port { mac: interface.mac, mtu }], ..Settings::default() };
    let mut pool = PoolSize::new(std::slice::from_ref(&interface), Choice::Xdp, SPARE_FRAMES)
        .allocate()
        .unwrap();
    let load = || {
        Program::load(&program::Options { sockets: &settings.sockets(), stations: 0, log: false })
    };
    let opened = link::open(&interface, Choice::Xdp, &mut pool, load).unwrap();
    let store = Store::new(&rig::open_to_all(folder.path())).unwrap();
    let mut engine = Engine::new(settings, store, pool, rand::make_rng(), Instant::now());
    // The broadcasts of the first seconds do allocate.
    for _ in 0..8 {
        engine.advance(engine.deadline().unwrap());
    }
    let tuning = Tuning { busy_poll: Duration::ZERO, cpu: None };
    let mut driver = Driver::new(engine, vec![opened.link], Vec::new(), tuning).unwrap();
    driver.renew_pool().unwrap();

    let (local, protocol) = (folder.path().join("local"), options.protocol);
    let client = std::thread::spawn(move || copy_both_ways(&local, &options).unwrap());
    let mut run_until = |is_done: &dyn Fn(&EngineCounters) -> bool| {
        while !is_done(&driver.engine.counters()) && !client.is_finished() {
            if let Some(mut job) = driver.turn(false).unwrap() {
                job.run(Instant::now(), Patience::None);
                driver.finish_inline(job).unwrap();
            }
        }
        driver.engine.counters().frames_received + driver.engine.counters().frames_sent
    };
    let directions: [fn(&EngineCounters) -> u64; 2] =
        [|counters| counters.bytes_read, |counters| counters.bytes_written];
    for moved in directions {
        let (before, mut after) = (run_until(&|counters| moved(counters) > SIZE / 4), 0);
        let allocations = allocation_counter::measure(|| {
            after = run_until(&|counters| moved(counters) > SIZE * 3 / 4);
        });
        assert!(after - before > 30_000_000 / u64::from(mtu));
        // A request that SMB's client repeats may find the connection busy, and is then copied.
        let most = if protocol == Protocol::Smb { (after - before) / 4 } else { 32 };
        // A reused buffer may grow once, when a frame is first lost or a queue is first this long.
        assert!(
            allocations.count_total < most,
            "{} allocations for {} frames",
            allocations.count_total,
            after - before
        );
    }
    run_until(&|_| false);
    client.join().unwrap();

    driver.turn(false).unwrap();
    assert_eq!(std::fs::read(folder.path().join("UP")).unwrap(), content);
    let counters = driver.engine.counters();
    assert_eq!(
        (counters.frames_free, counters.frames_held),
        (SPARE_FRAMES as u64, 0),
        "the rest are in the fill ring"
    );
}
