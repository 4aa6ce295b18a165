//! The bare rings: what AF_XDP carries on the pair with no protocol. It is a yardstick and no
//! ceiling: the gateway makes the same system calls, and noise decides which is ahead in a round.

use super::{CLIENT_CPU, FILE, FILE_SIZE, GATEWAY_CPU, Setting, megabytes_per_second};
use crate::client::MID_BURST_PAUSE;
use crate::frame::Pool;
use crate::lab::rig;
use crate::link::program::{self, Program};
use crate::link::{self, Choice, Interface, Opened, PoolSize, pin_thread};
use crate::wire::burst::{HEADER_LEN, LARGEST_BURST};
use anyhow::{Context, Result};
use pburst_common::framing::Framing;
use pburst_common::ipx::{self, socket};
use std::collections::VecDeque;
use std::io::IoSliceMut;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Requests in flight, as many as `get` has.
const DEPTH: usize = 8;

fn open(name: &str) -> Result<(Opened, Pool)> {
    let interface = Interface::find(name)?;
    let mut pool = PoolSize::new(std::slice::from_ref(&interface), Choice::Xdp, 2048).allocate()?;
    let load =
        || Program::load(&program::Options { sockets: &[socket::NCP], stations: 0, log: false });
    Ok((link::open(&interface, Choice::Xdp, &mut pool, load)?, pool))
}

/// Each request is answered with a burst's worth of full frames from the file.
pub fn rate(setting: &Setting) -> Result<f64> {
    let mut route = rig::route(1, socket::NCP);
    route.segment.framing = Framing::EthernetII;
    let (file, is_over) = (std::fs::File::open(setting.folder.join(FILE))?, AtomicBool::new(false));
    let ((mut gateway, mut frames), (mut client, mut pool)) = (open("gateway")?, open("client")?);
    let payload = usize::from(gateway.mtu) - ipx::HEADER_LEN;
    let (full, request) = (route.envelope(payload), route.envelope(60));
    let data = route.payload_at() + HEADER_LEN..full.frame_len();
    let burst = LARGEST_BURST as usize / data.len();
    let serve = || -> Result<()> {
        pin_thread(GATEWAY_CPU)?;
        let (mut requests, mut out, step) = (Vec::new(), VecDeque::new(), burst * data.len());
        let mut offsets = (0..FILE_SIZE - step).step_by(step).cycle();
        while !is_over.load(Ordering::Relaxed) {
            gateway.link.receive(&mut frames, &mut requests)?;
            for (request, offset) in requests.drain(..).zip(&mut offsets) {
                frames.recycle(request);
                out.extend(std::iter::from_fn(|| frames.take_sized(full.frame_len())).take(burst));
                let buffers = out.iter_mut().flat_map(|frame| {
                    full.wrap(frame);
                    frame.slices_mut(data.clone()).map(IoSliceMut::new)
                });
                rustix::io::preadv(
                    &file,
                    &mut buffers.collect::<arrayvec::ArrayVec<_, 64>>(),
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
            let now = Instant::now();
            client.link.receive(&mut pool, &mut received)?;
            got += received.len();
            pool.recycle_all(received.drain(..));
            while asked < got / burst + DEPTH {
                out.extend(pool.take());
                request.wrap(out.back_mut().context("no frame")?);
                asked += 1;
            }
            client.link.send(&mut pool, &mut out)?;
            while now.elapsed() < MID_BURST_PAUSE {
                std::hint::spin_loop();
            }
        }
        Ok(megabytes_per_second(got * data.len(), started.elapsed()))
    };
    std::thread::scope(|scope| {
        let (server, rate) = (scope.spawn(serve), scope.spawn(ask).join().expect("no panic"));
        is_over.store(true, Ordering::Relaxed);
        server.join().expect("no panic").and(rate)
    })
}
