//! Whom the operator's message is for.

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
