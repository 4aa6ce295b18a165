//! Recognises a second copy of an unsequenced command that changes something.
//!
//! Microsoft's redirectors send WRITE unsequenced, because running it twice in a row does no harm.
//! But a copy that the network delivers late would undo whatever has been written since. The
//! multiplex number goes up with each request and stays the same on a retry, so a message that has
//! been seen before, number and all, is a copy. For a client whose numbers do not go up, the same
//! message may be a new write, and is run.

use std::collections::VecDeque;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

const REMEMBERED: usize = 256;
/// A command is forgotten well before its number comes round again.
const WINDOW: u16 = 0x7000;

struct Seen {
    multiplex: u16,
    digest: u64,
    /// Empty while it runs.
    reply: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Duplicates {
    /// The newest is first.
    seen: VecDeque<Seen>,
    newest: u16,
}

fn digest(message: &[u8]) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(message)
}

impl Duplicates {
    /// The reply to the first copy.
    pub fn reply_to(&self, multiplex: u16, message: &[u8]) -> Option<&[u8]> {
        let seen = self.seen.iter().find(|seen| seen.multiplex == multiplex)?;
        (seen.digest == digest(message)).then_some(&seen.reply[..])
    }

    /// For a request that is known to be new. Returns whether its number has gone up.
    pub fn note_new(&mut self, multiplex: u16) -> bool {
        let has_risen = self.note_any(multiplex);
        if !has_risen {
            let is_repeated = multiplex == self.newest;
            self.seen.retain(|seen| is_repeated && seen.multiplex != multiplex);
            self.newest = multiplex;
        }
        has_risen
    }

    /// For a request that may itself be a late copy.
    pub fn note_any(&mut self, multiplex: u16) -> bool {
        let has_risen = multiplex.wrapping_sub(self.newest).cast_signed() > 0;
        if has_risen {
            self.newest = multiplex;
            let is_old = |seen: &mut Seen| multiplex.wrapping_sub(seen.multiplex) > WINDOW;
            while self.seen.pop_back_if(is_old).is_some() {}
        }
        has_risen
    }

    pub fn note_change(&mut self, multiplex: u16, message: &[u8]) {
        if self.note_new(multiplex) {
            // The oldest one's buffer is used again, so that a steady writer allocates nothing.
            let oldest = (self.seen.len() == REMEMBERED).then(|| self.seen.pop_back()).flatten();
            let mut reply = oldest.map(|seen| seen.reply).unwrap_or_default();
            reply.clear();
            self.seen.push_front(Seen { multiplex, digest: digest(message), reply });
        }
    }

    pub fn note_reply(&mut self, multiplex: u16, reply: &[u8]) {
        if let Some(seen) = self.seen.iter_mut().find(|seen| seen.multiplex == multiplex) {
            reply.clone_into(&mut seen.reply);
        }
    }
}
