//! Decides whether a frame holds IPX, and where. The kernel and userspace run this same code.

#![expect(clippy::inline_always, reason = "the verifier loses packet bounds across a call")]

use crate::framing::{
    ETHERNET_MTU, ETHERTYPE_IPX, ETHERTYPE_VLAN, Framing, JUMBO_MTU, LLC_IPX, SNAP_IPX,
};
use crate::ipx::{self, Header};
use zerocopy::FromBytes;
use zerocopy::network_endian::U16;

const TYPE_AT: usize = 12;
const TAG_LEN: usize = 4;

/// A frame's bytes. The XDP program cannot use a slice: its verifier wants every access compared
/// with the frame's end.
pub trait FrameBytes {
    fn read<T: FromBytes>(&self, at: usize) -> Option<T>;
    fn size(&self) -> usize;
}

impl FrameBytes for [u8] {
    #[inline(always)]
    fn read<T: FromBytes>(&self, at: usize) -> Option<T> {
        T::read_from_prefix(self.get(at..)?).ok().map(|(value, _)| value)
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.len()
    }
}

/// A well-formed IPX packet in a frame.
#[derive(Clone, Copy, Debug)]
pub struct Ipx {
    pub framing: Framing,
    /// The 802.1Q tag: priority and VLAN.
    pub tag: Option<u16>,
    /// Where the IPX header starts.
    pub at: usize,
    pub header: Header,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rejection {
    NotIpx,
    /// The frame ends inside the IPX header.
    Truncated,
    /// The IPX length is less than a header, or more than the frame or its framing holds.
    BadLength,
}

#[inline(always)]
pub fn classify<F: FrameBytes + ?Sized>(frame: &F) -> Result<Ipx, Rejection> {
    match word(frame, TYPE_AT)? {
        ETHERTYPE_VLAN => by_type(frame, TYPE_AT + TAG_LEN, Some(word(frame, TYPE_AT + 2)?)),
        _ => by_type(frame, TYPE_AT, None),
    }
}

#[inline(always)]
fn word<F: FrameBytes + ?Sized>(frame: &F, at: usize) -> Result<u16, Rejection> {
    frame.read(at).map(U16::get).ok_or(Rejection::NotIpx)
}

#[inline(always)]
fn by_type<F: FrameBytes + ?Sized>(
    frame: &F,
    type_at: usize,
    tag: Option<u16>,
) -> Result<Ipx, Rejection> {
    let (kind, body) = (word(frame, type_at)?, type_at + 2);
    let framing = if kind == ETHERTYPE_IPX {
        Framing::EthernetII
    } else if kind > ETHERNET_MTU {
        return Err(Rejection::NotIpx);
    } else if word(frame, body)? == ipx::NO_CHECKSUM {
        Framing::Raw8023
    } else if frame.read(body) == Some(LLC_IPX) {
        Framing::Llc8022
    } else if frame.read(body) == Some(u64::from_ne_bytes(SNAP_IPX)) {
        Framing::Snap
    } else {
        return Err(Rejection::NotIpx);
    };
    let at = body + framing.prefix().len();
    let header: Header = frame.read(at).ok_or(Rejection::Truncated)?;
    let length = usize::from(header.length.get());
    let longest = if kind == ETHERTYPE_IPX { JUMBO_MTU } else { ETHERNET_MTU };
    if length < ipx::HEADER_LEN || length > usize::from(longest) || at + length > frame.size() {
        return Err(Rejection::BadLength);
    }
    Ok(Ipx { framing, tag, at, header })
}
