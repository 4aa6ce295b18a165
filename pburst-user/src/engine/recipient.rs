//! Whom the operator's message is for, and what became of it.

use pburst_common::ipx::Node;
use pburst_common::maps::StationRecord;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Recipient {
    All,
    Station(Node),
    /// In upper case.
    User(String),
}

impl Recipient {
    pub(super) fn includes(&self, station: &StationRecord) -> bool {
        match self {
            Self::All => true,
            Self::Station(node) => *node == station.node,
            Self::User(name) => crate::text::padded(name.as_bytes(), 0) == station.user,
        }
    }
}

/// Where a message goes among those that a station has yet to read.
#[derive(Clone, Copy)]
pub enum Urgency {
    InTurn,
    /// Ahead of them all, however many there are: for the one warning of a stop.
    First,
}

/// How many connections a message goes to.
#[derive(Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Sent {
    pub ncp: usize,
    pub smb: usize,
    /// Those that do not get it, because too many messages wait for them. A gateway of an earlier
    /// release answers with a list of the first two counts.
    #[serde(default)]
    pub full: usize,
}
