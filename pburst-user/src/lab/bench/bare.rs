//! Measurements with no gateway process: the wire's ceiling, the XDP program, a simulated link.

use super::{CLIENT_CPU, FILE, FILE_SIZE, Figures, GATEWAY_CPU, Setting, megabytes_per_second};
use crate::client::load::{self, Load};
use crate::client::{Options, locate};
use crate::frame::Pool;
use crate::lab::world::{Conditions, World};
use crate::lab::{rig, unhex};
use crate::link::program::{self, Program};
use crate::link::{self, Choice, Interface, Opened, pin_thread};
use anyhow::{Context, Result};
use aya::programs::{TestRun, TestRunOptions, Xdp};
use pburst_common::framing::Framing;
use pburst_common::ipx::socket;
use rand::{SeedableRng, rngs::StdRng};
use std::collections::VecDeque;
use std::io::IoSliceMut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub const BURST: usize = 45;
pub const HEADERS: usize = 80;
pub const DATA: usize = 1434;
const DEPTH: usize = 4;

fn open(name: &str) -> Result<(Opened, Pool)> {
    let mut pool = Pool::new(4096)?;
    let load =
        || Program::load(&program::Options { sockets: &[socket::NCP], stations: 0, log: false });
    Ok((link::open(&Interface::find(name)?, Choice::Xdp, &mut pool, load)?, pool))
}

/// No protocol at all: four requests in flight, each answered with 45 full frames from the file.
pub fn ceiling(setting: &Setting) -> Result<f64> {
    let mut route = rig::route(1, socket::NCP);
    route.segment.framing = Framing::EthernetII;
    let (file, is_over) = (std::fs::File::open(setting.folder.join(FILE))?, AtomicBool::new(false));
    let ((mut gateway, mut frames), (mut client, mut pool)) = (open("gateway")?, open("client")?);
    let (full, request) = (route.envelope(route.largest_payload()), route.envelope(60));
    let serve = || -> Result<()> {
        pin_thread(GATEWAY_CPU)?;
        let (mut requests, mut out, mut offsets) = (
            Vec::new(),
            VecDeque::new(),
            (0..FILE_SIZE - BURST * DATA).step_by(BURST * DATA).cycle(),
        );
        while !is_over.load(Ordering::Relaxed) {
            gateway.link.receive(&mut frames, &mut requests)?;
            for (request, offset) in requests.drain(..).zip(&mut offsets) {
                frames.recycle(request);
                out.extend(std::iter::from_fn(|| frames.take()).take(BURST));
                let buffers = out.iter_mut().map(|frame| {
                    IoSliceMut::new(&mut full.wrap(frame)[HEADERS - route.payload_at()..])
                });
                rustix::io::preadv(
                    &file,
                    &mut buffers.collect::<arrayvec::ArrayVec<_, BURST>>(),
                    offset as u64,
                )?;
                gateway.link.send(&mut frames, &mut out)?;
            }
        }
        Ok(())
    };
    let ask = || -> Result<f64> {
        pin_thread(CLIENT_CPU)?;
        let (mut received, mut out, mut got, mut asked, started) =
            (Vec::new(), VecDeque::new(), 0, 0, Instant::now());
        while started.elapsed() < setting.duration {
            client.link.receive(&mut pool, &mut received)?;
            got += received.len();
            pool.recycle_all(received.drain(..));
            while asked < got / BURST + DEPTH {
                out.extend(pool.take());
                request.wrap(out.back_mut().context("no frame")?);
                client.link.send(&mut pool, &mut out)?;
                asked += 1;
            }
        }
        Ok(megabytes_per_second(got * DATA, started.elapsed()))
    };
    std::thread::scope(|scope| {
        let (server, rate) = (scope.spawn(serve), scope.spawn(ask).join().expect("no panic"));
        is_over.store(true, Ordering::Relaxed);
        server.join().expect("no panic").and(rate)
    })
}

/// Nanoseconds for an IPv4 frame, beyond those of an empty program.
pub fn xdp_cost(_: &Setting) -> Result<Figures> {
    pin_thread(GATEWAY_CPU)?;
    let frame = [unhex("020000000001 525400123456 0800 45"), vec![0; 1400]].concat();
    let time = |program: &Xdp| -> Result<f64> {
        const RUNS: u32 = 20_000_000;
        let started = Instant::now();
        program.test_run(TestRunOptions {
            data_in: Some(&frame),
            repeat: RUNS,
            ..<_>::default()
        })?;
        Ok(started.elapsed().as_secs_f64() * 1e9 / f64::from(RUNS))
    };
    let mut program =
        Program::load(&program::Options { sockets: &[socket::NCP], stations: 0, log: false })?;
    Ok(vec![("xdp_cost", time(program.xdp())? - time(program.baseline()?)?)])
}

/// One connection on a gigabit link with a round trip of a millisecond, in simulated time.
pub fn simulated_link(setting: &Setting) -> Result<Figures> {
    let rate = |burst| -> Result<f64> {
        let conditions =
            Conditions { latency: Duration::from_micros(500), ..Conditions::default() };
        let mut world = World::new(StdRng::seed_from_u64(0), conditions, setting.folder.clone(), 1);
        let (net, (sender, report)) = (world.machines[0].net.clone(), std::sync::mpsc::channel());
        let load = Load {
            clients: 1,
            write: false,
            burst_size: 65_536,
            duration: setting.duration,
            size: 8 << 20,
        };
        let measure = async move || {
            let options = Options { burst, ..Options::default() };
            load::run(
                &net,
                &locate::find(&net, None, &options).await?,
                &options,
                &[FILE.into()],
                load,
            )
            .await
        };
        world.spawn(0, async move { drop(sender.send(measure().await)) });
        while !world.is_idle() {
            world.step(world.now + Duration::from_secs(1));
        }
        Ok(report.recv()??.megabytes_per_second)
    };
    Ok(vec![("far_burst", rate(true)?), ("far_no_burst", rate(false)?)])
}
