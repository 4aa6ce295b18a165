//! The calls that agree on packet sizes, and those that move file data without bursts.

use super::file::FileHandle;
use crate::wire::layout;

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

/// What comes before a read's data: the count and, at an odd offset, a pad byte.
pub fn read_prefix_len(offset: u32) -> usize {
    2 + (offset & 1) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn vlm_asks_for_bursts_and_reads() {
        let limits = BurstLimits { send: 0xFFFF, receive: 0xFFFF };
        assert_bytes(
            &ConnectBurst { client_id: 0x3700_7E2D, packet_size: 1496, socket: 0x4006, limits },
            "37007e2d 000005d8 4006 0000ffff 0000ffff",
        );
        assert_bytes(
            &ReadFile { reserved: 0, handle: FileHandle::new(5), offset: 1, count: 512 },
            "00 0600 05000000 00000001 0200",
        );
    }
}
