//! How large the frames and the pool must be, and when zero-copy is safe.
//!
//! In zero-copy mode the card receives everything into our frames, the host's own traffic too. What
//! does not fit one is lost.

use super::{BATCH, Choice, Interface};
use crate::frame::{Pool, SMALL_CHUNK};
use pburst_common::framing::{ETHERNET_MTU, JUMBO_MTU};
use std::io;

/// The most that AF_XDP takes where pages have 4 KiB.
const LARGE_CHUNK: usize = 4096;
/// The kernel keeps this much of each chunk.
const HEADROOM: usize = 256;
/// Intel's drivers round the rest down to a multiple of this.
const CARD_STEP: usize = 1024;
/// The Ethernet header, two VLAN tags and the checksum.
const FRAMING: usize = 26;
/// The Ethernet header and one VLAN tag.
const TAGGED_HEADER: usize = 18;
/// Of the largest frame, in large chunks.
const JUMBO_PARTS: usize = 3;
/// The first Linux whose AF_XDP takes frames of several buffers.
const MULTI_BUFFER: (u32, u32) = (6, 6);
/// For a driver that does not say.
const USUAL_CARD_RING: u32 = 1024;

pub const LARGEST_ZERO_COPY_MTU: u32 = largest_mtu(LARGE_CHUNK);

pub(super) const fn largest_mtu(chunk: usize) -> u32 {
    ((chunk - HEADROOM) / CARD_STEP * CARD_STEP - FRAMING) as u32
}

/// Why zero-copy is not to be tried.
pub fn zero_copy_obstacle(interface: &Interface) -> Option<String> {
    if !interface.abilities().map_or(!interface.is_virtual(), |it| it.zero_copy) {
        Some("the driver has no zero-copy".into())
    } else if interface.mtu > LARGEST_ZERO_COPY_MTU {
        Some(format!(
            "zero-copy would lose the host's own frames above MTU {LARGEST_ZERO_COPY_MTU}"
        ))
    } else {
        None
    }
}

/// Whether XDP on this interface is to take frames of several buffers.
pub fn is_multi_buffer(interface: &Interface) -> bool {
    interface.mtu > LARGEST_ZERO_COPY_MTU && crate::os::kernel_version() >= MULTI_BUFFER
}

/// The largest IPX packet that a link will carry.
pub(super) fn usable_mtu(interface: &Interface, pool: &Pool, has_parts: bool) -> u16 {
    let most = if has_parts { JUMBO_MTU } else { (pool.part_len() - TAGGED_HEADER) as u16 };
    interface.mtu.clamp(ETHERNET_MTU.into(), most.into()) as u16
}

/// Of each queue's socket.
pub(super) fn fill_ring(interface: &Interface) -> u32 {
    (8192 / interface.queues.next_power_of_two()).clamp(256, 2048)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PoolSize {
    chunk: usize,
    chunks: usize,
}

impl PoolSize {
    /// So that `spare` frames are left when every ring is full.
    pub fn new(interfaces: &[Interface], choice: Choice, spare: usize) -> Self {
        let has_jumbo = interfaces.iter().any(|it| it.mtu > ETHERNET_MTU.into());
        let none = Self { chunk: if has_jumbo { LARGE_CHUNK } else { SMALL_CHUNK }, chunks: spare };
        interfaces.iter().fold(none, |size, interface| match choice {
            Choice::Packet => Self {
                chunks: size.chunks + BATCH * if has_jumbo { JUMBO_PARTS } else { 1 },
                ..size
            },
            Choice::XdpCopy => size.with(interface, false),
            Choice::Auto | Choice::Xdp => {
                size.with(interface, zero_copy_obstacle(interface).is_none())
            }
        })
    }

    fn with(self, interface: &Interface, is_zero_copy: bool) -> Self {
        let in_card = if is_zero_copy { interface.card_ring.unwrap_or(USUAL_CARD_RING) } else { 0 };
        Self {
            chunk: if is_zero_copy { LARGE_CHUNK } else { self.chunk },
            chunks: self.chunks + ((fill_ring(interface) + in_card) * interface.queues) as usize,
        }
    }

    /// What each interface's sockets lock, in whole pages of any size.
    pub fn locked_kib(self) -> u64 {
        (self.chunks * self.chunk / 1024).next_multiple_of(64) as u64
    }

    pub fn allocate(self) -> io::Result<Pool> {
        Pool::with_chunks_of(self.chunk, self.chunks)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_chunk_holds_a_full_frame_on_intels_cards() {
        assert_eq!([SMALL_CHUNK, LARGE_CHUNK].map(largest_mtu), [998, 3046]);
    }

    /// This test needs root.
    #[test]
    fn zero_copy_takes_large_chunks_and_frames_for_the_cards_own_rings() {
        crate::lab::private_network("one", "other").unwrap();
        let card = Interface { queues: 8, card_ring: Some(512), ..Interface::find("one").unwrap() };
        let none = PoolSize::new(&[], Choice::Xdp, 100);
        let sizes = [false, true].map(|is_zero_copy| none.with(&card, is_zero_copy));
        assert_eq!(sizes.map(|it| (it.chunk, it.chunks)), [(2048, 8292), (4096, 12_388)]);
        assert_eq!(PoolSize::new(&[card], Choice::Xdp, 100), sizes[0], "a veth has no zero-copy");
    }
}
