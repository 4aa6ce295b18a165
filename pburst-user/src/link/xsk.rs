//! One AF_XDP socket: its options, its rings and its binding to a queue.

use super::ring::Ring;
use crate::frame::{Frame, Pool};
use pburst_common::counters::RingCounters;
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SendFlags, SocketFlags, SocketType};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use zerocopy::FromZeros;

/// Lifts copy mode's limit of 32 frames a kick. Older kernels refuse it, and are kicked more often.
const XDP_MAX_TX_SKB_BUDGET: i32 = 9;
/// Frames in flight count against this in copy mode; the default holds two bursts.
const SEND_BUFFER: usize = 8 << 20;
/// Where the rings are mapped from. On a 32-bit processor libc's type cannot hold the second.
const RX_RING_PAGE: u64 = 0;
const TX_RING_PAGE: u64 = 0x8000_0000;

pub(super) struct Xsk {
    pub fill: Ring<u64>,
    pub rx: Ring<libc::xdp_desc>,
    pub tx: Ring<libc::xdp_desc>,
    pub completion: Ring<u64>,
    /// A frame whose last part is still to be taken from the RX ring.
    pub unfinished: Option<Frame>,
    fd: OwnedFd,
}

impl Xsk {
    /// Only an interface's first socket registers the UMEM; the rest share it as they bind.
    pub fn new(umem: Option<&Pool>, [fill_size, rx_size, tx_size]: [u32; 3]) -> io::Result<Self> {
        let fd = net::socket_with(AddressFamily::XDP, SocketType::RAW, SocketFlags::CLOEXEC, None)?;
        let socket = fd.as_fd();
        if let Some(pool) = umem {
            let (addr, len) = pool.region();
            let region = libc::xdp_umem_reg_v1 {
                addr: addr as u64,
                len: len as u64,
                chunk_size: pool.chunk_size() as u32,
                headroom: 0,
            };
            // SAFETY: the kernel pins the pool's pages, and then writes only to chunks whose frames
            // are parked in a link.
            unsafe { set_record(socket, libc::SOL_XDP, libc::XDP_UMEM_REG, &region) }?;
        }
        set_option(socket, libc::SOL_XDP, libc::XDP_UMEM_FILL_RING, fill_size)?;
        set_option(socket, libc::SOL_XDP, libc::XDP_RX_RING, rx_size)?;
        set_option(socket, libc::SOL_XDP, libc::XDP_TX_RING, tx_size)?;
        set_option(socket, libc::SOL_XDP, libc::XDP_UMEM_COMPLETION_RING, tx_size)?;
        let _ = set_option(socket, libc::SOL_XDP, XDP_MAX_TX_SKB_BUDGET, tx_size);
        let _ = net::sockopt::set_socket_send_buffer_size_force(socket, SEND_BUFFER);

        let [rx, tx, fill, completion] = option::<[[u64; 4]; 4]>(socket, libc::XDP_MMAP_OFFSETS)?
            .map(|[producer, consumer, desc, flags]| libc::xdp_ring_offset {
                producer,
                consumer,
                desc,
                flags,
            });
        Ok(Self {
            fill: Ring::map(socket, libc::XDP_UMEM_PGOFF_FILL_RING, &fill, fill_size)?,
            rx: Ring::map(socket, RX_RING_PAGE, &rx, rx_size)?,
            tx: Ring::map(socket, TX_RING_PAGE, &tx, tx_size)?,
            completion: Ring::map(
                socket,
                libc::XDP_UMEM_PGOFF_COMPLETION_RING,
                &completion,
                tx_size,
            )?,
            unfinished: None,
            fd,
        })
    }

    /// The mode is always forced: left open, the kernel falls back to copying without a word.
    pub fn bind(&self, ifindex: u32, queue: u32, binding: Binding<'_>) -> Result<(), Errno> {
        use net::xdp::{SocketAddrXdp, SocketAddrXdpFlags as Flags, SocketAddrXdpWithSharedUmem};
        let at = |flags| SocketAddrXdp::new(flags, ifindex, queue);
        match binding {
            // Asked to wait for wake-ups, Intel's drivers halt the whole queue when our RX ring is
            // full, and a stalled gateway would cut the host off.
            Binding::ZeroCopy => net::bind(self, &at(Flags::XDP_ZEROCOPY)),
            Binding::Copy { is_multi_buffer } => {
                let parts = if is_multi_buffer { Flags::XDP_USE_SG } else { Flags::empty() };
                net::bind(self, &at(Flags::XDP_COPY | Flags::XDP_USE_NEED_WAKEUP | parts))
            }
            Binding::Like(first) => {
                let (addr, shared_umem_fd) = (at(Flags::XDP_SHARED_UMEM), first.as_fd());
                net::bind(self, &SocketAddrXdpWithSharedUmem { addr, shared_umem_fd })
            }
        }
    }

    pub fn is_zero_copy(&self) -> io::Result<bool> {
        Ok(option::<u32>(self.as_fd(), libc::XDP_OPTIONS)? & libc::XDP_OPTIONS_ZEROCOPY != 0)
    }

    pub fn kick_tx(&self) -> Result<(), Errno> {
        net::send(self, &[], SendFlags::DONTWAIT).map(drop)
    }
}

impl AsFd for Xsk {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Binding<'a> {
    ZeroCopy,
    Copy {
        is_multi_buffer: bool,
    },
    /// With the UMEM and the mode of another socket.
    Like(&'a Xsk),
}

pub(super) fn statistics(socket: BorrowedFd<'_>) -> io::Result<RingCounters> {
    option(socket, libc::XDP_STATISTICS)
}

pub(super) fn set_option(fd: BorrowedFd<'_>, level: i32, name: i32, value: u32) -> io::Result<()> {
    // SAFETY: four bytes hold no pointer.
    unsafe { set_record(fd, level, name, &value) }
}

/// # Safety
///
/// The kernel follows the pointers in `value`. Each must be good for what the option does with it.
pub(super) unsafe fn set_record<T>(
    fd: BorrowedFd<'_>,
    level: i32,
    name: i32,
    value: &T,
) -> io::Result<()> {
    let (value, len) = (std::ptr::from_ref(value).cast(), size_of::<T>() as libc::socklen_t);
    // SAFETY: the kernel reads `len` bytes at `value`, and the caller answers for the rest.

    check(unsafe { libc::setsockopt(fd.as_raw_fd(), level, name, value, len) })
}

fn option<T: zerocopy::FromBytes>(fd: BorrowedFd<'_>, name: i32) -> io::Result<T> {
    let (mut value, mut len) = (<T as FromZeros>::new_zeroed(), size_of::<T>() as libc::socklen_t);
    // SAFETY: the kernel writes at most `len` bytes, and any bytes make a `T`.
    check(unsafe {
        libc::getsockopt(fd.as_raw_fd(), libc::SOL_XDP, name, (&raw mut value).cast(), &raw mut len)
    })?;
    if len as usize == size_of::<T>() { Ok(value) } else { Err(io::ErrorKind::Unsupported.into()) }
}

pub(super) fn check(result: i32) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
