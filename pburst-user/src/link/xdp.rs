//! The AF_XDP link: a socket on every queue of one interface, all sharing one UMEM.

use super::error::{LinkError, XDP_NEEDS};
use super::program::Program;
use super::sizing::{fill_ring, is_multi_buffer, largest_mtu, usable_mtu, zero_copy_obstacle};
use super::xsk::{self, Binding, Xsk};
use super::{Attach, BATCH, Interface, Link, Mode, Opened, Watch};
use crate::frame::{Frame, Pool};
use pburst_common::counters::RingCounters;
use rustix::io::Errno;
use std::collections::VecDeque;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::{Duration, Instant};

const TX_RING: u32 = 512;
/// In a descriptor: the frame goes on in the next.
const CONTINUES: u32 = libc::XDP_PKT_CONTD;
const KICK_BUDGET: u32 = 32;
/// The kernel frees a queue some tens of milliseconds after its last owner has gone.
const RELEASE_TIME: Duration = Duration::from_secs(2);

pub struct XdpLink {
    /// All sending is on the first, which keeps a burst in order.
    sockets: Vec<Xsk>,
    lent: Lent,
    zero_copy: bool,
    is_multi_buffer: bool,
    /// Frames sent and not yet completed.
    in_flight: u32,
    is_down: bool,
}

impl Drop for XdpLink {
    /// A zero-copy driver keeps its frames for a while after the sockets have closed, and does not
    /// say for how long. So those never return to the pool.
    fn drop(&mut self) {
        if self.zero_copy {
            self.lent.frames.drain(..).for_each(std::mem::forget);
        }
    }
}

/// The frames that the kernel is using, by chunk. Parked here, nothing else can touch them.
struct Lent {
    frames: Vec<Option<Frame>>,
    chunk_bits: u32,
}

impl Lent {
    fn new(pool: &Pool) -> Self {
        let frames = std::iter::repeat_with(|| None).take(pool.capacity()).collect();
        Self { frames, chunk_bits: pool.chunk_size().ilog2() }
    }

    fn lend(&mut self, frame: Frame) -> u64 {
        let (chunk, address) = (frame.chunk(), frame.address());
        self.frames[chunk] = Some(frame);
        address as u64
    }

    fn take_back(&mut self, address: u64) -> Option<Frame> {
        self.frames.get_mut(address as usize >> self.chunk_bits)?.take()
    }

    fn refill(&mut self, socket: &mut Xsk, most: u32, pool: &mut Pool) {
        let chunk_start = u64::MAX << self.chunk_bits;
        socket.fill.produce(most, || Some(self.lend(pool.take()?) & chunk_start));
    }
}

impl XdpLink {
    pub(super) fn open(
        interface: &Interface,
        mut program: Program,
        try_zero_copy: bool,
        pool: &mut Pool,
    ) -> Result<Opened, LinkError> {
        let mut compromises = Vec::new();
        let is_multi_buffer = is_multi_buffer(interface);
        if is_multi_buffer {
            program.take_jumbo_frames()?;
        }
        // Some drivers refuse zero-copy unless the program is attached first.
        let attach = program.attach(interface, &mut compromises)?;
        let wants_zero_copy = try_zero_copy && attach == Attach::Driver;
        let obstacle = zero_copy_obstacle(interface).filter(|_| wants_zero_copy);
        let fits = interface.mtu <= largest_mtu(pool.chunk_size());
        let zero_copy = wants_zero_copy && obstacle.is_none() && fits;
        compromises.extend(obstacle);
        let mut link = Self {
            sockets: Vec::new(),
            lent: Lent::new(pool),
            zero_copy,
            is_multi_buffer,
            in_flight: 0,
            is_down: false,
        };
        let failed = |error: io::Error| match error.raw_os_error() {
            Some(libc::ENOBUFS) => LinkError::Memlock,
            _ => LinkError::explain("open an AF_XDP socket", &XDP_NEEDS, &error),
        };
        let mut rings = RingMonitor::default();
        for queue in 0..interface.queues {
            let socket = match link.bind(interface, queue, pool, &mut compromises) {
                Err(error) if error.raw_os_error() == Some(libc::EBUSY) => {
                    return Err(LinkError::QueueBusy { interface: interface.name.clone(), queue });
                }
                // Without ethtool the count is the most that there could be.
                Err(error) if queue > 0 && error.raw_os_error() == Some(libc::EINVAL) => break,
                bound => bound.map_err(failed)?,
            };
            program.redirect(queue, socket.as_fd())?;
            rings.0.push(socket.as_fd().try_clone_to_owned().map_err(failed)?);
            link.sockets.push(socket);
        }
        link.zero_copy = link.sockets[0].is_zero_copy().map_err(failed)?;
        let mode = Mode { attach, zero_copy: link.zero_copy, queues: link.sockets.len() as u32 };
        let mtu = usable_mtu(interface, pool, is_multi_buffer);
        Ok(Opened { link: Box::new(link), mode, mtu, program: Some(program), rings, compromises })
    }

