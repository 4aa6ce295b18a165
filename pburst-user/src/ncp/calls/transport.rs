//! Agreeing on packet sizes.

use crate::wire::ncp::transport::{NegotiateBuffer, NegotiatePacket, PacketTerms};
use pburst_common::ipx::socket;

impl NegotiateBuffer {
    /// The clients that ask this way expect a power of two.
    pub fn agree(&self) -> Self {
        Self { size: if self.size >= 1024 { 1024 } else { 512 } }
    }
}

impl NegotiatePacket {
    /// No options: no checksums, no signing.
    pub fn agree(&self, largest: usize) -> PacketTerms {
        PacketTerms {
            size: self.size.clamp(512, largest as u16),
            echo_socket: socket::ECHO,
            options: 0,
        }
    }
}
