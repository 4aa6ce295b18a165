//! The AF_PACKET link, for hosts that cannot have XDP: a system call for each batch.

use super::xsk::{check, set_option, set_record};
use super::{BATCH, Interface, Link, LinkError, Watch};
use crate::frame::{Frame, MOST_PARTS, Pool};
use crate::os::counted;
use arrayvec::ArrayVec;
use caps::Capability;
use pburst_common::framing::{ETHERNET_MTU, ETHERTYPE_IPX, ETHERTYPE_VLAN, JUMBO_MTU};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketFlags, SocketType, sockopt};
use std::collections::VecDeque;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

const SOCKET_BUFFER: usize = 8 << 20;
const MACS_LEN: usize = 12;
const TAG_LEN: usize = 4;
const HEADER_LEN: usize = 14;

pub struct PacketLink {
    socket: OwnedFd,
    /// Ready for the next `recvmmsg`.
    buffers: Vec<Frame>,
    largest_untagged: usize,
}

/// The control message that carries the 802.1Q tag, which the kernel strips before we see it.
#[repr(C)]
struct Auxiliary {
    header: libc::cmsghdr,
    data: libc::tpacket_auxdata,
}

impl PacketLink {
    pub fn open(interface: &Interface) -> Result<Self, LinkError> {
        let socket = Self::socket(interface.index).map_err(|error| {
            LinkError::explain("open a packet socket", &[Capability::CAP_NET_RAW], &error)
        })?;
        let mtu = interface.mtu.clamp(ETHERNET_MTU.into(), JUMBO_MTU.into());
        Ok(Self {
            socket,
            buffers: Vec::with_capacity(BATCH),
            largest_untagged: HEADER_LEN + mtu as usize,
        })
    }

    fn socket(ifindex: u32) -> io::Result<OwnedFd> {
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let socket = net::socket_with(AddressFamily::PACKET, SocketType::RAW, flags, None)?;
        for option in
            [libc::PACKET_AUXDATA, libc::PACKET_IGNORE_OUTGOING, libc::PACKET_QDISC_BYPASS]
        {
            set_option(socket.as_fd(), libc::SOL_PACKET, option, 1)?;
        }
        sockopt::set_socket_recv_buffer_size_force(&socket, SOCKET_BUFFER)
            .or_else(|_| sockopt::set_socket_recv_buffer_size(&socket, SOCKET_BUFFER))?;
        sockopt::set_socket_send_buffer_size_force(&socket, SOCKET_BUFFER)
            .or_else(|_| sockopt::set_socket_send_buffer_size(&socket, SOCKET_BUFFER))?;

        // Keep frames whose type field is IPX's or a length.
        let step = |code: u32, k: u32, jt, jf| libc::sock_filter { code: code as u16, jt, jf, k };
        let mut steps = [
            step(libc::BPF_LD | libc::BPF_H | libc::BPF_ABS, MACS_LEN as u32, 0, 0),
            step(libc::BPF_JMP | libc::BPF_JEQ, ETHERTYPE_IPX.into(), 1, 0),
            step(libc::BPF_JMP | libc::BPF_JGT, ETHERNET_MTU.into(), 1, 0),
            step(libc::BPF_RET, u32::MAX, 0, 0),
            step(libc::BPF_RET, 0, 0, 0),
        ];
        let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        // SAFETY: the kernel copies `steps` during the call.
        unsafe { set_record(socket.as_fd(), libc::SOL_SOCKET, libc::SO_ATTACH_FILTER, &filter) }?;

        bind(socket.as_fd(), ifindex, libc::ETH_P_ALL as u16)?;
        Ok(socket)
    }
}

pub(super) fn bind(socket: BorrowedFd<'_>, ifindex: u32, ether_type: u16) -> io::Result<()> {
    let address = libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: ether_type.to_be(),
        sll_ifindex: ifindex.cast_signed(),
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 0,
        sll_addr: [0; 8],
    };
    let len = size_of_val(&address) as libc::socklen_t;
    // SAFETY: the kernel reads `len` bytes at the address.
    check(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), len) }).map(drop)
}

type Batch<T> = ArrayVec<T, BATCH>;

type Vectors = ArrayVec<libc::iovec, MOST_PARTS>;

