//! Runs client code on a real link.

use super::{Net, SocketNumbers};
use crate::frame::Frame;
use crate::link::program::{self, Program};
use crate::link::{self, Choice, Interface, Link, Opened, PoolSize, Watch};
use anyhow::{Context as _, ensure};
use std::os::unix::net::UnixDatagram;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

const SPARE_FRAMES: usize = 4096;
/// A reply usually comes sooner than a sleeping core would wake.
const BUSY_POLL: Duration = Duration::from_micros(500);
/// In the middle of a burst, looking at the ring after every frame would keep taking its cache
/// lines from the core that fills it.
pub const MID_BURST_PAUSE: Duration = Duration::from_micros(40);
/// Bounds the wait for a link's backlog, and for news of a signal.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);

/// A waker that only remembers that it was woken.
#[derive(Default)]
pub struct Flag(pub AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Runner {
    pub net: Net,
    opened: Opened,
    signalled: Arc<AtomicBool>,
    /// Worth turning off for a client that has asked to be slow.
    pub polls: bool,
    _marker: Option<UnixDatagram>,
}

/// Two clients on one interface share its address. With the same sockets too, a server would take
/// the second for a restart of the first, and drop the first's connections.
fn reserve_sockets(interface: &Interface) -> (SocketNumbers, Option<UnixDatagram>) {
    let draw = || SocketNumbers::random(&mut rand::rng());
    let reserve = |sockets: SocketNumbers| {
        let marker = interface.mark(&format!("sockets-{:04X}", sockets.first)).ok()?;
        Some((sockets, Some(marker)))
    };
    std::iter::repeat_with(draw).take(100).find_map(reserve).unwrap_or_else(|| (draw(), None))
}

impl Runner {
    pub fn open(interface: &str, choice: Choice) -> anyhow::Result<Self> {
        let interface = Interface::find(interface)?;
        ensure!(
            interface.is_up,
            "{0} is down: bring it up with `ip link set {0} up`",
            interface.name
        );
        let pool =
            PoolSize::new(std::slice::from_ref(&interface), choice, SPARE_FRAMES).allocate()?;
        let (sockets, marker) = reserve_sockets(&interface);
        let net = Net::new(pool, interface.mac, sockets, rand::make_rng(), Instant::now());
        let sockets: Vec<_> = sockets.all().collect();
        let load =
            || Program::load(&program::Options { sockets: &sockets, stations: 0, log: false });
        let opened = link::open(&interface, choice, &mut net.inner().pool, load)?;
        net.inner().mtu = opened.mtu;
        tracing::debug!("{}: {}", interface.name, opened.mode);
        Ok(Self { net, opened, signalled: Arc::default(), polls: true, _marker: marker })
    }

    /// From now on SIGINT, SIGTERM and SIGHUP only ask the work to stop.
    pub fn catch_signals(&self) -> std::io::Result<()> {
        super::signals::catch(Arc::clone(&self.signalled))
    }

    pub fn run<T>(&mut self, work: impl Future<Output = T>) -> anyhow::Result<T> {
        let (mut work, flag) = (pin!(work), Arc::new(Flag(true.into())));
        let waker = Waker::from(Arc::clone(&flag));
        let (mut frames, mut active) = (Vec::new(), Instant::now());
        loop {
            let now = Instant::now();
            self.exchange(&mut frames, now).context("the link has failed")?;
            if flag.0.swap(false, Ordering::Relaxed) {
                active = now;
                if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(&waker)) {
                    self.exchange(&mut frames, now)?;
                    return Ok(result);
                }
                while self.polls
                    && self.net.inner().outbox.is_empty()
                    && now.elapsed() < MID_BURST_PAUSE
                {
                    std::hint::spin_loop();
                }
            } else if !self.polls || now > active + BUSY_POLL {
                self.sleep(now)?;
            }
        }
    }

    fn exchange(&mut self, frames: &mut Vec<Frame>, now: Instant) -> std::io::Result<()> {
        let (link, inner) = (&mut self.opened.link, &mut *self.net.inner());
        if !inner.outbox.is_empty() || link.has_backlog() {
            link.send(&mut inner.pool, &mut inner.outbox)?;
        }
        link.receive(&mut inner.pool, frames)?;
        // With more frames in the ring, a reply may be among them: it is too soon for time-outs.
        let is_drained = frames.len() < link::BATCH;
        for frame in frames.drain(..) {
            inner.deliver(frame);
        }
        inner.is_interrupted = self.signalled.load(Ordering::Relaxed);
        if is_drained {
            inner.advance(now);
        }
        Ok(())
    }

    fn sleep(&self, now: Instant) -> std::io::Result<()> {
        let link: &dyn Link = &*self.opened.link;
        let is_sending = link.has_backlog()
            || self.net.inner().has_senders()
            || !self.net.inner().outbox.is_empty();
        let longest = if is_sending { BUSY_POLL } else { LONGEST_SLEEP };
        let mut watch = Watch::default();
        link.watch(&mut watch);
        watch.sleep(self.net.deadline().map_or(longest, |deadline| longest.min(deadline - now)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use std::collections::BTreeSet;

    /// This test needs root.
    #[test]
    fn clients_on_one_interface_never_share_their_sockets() {
        crate::lab::private_network("gateway", "client").unwrap();
        let interface = Interface::find("client").unwrap();
        let reserve = |_| {
            let (sockets, marker) = reserve_sockets(&interface);
            (marker.unwrap(), sockets.first)
        };
        let (_markers, firsts): (Vec<_>, BTreeSet<_>) = (0..200).map(reserve).unzip();
        assert_eq!(firsts.len(), 200);
    }
}
