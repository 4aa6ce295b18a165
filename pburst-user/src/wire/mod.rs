//! What every protocol needs to read and write packets.

pub mod identity;
pub mod layout;
pub mod route;

pub(crate) use layout::layout;
pub use layout::{Counted, Field, Little, Reader, Rest, Terminated, Truncated};
pub use route::{Envelope, Packet, Peer, Route, Segment};

/// The numbers are those of a station's record in the maps.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize, clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// NetWare's, with Packet Burst
    Ncp = 1,
    /// Microsoft's, over Direct IPX
    Smb = 2,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ncp => "ncp",
            Self::Smb => "smb",
        }
    }
}