fn vectors<'a>(frames: impl Iterator<Item = &'a mut Frame>) -> Batch<Vectors> {
    let vector =
        |part: &mut [u8]| libc::iovec { iov_len: part.len(), iov_base: part.as_mut_ptr().cast() };
    frames.take(BATCH).map(|frame| frame.slices_mut(0..usize::MAX).map(vector).collect()).collect()
}

fn messages(vectors: &mut [Vectors]) -> Batch<libc::mmsghdr> {
    let message = |parts: &mut Vectors| {
        // SAFETY: all zeros is a message with no address, no data and no control part.
        let mut message: libc::mmsghdr = unsafe { std::mem::zeroed() };
        message.msg_hdr.msg_iov = parts.as_mut_ptr();
        message.msg_hdr.msg_iovlen = parts.len() as _;
        message
    };
    vectors.iter_mut().map(message).collect()
}

fn restore_tag(frame: &mut Frame, tag: u16) {
    let len = frame.len();
    frame.place(frame.address(), len + TAG_LEN);
    frame.copy_within(MACS_LEN..len, MACS_LEN + TAG_LEN);
    let words = [ETHERTYPE_VLAN.to_be_bytes(), tag.to_be_bytes()];
    frame[MACS_LEN..][..TAG_LEN].copy_from_slice(words.as_flattened());
}

impl Link for PacketLink {
    fn receive(&mut self, pool: &mut Pool, frames: &mut Vec<Frame>) -> io::Result<()> {
        while self.buffers.len() < BATCH
            && let Some(frame) = pool.take_sized(self.largest_untagged)
        {
            self.buffers.push(frame);
        }
        let mut vectors = vectors(self.buffers.iter_mut());
        let mut messages = messages(&mut vectors);
        // SAFETY: the struct holds only integers.
        let mut extras: [Auxiliary; BATCH] = unsafe { std::mem::zeroed() };
        for (message, extra) in messages.iter_mut().zip(&mut extras) {
            message.msg_hdr.msg_control = std::ptr::from_mut(extra).cast();
            message.msg_hdr.msg_controllen = size_of::<Auxiliary>() as _;
        }
        let (fd, count) = (self.socket.as_raw_fd(), messages.len() as u32);
        // SAFETY: each message points at one frame and one `Auxiliary`, with their true lengths,
        // and nothing else uses those until the call returns.
        let result =
            unsafe { libc::recvmmsg(fd, messages.as_mut_ptr(), count, 0, std::ptr::null_mut()) };
        let count = match counted(result) {
            Ok(count) => count,
            Err(Errno::AGAIN | Errno::INTR | Errno::NETDOWN) => 0,
            Err(errno) => return Err(errno.into()),
        };
        for ((mut frame, message), extra) in self.buffers.drain(..count).zip(&messages).zip(&extras)
        {
            frame.resize(message.msg_len as usize);
            if extra.data.tp_status & libc::TP_STATUS_VLAN_VALID != 0 && frame.len() >= MACS_LEN {
                restore_tag(&mut frame, extra.data.tp_vlan_tci);
            }
            frames.push(frame);
        }
        Ok(())
    }

    fn send(&mut self, pool: &mut Pool, frames: &mut VecDeque<Frame>) -> io::Result<usize> {
        let mut lost = 0;
        while !frames.is_empty() {
            let mut vectors = vectors(frames.iter_mut());
            let mut messages = messages(&mut vectors);
            let (fd, count) = (self.socket.as_raw_fd(), messages.len() as u32);
            // SAFETY: each message points at one frame, with its true length.
            let done = match counted(unsafe { libc::sendmmsg(fd, messages.as_mut_ptr(), count, 0) })
            {
                Ok(count) => count,
                Err(Errno::AGAIN | Errno::INTR) => break,
                Err(Errno::NOBUFS | Errno::NETDOWN | Errno::MSGSIZE) => {
                    lost += 1;
                    1
                }
                Err(errno) => return Err(errno.into()),
            };
            pool.recycle_all(frames.drain(..done));
        }
        Ok(lost)
    }

    fn watch<'a>(&'a self, watch: &mut Watch<'a>) {
        watch.add(self.socket.as_fd());
    }
}
