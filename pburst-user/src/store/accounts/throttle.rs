//! Slows the guessing of passwords.

use crate::store::{Error, Result};
use pburst_common::ipx::Node;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Anyone may mistype this often.
const FREE_FAILURES: u32 = 3;
const FIRST_DELAY: Duration = Duration::from_millis(500);
const MEMORY: Duration = Duration::from_mins(15);
const REMEMBERED_STATIONS: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Suspect {
    Station(Node),
    User(u32),
}

impl Suspect {
    fn longest_delay(self) -> Duration {
        // Short for a user, who may be the victim; it is what stops a guesser who changes address.
        Duration::from_secs(if matches!(self, Self::User(_)) { 1 } else { 8 })
    }
}

/// Each suspect's failures, and when it may try again.
#[derive(Default)]
pub struct Throttle(HashMap<Suspect, (u32, Instant)>);

impl Throttle {
    /// Counts an attempt, unless it comes too soon. A right password waits like a wrong one, or
    /// the wait itself would give the answer.
    pub fn attempt(
        &mut self,
        node: Node,
        user: Option<u32>,
        is_right: bool,
        now: Instant,
    ) -> Result<()> {
        let suspects =
            [Some(Suspect::Station(node)), user.map(Suspect::User)].into_iter().flatten();
        let turn = suspects.clone().filter_map(|suspect| Some(self.0.get(&suspect)?.1)).max();
        if let Some(turn) = turn.filter(|turn| *turn > now) {
            return Err(Error::NotBefore(turn));
        }
        if self.0.len() >= REMEMBERED_STATIONS {
            self.0.retain(|suspect, _| matches!(suspect, Suspect::User(_)));
        }
        for suspect in suspects {
            let earlier = self.0.remove(&suspect).filter(|(_, turn)| now < *turn + MEMORY);
            if !is_right {
                let failures = earlier.map_or(1, |(failures, _)| failures.saturating_add(1));
                let doublings = failures.checked_sub(FREE_FAILURES);
                let delay = doublings.map_or(Duration::ZERO, |n| FIRST_DELAY * (1 << n.min(8)));
                self.0.insert(suspect, (failures, now + delay.min(suspect.longest_delay())));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The waits, in milliseconds, before each of nine wrong guesses.
    fn waits(node: impl Fn(u8) -> Node) -> Vec<u128> {
        let (mut throttle, mut now) = (Throttle::default(), Instant::now());
        let guess = |n| {
            let asked = now;
            while let Err(Error::NotBefore(turn)) = throttle.attempt(node(n), Some(7), false, now) {
                assert_eq!(
                    throttle.attempt(node(n), Some(7), true, now),
                    Err(Error::NotBefore(turn))
                );
                now = turn;
            }
            (now - asked).as_millis()
        };
        (0..9).map(guess).collect()
    }

    #[test]
    fn repeated_failures_are_slowed_even_from_changing_addresses() {
        assert_eq!(waits(|_| [1; 6]), [0, 0, 0, 500, 1000, 2000, 4000, 8000, 8000]);
        assert_eq!(waits(|n| [n; 6]), [0, 0, 0, 500, 1000, 1000, 1000, 1000, 1000]);
    }
}