    fn bind(
        &mut self,
        interface: &Interface,
        queue: u32,
        pool: &mut Pool,
        compromises: &mut Vec<String>,
    ) -> io::Result<Xsk> {
        let give_up = Instant::now() + RELEASE_TIME;
        let may_wait = || {
            std::thread::sleep(Duration::from_millis(10));
            Instant::now() < give_up
        };
        loop {
            // A new socket for each try: a failed bind can leave the old one without its rings.
            let first = self.sockets.first();
            let umem = first.is_none().then_some(&*pool);
            // With its RX ring full, a card must still find frames for the host's traffic.
            let fill = fill_ring(interface);
            let rx = if self.zero_copy { fill / 2 } else { fill };
            let mut socket = match Xsk::new(umem, [fill, rx, TX_RING]) {
                // The memory of the last try, or of the last gateway, still counts as locked.
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) && may_wait() => continue,
                socket => socket?,
            };
            // Some drivers leak buffers if the fill ring is empty at the bind.
            self.lent.refill(&mut socket, u32::MAX, pool);
            let binding = match first {
                Some(first) => Binding::Like(first),
                None if self.zero_copy => Binding::ZeroCopy,
                None => Binding::Copy { is_multi_buffer: self.is_multi_buffer },
            };
            let Err(errno) = socket.bind(interface.index, queue, binding) else {
                return Ok(socket);
            };
            socket.fill.consume(u32::MAX, |address| pool.recycle_all(self.lent.take_back(address)));
            match (errno, binding) {
                (Errno::BUSY, _) if may_wait() => {}
                (_, Binding::ZeroCopy) if errno != Errno::BUSY => {
                    compromises.push("the driver refuses zero-copy here".into());
                    tracing::debug!("{}: binding for zero-copy: {errno}", interface.name);
                    self.zero_copy = false;
                }
                _ => return Err(errno.into()),
            }
        }
    }

    fn reap(&mut self, pool: &mut Pool) {
        if self.in_flight > 0 {
            let free = |address| pool.recycle_all(self.lent.take_back(address));
            self.in_flight -= self.sockets[0].completion.consume(u32::MAX, free);
        }
    }

    /// Kicks until the TX ring is empty or stops moving. Returns how many frames were dropped.
    fn flush(&mut self, pool: &mut Pool) -> io::Result<usize> {
        // Older kernels send a budget's worth for each kick, and show no progress until the last.
        let (mut lost, mut patience) = (0, self.sockets[0].tx.len() / KICK_BUDGET);
        loop {
            let socket = &self.sockets[0];
            let waiting = socket.tx.len();
            if waiting == 0 {
                return Ok(lost);
            }
            let kicked = socket.kick_tx();
            self.is_down = kicked == Err(Errno::NETDOWN);
            match kicked {
                Ok(()) | Err(Errno::AGAIN | Errno::INTR | Errno::NOBUFS | Errno::NETDOWN) => {}
                // The frame was dropped, and still completes.
                Err(Errno::BUSY) => lost += 1,
                // A driver that is resetting itself.
                Err(Errno::INVAL) if self.zero_copy => {}
                Err(errno) => return Err(errno.into()),
            }
            self.reap(pool);
            let is_stuck = self.sockets[0].tx.len() == waiting;
            if self.zero_copy || (is_stuck && patience == 0) {
                return Ok(lost);
            }
            patience -= u32::from(is_stuck);
        }
    }
}

impl Link for XdpLink {
    fn receive(&mut self, pool: &mut Pool, frames: &mut Vec<Frame>) -> io::Result<()> {
        self.reap(pool);
        for socket in &mut self.sockets {
            socket.rx.consume(BATCH as u32, |descriptor| {
                if let Some(mut frame) = self.lent.take_back(descriptor.addr) {
                    frame.place(descriptor.addr as usize, descriptor.len as usize);
                    if let Some(mut earlier) = socket.unfinished.take() {
                        earlier.append(frame);
                        frame = earlier;
                    }
                    if descriptor.options & CONTINUES == 0 {
                        frames.push(frame);
                    } else {
                        socket.unfinished = Some(frame);
                    }
                }
            });
            // Frames still in the RX ring count, or a flood would draw in the whole pool.
            let wanted = socket.fill.size().saturating_sub(socket.fill.len() + socket.rx.len());
            self.lent.refill(socket, wanted, pool);
        }
        Ok(())
    }

    fn send(&mut self, pool: &mut Pool, frames: &mut VecDeque<Frame>) -> io::Result<usize> {
        self.reap(pool);
        // Asked even with an empty ring: `poll` may have sent what was left in it.
        self.is_down = self.is_down && self.sockets[0].kick_tx() == Err(Errno::NETDOWN);
        if self.is_down {
            let lost = frames.len();
            pool.recycle_all(frames.drain(..));
            return Ok(lost);
        }
        // No more in flight than the completion ring holds, so that it never holds up a kick.
        let (mut room, mut rest) = ((TX_RING - self.in_flight) as usize, None);
        self.in_flight += self.sockets[0].tx.produce(room as u32, || {
            // The kernel must be given a frame's parts all at once.
            let mut part =
                rest.take().or_else(|| frames.pop_front_if(|it| it.part_count() <= room))?;
            assert!(pool.owns(&part));
            (rest, room) = (part.detach(), room - 1);
            let (len, options) = (part.len() as u32, if rest.is_some() { CONTINUES } else { 0 });
            Some(libc::xdp_desc { addr: self.lent.lend(part), len, options })
        });
        self.flush(pool)
    }

    fn has_backlog(&self) -> bool {
        self.sockets[0].tx.len() > 0 && !self.is_down
    }

    fn watch<'a>(&'a self, watch: &mut Watch<'a>) {
        for socket in &self.sockets {
            watch.add(socket.as_fd());
        }
    }
}

/// Reads the kernel's drop counters, from a thread other than the engine's.
#[derive(Default)]
pub struct RingMonitor(Vec<OwnedFd>);

impl RingMonitor {
    pub fn read(&self) -> RingCounters {
        let mut total = RingCounters::default();
        for socket in &self.0 {
            total += xsk::statistics(socket.as_fd()).unwrap_or_default();
        }
        total
    }
}
