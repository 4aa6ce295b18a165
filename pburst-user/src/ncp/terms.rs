//! Agreeing on packet sizes.

use crate::wire::ncp::transport::{NegotiateBuffer, NegotiatePacket, PacketTerms};
use pburst_common::ipx::socket;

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
