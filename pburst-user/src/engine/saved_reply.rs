//! A connection's last reply. Neither protocol acknowledges one: a client that has missed it sends
//! its request again, and that must not run twice.

use super::io::Io;
use super::peer::Peer;
use std::time::Instant;

#[derive(Default)]
pub(super) struct SavedReply {
    /// Empty if there is none.
    bytes: Vec<u8>,
    /// When it may first go, while it is being held back.
    pub held_until: Option<Instant>,
}

impl SavedReply {
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn replace(&mut self, parts: &[&[u8]]) {
        self.bytes.clear();
        for part in parts {
            self.bytes.extend_from_slice(part);
        }
        self.held_until = None;
    }

    pub fn send(&mut self, io: &mut Io, peer: &Peer) {
        self.held_until = None;
        if !self.is_empty() {
            io.send(peer, &[&self.bytes]);
        }
    }
}
