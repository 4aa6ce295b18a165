//! All that is known of a print job but its data.

use crate::dos::{CodePage, Time};
use crate::text::until_nul;
use serde::{Deserialize, Serialize};

const MOST_COPIES: u8 = 99;
const LONGEST_TITLE: usize = 64;

/// It is stored as JSON. The fields with a default are those that the first release did not write.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    /// Unique in the spool. The operator and SMB's clients know the job by it.
    pub number: u16,
    /// Unique in the queue, and at most 999. NetWare's clients know the job by it. It differs from
    /// `number` only when that is larger.
    #[serde(skip)]
    pub entry_number: u16,
    /// Rises for as long as the spool has jobs, and so gives their order.
    pub serial: u64,
    pub queue: String,
    pub user: String,
    pub station: String,
    /// Whatever the client called it.
    pub title: String,
    pub copies: u8,
    /// In seconds since 1970.
    pub created: i64,
    pub bytes: u32,
    /// Its owner has asked that it not be printed until further notice.
    #[serde(default, rename = "held")]
    pub is_held: bool,
    /// Its owner has put it off until then, in seconds since 1970.
    #[serde(default)]
    pub not_before: Option<i64>,
    /// NetWare's number for the kind of paper.
    #[serde(default)]
    pub form: u16,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub netware: Option<NetWareEntry>,
}

/// The parts of a NetWare client's queue entry that are kept only to be shown again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct NetWareEntry {
    pub connection: u16,
    pub task: u16,
    pub target_server: u32,
    pub target_time: [u8; 6],
    pub flags: u16,
    /// The 152 bytes that are the client's own, in hexadecimal.
    pub client_area: String,
}

impl Ticket {
    pub fn set_title(&mut self, title: &[u8], page: CodePage) {
        let title = page.decode(until_nul(title));
        self.title = title.chars().filter(|c| !c.is_control()).take(LONGEST_TITLE).collect();
    }

    /// It is empty if the queue has since been given a code page that cannot show it.
    pub fn title_in(&self, page: CodePage) -> Vec<u8> {
        page.encode(&self.title).unwrap_or_default()
    }

    pub fn set_copies(&mut self, copies: u16) {
        self.copies = copies.clamp(1, MOST_COPIES.into()) as u8;
    }

    /// Whether its owner lets it be printed now.
    pub fn is_due(&self, now: Time) -> bool {
        !self.is_held && self.not_before.is_none_or(|time| time <= now.0)
    }
}
