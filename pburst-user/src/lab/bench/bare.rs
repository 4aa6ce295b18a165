//! Measurements with no gateway process: the XDP program, and a simulated link.

use super::{FILE, Figures, GATEWAY_CPU, Setting};
use crate::client::load::{self, Load};
use crate::client::{Options, locate};
use crate::lab::unhex;
use crate::lab::world::{Conditions, World};
use crate::link::pin_thread;
use crate::link::program::{self, Program};
use anyhow::Result;
use aya::programs::{TestRun, TestRunOptions, Xdp};
use pburst_common::ipx::socket;
use rand::{SeedableRng, rngs::StdRng};
use std::time::{Duration, Instant};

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
