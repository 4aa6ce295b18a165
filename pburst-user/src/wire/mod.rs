//! Every message's layout and constants, for the server and the client alike. It holds no state.

pub mod burst;
pub mod identity;
pub mod layout;
pub mod names;
pub mod ncp;
pub mod novell;
mod ranges;
pub mod route;
pub mod smb;
mod tables;

pub(crate) use layout::layout;
pub use layout::{Counted, Field, Little, Reader, Rest, Terminated, Truncated};
pub use ranges::Ranges;
pub use route::{Envelope, Packet, Route, Segment};
pub use tables::{Answered, Named};
use tables::{codes, requests};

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
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ncp => "ncp",
            Self::Smb => "smb",
        }
    }
}

/// Checks a layout in both directions. In the text, `00*4` stands for four such bytes.
#[cfg(test)]
#[track_caller]
fn assert_bytes<T: Field + PartialEq + std::fmt::Debug>(value: &T, text: &str) {
    let expand = |word: &str| match word.split_once('*') {
        Some((byte, count)) => byte.repeat(count.parse().unwrap()),
        None => word.into(),
    };
    let bytes = crate::lab::unhex(&text.split_whitespace().map(expand).collect::<String>());
    assert_eq!(hex::encode(value.to_bytes()), hex::encode(&bytes));
    assert_eq!(T::parse(&bytes).as_ref(), Ok(value));
}
