//! How a packet came, and so how to answer it: in the same framing, on the same VLAN.

use crate::frame::Frame;
use arrayvec::ArrayVec;
use pburst_common::classify::{FrameBytes, classify};
use pburst_common::framing::{ETHERTYPE_IPX, ETHERTYPE_VLAN, Framing};
use pburst_common::ipx::{self, Address, Header, Node};
use std::ops::Range;
use zerocopy::IntoBytes;

/// Not every device pads, and DOS drivers drop a shorter frame.
const SHORTEST_FRAME: usize = 60;
const LONGEST_HEADERS: usize = 56;
/// At least half of the longest headers, and no more than the shortest.
const HALF: usize = 32;
const VLAN_ID_MASK: u16 = 0x0FFF;

/// One IPX network: each framing on each VLAN of a cable can have its own number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    /// Which of our interfaces.
    pub port: u8,
    pub vlan: Option<u16>,
    pub framing: Framing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub segment: Segment,
    pub local_mac: Node,
    /// The peer's, or its router's.
    pub remote_mac: Node,
    pub local: Address,
    pub remote: Address,
    pub packet_type: u8,
}

impl Route {
    /// Without jumbo frames.
    pub fn largest_payload(&self) -> usize {
        self.segment.framing.largest_packet() - ipx::HEADER_LEN
    }

    /// Where in a frame the IPX payload starts.
    pub fn payload_at(&self) -> usize {
        self.type_at() + 2 + self.segment.framing.prefix().len() + ipx::HEADER_LEN
    }

    fn type_at(&self) -> usize {
        if self.segment.vlan.is_some() { 16 } else { 12 }
    }

    /// The headers for a payload of `len` bytes. Equal fragments of a burst share one set.
    pub fn envelope(&self, len: usize) -> Envelope {
        let Segment { vlan, framing, .. } = self.segment;
        let length = ipx::HEADER_LEN + len;
        // Novell's stack expects an odd packet rounded up, in the frame but not in the IPX length.
        let carried = framing.prefix().len() + length.next_multiple_of(2);
        let kind = if framing == Framing::EthernetII { ETHERTYPE_IPX } else { carried as u16 };
        let header = Header {
            checksum: ipx::NO_CHECKSUM.into(),
            length: (length as u16).into(),
            hops: 0,
            packet_type: self.packet_type,
            destination: self.remote,
            source: self.local,
        };
        let tag = [ETHERTYPE_VLAN, vlan.unwrap_or(0)].map(u16::to_be_bytes);
        let tag = if vlan.is_some() { tag.as_flattened() } else { &[] };
        let mut headers = ArrayVec::new();
        let kind = kind.to_be_bytes();
        for part in
            [&self.remote_mac, &self.local_mac, tag, &kind, framing.prefix(), header.as_bytes()]
        {
            headers.try_extend_from_slice(part).expect("the longest headers fit");
        }
        Envelope {
            headers,
            payload_len: len,
            frame_len: SHORTEST_FRAME.max(self.type_at() + 2 + carried),
        }
    }
}

pub struct Envelope {
    headers: ArrayVec<u8, LONGEST_HEADERS>,
    payload_len: usize,
    frame_len: usize,
}

impl Envelope {
    pub fn payload_len(&self) -> usize {
        self.payload_len
    }

    /// Writes the headers and the padding round the payload, which it leaves as it is. Returns as
    /// much of that as the frame's first part holds.
    #[inline]
    pub fn wrap<'a>(&self, frame: &'a mut Frame) -> &'a mut [u8] {
        frame.resize(self.frame_len);
        let end = self.headers.len() + self.payload_len;
        if end < self.frame_len {
            frame.slices_mut(end..self.frame_len).for_each(|padding| padding.fill(0));
        }
        let end = end.min(frame.len());
        let (headers, payload) = frame[..end].split_at_mut(self.headers.len());
        // Two moves of a known size, which overlap, instead of a call to copy an unknown one.
        let tail = headers.len() - HALF;
        headers[..HALF].copy_from_slice(&self.headers[..HALF]);
        headers[tail..].copy_from_slice(&self.headers[tail..]);
        payload
    }

    /// Makes a whole frame of parts that add up to the payload's length.
    pub fn fill(&self, frame: &mut Frame, parts: &[&[u8]]) {
        self.wrap(frame);
        let mut at = self.headers.len();
        for part in parts {
            frame.write_at(at, part);
            at += part.len();
        }
    }

    pub fn frame_len(&self) -> usize {
        self.frame_len
    }
}

