//! Novell's Packet Burst: reads and writes of up to 64 KiB with one request and no acknowledgement
//! for each fragment. Every retry timer is the client's; the server only answers.

mod assembly;
mod channel;
pub mod packet;
mod ranges;
mod reply;

pub use channel::{Channel, Context};
pub use ranges::Ranges;

/// The most file data in one burst.
pub const LARGEST_BURST: u32 = 64 << 10;
/// The smallest IPX packet for which a burst still fits [`crate::engine::MAX_PIECES`] fragments.
pub const SMALLEST_PACKET: usize = 512;
