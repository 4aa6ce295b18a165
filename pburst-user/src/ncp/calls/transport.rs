//! The calls that the engine's own thread answers: packet sizes, and file data.

use super::file::FileHandle;
use crate::wire::layout;
use pburst_common::ipx::socket;

layout! { big
    /// The most file data in a packet. The reply has the same form.
    struct NegotiateBuffer { size: u16 }
    struct NegotiatePacket { size: u16, options: u8 }
    struct PacketTerms { size: u16, echo_socket: u16, options: u8 }

    struct ConnectBurst { client_id: u32, packet_size: u32, socket: u16, limits: BurstLimits }
    struct BurstLimits { send: u32, receive: u32 }
    struct BurstTerms { server_id: u32, packet_size: u32, limits: Option<BurstLimits> }

    struct ReadFile { reserved: u8, handle: FileHandle, offset: u32, count: u16 }
    /// The data follows. With none, the offset becomes the file's size.
    struct WriteFile { reserved: u8, handle: FileHandle, offset: u32, count: u16 }
}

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

/// What comes before a read's data: the count and, at an odd offset, a pad byte.
pub fn read_prefix_len(offset: u32) -> usize {
    2 + (offset & 1) as usize
}
