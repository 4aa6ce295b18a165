//! Novell's Packet Burst: reads and writes of up to 64 KiB with one request and no acknowledgement
//! for each fragment. Every retry timer is the client's; the server only answers.

mod assembly;
mod channel;
mod reply;
mod resend;

pub use channel::Channel;
