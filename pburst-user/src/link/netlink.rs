//! Asking the kernel about interfaces.

use rustix::io::Errno;
use rustix::net::netlink::SocketAddrNetlink;
use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType};
use std::io;
use std::os::fd::OwnedFd;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes};

/// `nlmsghdr`, then `ifinfomsg`.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Head {
    length: u32,
    kind: u16,
    request_flags: u16,
    sequence_and_port: [u32; 2],
    family: u16,
    pub hardware: u16,
    pub index: u32,
    pub flags: i32,
    change: u32,
}

pub(super) type Message = (Head, Vec<u8>);

fn open() -> io::Result<OwnedFd> {
    Ok(net::socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, None)?)
}

/// Hears whenever an interface comes, goes or changes.
pub struct InterfaceNews(OwnedFd);

impl InterfaceNews {
    pub fn subscribe() -> io::Result<Self> {
        let socket = open()?;
        net::bind(&socket, &SocketAddrNetlink::new(0, libc::RTMGRP_LINK as u32))?;
        Ok(Self(socket))
    }

    /// Whether there has been any since the last time. Does not wait.
    pub fn take(&self) -> bool {
        let receive = || net::recv(&self.0, &mut [0; 1], RecvFlags::DONTWAIT);
        // An overflow is news too.
        std::iter::repeat_with(receive)
            .take_while(|it| matches!(it, Ok(_) | Err(Errno::NOBUFS)))
            .count()
            > 0
    }
}

pub(super) fn links() -> io::Result<Vec<Message>> {
    let socket = open()?;
    let request = Head {
        length: size_of::<Head>() as u32,
        kind: libc::RTM_GETLINK,
        request_flags: (libc::NLM_F_REQUEST | libc::NLM_F_DUMP) as u16,
        ..Head::new_zeroed()
    };
    net::send(&socket, request.as_bytes(), SendFlags::empty())?;
    let (mut messages, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        let (len, _) =
            rustix::io::retry_on_intr(|| net::recv(&socket, &mut buffer[..], RecvFlags::empty()))?;
        let mut rest = &buffer[..len];
        while !rest.is_empty() {
            let link =
                Head::read_from_prefix(rest).ok().filter(|(h, _)| h.kind == libc::RTM_NEWLINK);
            // Anything but a link ends the dump.
            let Some((head, _)) = link else { return Ok(messages) };
            let end = head.length as usize;
            let attributes = rest.get(size_of::<Head>()..end).ok_or(io::ErrorKind::InvalidData)?;
            messages.push((head, attributes.to_vec()));
            rest = rest.get(end.next_multiple_of(4)..).unwrap_or_default();
        }
    }
}

/// `nlmsghdr`, then `genlmsghdr`.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct GenericHead {
    length: u32,
    family: u16,
    request_flags: u16,
    sequence_and_port: [u32; 2],
    command: u8,
    version: [u8; 3],
}

/// The bits of `enum netdev_xdp_act`. None before Linux 6.3.
pub(super) fn xdp_features(index: u32) -> Option<u64> {
    const CONTROL: u16 = 0x10;
    const GET_FAMILY: u8 = 3;
    const FAMILY_ID: u16 = 1;
    const FAMILY_NAME: u16 = 2;
    const GET_DEVICE: u8 = 1;
    const DEVICE_INDEX: u16 = 1;
    const XDP_FEATURES: u16 = 3;
    let found = ask(CONTROL, GET_FAMILY, FAMILY_NAME, b"netdev\0\0")?;
    let family = u16::read_from_bytes(attribute(&found, FAMILY_ID)?).ok()?;
    let device = ask(family, GET_DEVICE, DEVICE_INDEX, index.as_bytes())?;
    u64::read_from_bytes(attribute(&device, XDP_FEATURES)?).ok()
}

/// A generic request with one attribute. Returns those of the reply.
fn ask(family: u16, command: u8, kind: u16, value: &[u8]) -> Option<Vec<u8>> {
    let protocol = Some(net::netlink::GENERIC);
    let socket =
        net::socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, protocol)
            .ok()?;
    let attribute = [[4 + value.len() as u16, kind].as_bytes(), value].concat();
    let head = GenericHead {
        length: (size_of::<GenericHead>() + attribute.len()) as u32,
        family,
        request_flags: libc::NLM_F_REQUEST as u16,
        sequence_and_port: [0; 2],
        command,
        version: [1, 0, 0],
    };
    net::send(&socket, &[head.as_bytes(), &attribute].concat(), SendFlags::empty()).ok()?;
    let mut buffer = [0; 4096];
    let (len, _) =
        rustix::io::retry_on_intr(|| net::recv(&socket, &mut buffer, RecvFlags::empty())).ok()?;
    let (head, attributes) = GenericHead::read_from_prefix(&buffer[..len]).ok()?;
    (head.family == family).then(|| attributes.into())
}

pub(super) fn attribute(mut attributes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let ([len, kind], _) = <[u16; 2]>::read_from_prefix(attributes).ok()?;
        let value = attributes.get(4..len.into())?;
        if i32::from(kind) & libc::NLA_TYPE_MASK == i32::from(wanted) {
            return Some(value);
        }
        attributes = attributes.get(usize::from(len).next_multiple_of(4)..)?;
    }
}
