//! Frames in and out. Knows no protocol.

#![expect(unsafe_code, reason = "rings and maps are memory shared with the kernel")]

pub mod capture;
mod claim;
mod error;
mod ethtool;
mod filter;
mod interface;
mod netlink;
mod packet;
pub mod program;
mod ring;
mod shared_records;
mod sizing;
mod xdp;
mod xsk;

pub use claim::Claim;
pub use error::LinkError;
pub use ethtool::Offload;
pub use filter::ReceiveFilter;
pub use interface::{Interface, namespace_id};
pub use netlink::InterfaceNews;
pub use packet::PacketLink;
pub use shared_records::SharedRecords;
pub use sizing::{LARGEST_ZERO_COPY_MTU, PoolSize, is_multi_buffer, zero_copy_obstacle};
pub use xdp::RingMonitor;

use crate::frame::{Frame, Pool};
use arrayvec::ArrayVec;
use pburst_common::maps::MAX_QUEUES;
use program::Program;
use rustix::event::{PollFd, PollFlags};
use std::collections::VecDeque;
use std::os::fd::BorrowedFd;
use std::time::Duration;
use std::{fmt, io};
use xdp::XdpLink;

pub const MAX_INTERFACES: usize = 16;
/// The most frames that one call of [`Link::receive`] takes from a queue.
pub const BATCH: usize = 64;

pub trait Link: Send {
    /// Appends the frames that have arrived. Never waits.
    fn receive(&mut self, pool: &mut Pool, frames: &mut Vec<Frame>) -> io::Result<()>;

    /// Sends from the front of `frames`, and leaves those for which there is no room yet. Returns
    /// how many were lost. An error means that the link is gone for good.
    fn send(&mut self, pool: &mut Pool, frames: &mut VecDeque<Frame>) -> io::Result<usize>;

    /// Whether `send` must be called again soon, even with no frames.
    fn has_backlog(&self) -> bool {
        false
    }

    /// Adds what becomes readable when a frame arrives.
    fn watch<'a>(&'a self, watch: &mut Watch<'a>);
}

/// Descriptors to sleep on.
#[derive(Default)]
pub struct Watch<'a>(ArrayVec<PollFd<'a>, { MAX_INTERFACES * MAX_QUEUES + 1 }>);

impl<'a> Watch<'a> {
    pub fn add(&mut self, fd: BorrowedFd<'a>) {
        self.0.push(PollFd::from_borrowed_fd(fd, PollFlags::IN));
    }

    /// May return early.
    pub fn sleep(&mut self, timeout: Duration) -> io::Result<()> {
        match rustix::event::poll(&mut self.0, timeout.try_into().ok().as_ref()) {
            Ok(_) | Err(rustix::io::Errno::INTR) => Ok(()),
            Err(errno) => Err(errno.into()),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Choice {
    /// XDP, or else AF_PACKET with a warning
    #[default]
    Auto,
    /// XDP in the best mode to be had, or fail
    Xdp,
    /// XDP, but never zero-copy: for drivers that get it wrong
    XdpCopy,
    /// AF_PACKET
    Packet,
}

/// What a link turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub attach: Attach,
    pub zero_copy: bool,
    pub queues: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attach {
    /// No program is attached: the link is AF_PACKET.
    None = 0,
    Generic = 1,
    Driver = 2,
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let attach = match self.attach {
            Attach::None => return f.write_str("AF_PACKET"),
            Attach::Generic => "generic",
            Attach::Driver => "driver",
        };
        let bind = if self.zero_copy { "zero-copy" } else { "copy" };
        let plural = if self.queues == 1 { "" } else { "s" };
        write!(f, "XDP in {attach} mode, AF_XDP in {bind} mode, {} queue{plural}", self.queues)
    }
}

pub struct Opened {
    pub link: Box<dyn Link>,
    pub mode: Mode,
    /// The largest IPX packet that it carries.
    pub mtu: u16,
    /// Stays attached for as long as this lives.
    pub program: Option<Program>,
    pub rings: RingMonitor,
    /// Why each better mode was not to be had.
    pub compromises: Vec<String>,
}

/// Opens the best link that `choice` allows. `load` is called only if XDP is tried.
pub fn open(
    interface: &Interface,
    choice: Choice,
    pool: &mut Pool,
    load: impl FnOnce() -> Result<Program, LinkError>,
) -> Result<Opened, LinkError> {
    let mut refusal = None;
    if choice != Choice::Packet {
        let zero_copy = choice != Choice::XdpCopy;
        match load().and_then(|program| XdpLink::open(interface, program, zero_copy, pool)) {
            Ok(opened) => return Ok(opened),
            Err(error) if choice == Choice::Auto => refusal = Some(error),
            Err(error) => return Err(error),
        }
    }
    let link = match (PacketLink::open(interface), refusal) {
        (Ok(link), None) => link,
        (Ok(link), Some(cause)) => {
            tracing::warn!("{}: falling back to AF_PACKET: {cause}", interface.name);
            link
        }
        (Err(error), refusal) => return Err(refusal.unwrap_or(error)),
    };
    Ok(Opened {
        mtu: sizing::usable_mtu(interface, pool, true),
        link: Box::new(link),
        mode: Mode { attach: Attach::None, zero_copy: false, queues: 1 },
        program: None,
        rings: RingMonitor::default(),
        compromises: Vec::new(),
    })
}

/// Keeps the calling thread on one core.
pub fn pin_thread(cpu: usize) -> io::Result<()> {
    let mut cpus = rustix::thread::CpuSet::new();
    if cpu < rustix::thread::CpuSet::MAX_CPU {
        cpus.set(cpu);
    }
    rustix::thread::sched_setaffinity(None, &cpus).map_err(|_| {
        io::Error::other(format!("cannot run on CPU {cpu}: give one that `lscpu` lists"))
    })
}
