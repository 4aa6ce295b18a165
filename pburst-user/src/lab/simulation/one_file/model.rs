//! What the file must hold, and who must have its locks.

use super::BOUNDS;
use super::budget::Budget;

#[derive(Default)]
pub struct Model {
    pub content: Vec<u8>,
    /// Writes that were sent and never acknowledged. Each byte may or may not be in the file.
    pub unacknowledged: Vec<(u32, Vec<u8>)>,
    /// For each region, who has been granted its lock, and the number of that grant.
    pub holders: [Option<(usize, u32)>; BOUNDS.len() - 1],
    pub steps_left: Vec<u32>,
    pub serial: u32,
    /// Goes up when the gateway dies, and every lock with it.
    pub epoch: u32,
    pub has_had_a_crash: bool,
    pub budget: Budget,
}

impl Model {
    pub fn check(&mut self, offset: u32, data: &[u8]) {
        let expected = &mut self.content[offset as usize..][..data.len()];
        for ((at, &found), expected) in
            (offset..).zip(data).zip(expected).filter(|((_, found), expected)| *found != *expected)
        {
            let explains = |(start, sent): &(u32, Vec<u8>)| {
                at.checked_sub(*start).and_then(|n| sent.get(n as usize)) == Some(&found)
            };
            assert!(
                self.unacknowledged.iter().any(explains),
                "byte {at} is {found}, but {expected} was acknowledged"
            );
        }
    }

    pub fn acknowledge(&mut self, offset: u32, data: &[u8]) {
        self.content[offset as usize..][..data.len()].copy_from_slice(data);
        // Whatever an earlier write left there is now overwritten, and may not come back.
        for (start, sent) in &mut self.unacknowledged {
            for (at, byte) in (*start..).zip(sent) {
                *byte = at
                    .checked_sub(offset)
                    .and_then(|n| data.get(n as usize))
                    .copied()
                    .unwrap_or(*byte);
            }
        }
    }

    pub fn forget_locks_of(&mut self, client: usize) {
        for holder in &mut self.holders {
            holder.take_if(|(holder, _)| *holder == client);
        }
    }
}