/// The headers are always in the first part, but the length is that of all.
struct Parts<'a>(&'a Frame);

impl FrameBytes for Parts<'_> {
    #[inline]
    fn read<T: zerocopy::FromBytes>(&self, at: usize) -> Option<T> {
        self.0[..].read(at)
    }

    #[inline]
    fn size(&self) -> usize {
        self.0.whole_len()
    }
}

/// A received IPX packet, still in its frame.
#[derive(Debug)]
pub struct Packet {
    pub frame: Frame,
    /// The way back. Its local end is whatever the sender addressed, perhaps a broadcast.
    pub route: Route,
    /// How many routers it has crossed.
    pub hops: u8,
    pub payload_range: Range<usize>,
}

impl Packet {
    /// Gives the frame back if it holds no well-formed IPX.
    #[inline]
    pub fn parse(port: u8, frame: Frame) -> Result<Self, Frame> {
        let (Ok(found), [local_mac, remote_mac, ..]) =
            (classify(&Parts(&frame)), frame.as_chunks().0)
        else {
            return Err(frame);
        };
        let Header { length, hops, packet_type, destination, source, .. } = found.header;
        let vlan = found.tag.map(|tag| tag & VLAN_ID_MASK);
        let route = Route {
            segment: Segment { port, vlan, framing: found.framing },
            local_mac: *local_mac,
            remote_mac: *remote_mac,
            local: destination,
            remote: source,
            packet_type,
        };
        let payload_range = found.at + ipx::HEADER_LEN..found.at + usize::from(length.get());
        Ok(Self { frame, route, hops, payload_range })
    }

    /// Of a jumbo packet, only what its first part holds.
    pub fn payload(&self) -> &[u8] {
        self.frame.slices(self.payload_range.clone()).next().unwrap_or_default()
    }

    /// Copies from anywhere in the payload. The caller has checked its length.
    pub fn copy_payload(&self, at: usize, mut to: &mut [u8]) {
        let start = self.payload_range.start + at;
        for slice in self.frame.slices(start..start + to.len()) {
            bytes::BufMut::put_slice(&mut to, slice);
        }
    }

    pub fn socket(&self) -> u16 {
        self.route.local.socket.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Pool;

    #[test]
    fn every_framing_and_size_survives_the_trip_with_clean_padding() {
        let mut pool = Pool::new(1).unwrap();
        for (framing, vlan) in Framing::ALL.into_iter().flat_map(|f| [(f, None), (f, Some(5))]) {
            let (local, remote) = (Address::new(1, [2; 6], 3), Address::new(4, [5; 6], 6));
            let segment = Segment { port: 0, vlan, framing };
            let (local_mac, remote_mac) = ([7; 6], [8; 6]);
            let route = Route { segment, local_mac, remote_mac, local, remote, packet_type: 17 };
            for len in 0..=route.largest_payload() {
                let mut frame = pool.copy(&[0xEE; 1518]).unwrap();
                route.envelope(len).wrap(&mut frame).fill(1);
                assert!((60..=route.type_at() + 1502).contains(&frame.len()));
                assert!(frame[route.payload_at() + len..].iter().all(|&byte| byte == 0));
                let packet = Packet::parse(0, frame).unwrap();
                assert_eq!(packet.payload(), vec![1; len]);
                let back = Route { local_mac: remote_mac, remote_mac: local_mac, ..route };
                assert_eq!(packet.route, Route { local: remote, remote: local, ..back });
            }
        }
    }
}
