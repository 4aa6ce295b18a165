//! What the gateway must answer. Nothing here knows a protocol, or how the gateway works.

mod listing;
mod opens;
mod tree;

pub use listing::{Listing, Wanted};
pub use opens::{Open, Opens, mode};
pub use tree::{Id, Name, Place, ROOT, Tree};

/// Of two reasons, the later one here prevails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Due {
    Success,
    /// Nothing is promised, but the answer must be true.
    Either,
    InUse,
    Refusal,
}

impl Due {
    pub fn only_if(is_possible: bool) -> Self {
        if is_possible { Self::Success } else { Self::Refusal }
    }
}
