//! Agreeing on the sizes of packets and bursts.

use crate::engine::USUAL_CARD;
use crate::wire::burst::{HEADER_LEN, LARGEST_BURST};
use crate::wire::ncp::transport::{ConnectBurst, NegotiateBuffer, NegotiatePacket, PacketTerms};
use pburst_common::ipx::{self, socket};
use std::ops::Range;
use std::time::Duration;

/// From one request to the next, for a machine that is slow and not far away.
const SLOW_AND_NEAR: Range<Duration> = Duration::from_micros(300)..Duration::from_millis(8);

/// The clients that ask this way expect a power of two.
pub fn for_buffer(request: &NegotiateBuffer) -> NegotiateBuffer {
    NegotiateBuffer { size: if request.size >= 1024 { 1024 } else { 512 } }
}

/// No options: no checksums, no signing.
pub fn for_packet(request: &NegotiatePacket, largest: usize) -> PacketTerms {
    PacketTerms {
        size: request.size.clamp(512, largest as u16),
        echo_socket: socket::ECHO,
        options: 0,
    }
}

/// The longest burst that we offer to send. For a 16-bit client on a slow machine that is what its
/// card keeps whole, so that it loses nothing however long it falters. Asking twice as often costs
/// it little, unless the way is long.
pub fn longest_read(request: &ConnectBurst, packet_size: usize, quickest_turn: Duration) -> u32 {
    if request.limits.receive < LARGEST_BURST && SLOW_AND_NEAR.contains(&quickest_turn) {
        LARGEST_BURST.min(USUAL_CARD * (packet_size - ipx::HEADER_LEN - HEADER_LEN) as u32)
    } else {
        LARGEST_BURST
    }
}
