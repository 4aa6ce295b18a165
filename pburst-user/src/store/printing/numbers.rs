//! Chooses the numbers of print jobs.
//!
//! NetWare's job numbers run from 1 to 999 in each queue, whereas SMB's and the operator's name a
//! job in any queue. While the whole spool has fewer than 999 jobs, one number serves as both.

use super::Ticket;
use std::collections::BTreeSet;

const LAST_ENTRY_NUMBER: u16 = 999;
/// Some of SMB's clients take a job's number to be signed.
const LAST_NUMBER: u16 = 0x7FFF;

/// The numbers that are not to be given to a job of one queue.
#[derive(Default)]
pub(super) struct Taken {
    pub in_spool: BTreeSet<u16>,
    in_queue: BTreeSet<u16>,
}

impl Taken {
    pub fn by<'a>(tickets: impl Iterator<Item = &'a Ticket>, queue: &str) -> Self {
        let mut taken = Self::default();
        for ticket in tickets {
            taken.in_spool.insert(ticket.number);
            taken.in_queue.extend((ticket.queue == queue).then_some(ticket.entry_number));
        }
        taken
    }

    /// A new job's number and entry number. They go round from the `last` entry number, so that
    /// one that a client may still have on its screen is not soon another job's.
    pub fn next(&self, last: u16) -> Option<(u16, u16)> {
        let round = (0..LAST_ENTRY_NUMBER).map(|step| (last + step) % LAST_ENTRY_NUMBER + 1);
        let mut free = round.filter(|number| !self.in_queue.contains(number));
        if let Some(number) = free.clone().find(|number| !self.in_spool.contains(number)) {
            return Some((number, number));
        }
        let mut large = LAST_ENTRY_NUMBER + 1..=LAST_NUMBER;
        large.find(|number| !self.in_spool.contains(number)).zip(free.next())
    }

    /// The entry number for a job that joins the queue with this `number`.
    pub fn entry_number(&self, number: u16) -> u16 {
        let mut choices = std::iter::once(number).chain((1..=LAST_ENTRY_NUMBER).rev());
        let is_free = |it: &u16| *it <= LAST_ENTRY_NUMBER && !self.in_queue.contains(it);
        choices.find(is_free).unwrap_or(number)
    }
}

/// Gives entry numbers to the jobs that an earlier run has left.
pub(super) fn number_entries(tickets: &mut [Ticket]) {
    // Those whose own numbers will do choose first.
    tickets.sort_by_key(|ticket| (ticket.queue.clone(), ticket.number));
    for queue in tickets.chunk_by_mut(|a, b| a.queue == b.queue) {
        let mut taken = Taken::default();
        for ticket in queue {
            ticket.entry_number = taken.entry_number(ticket.number);
            taken.in_queue.insert(ticket.entry_number);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticket(queue: &str, (number, entry_number): (u16, u16)) -> Ticket {
        Ticket { queue: queue.into(), number, entry_number, ..Ticket::default() }
    }

    #[test]
    fn numbers_go_round_after_999_and_skip_those_in_use() {
        let others = [ticket("A", (1, 1)), ticket("B", (2, 2))];
        let taken = Taken::by(others.iter(), "A");
        assert_eq!([998, 999].map(|last| taken.next(last)), [Some((999, 999)), Some((3, 3))]);
    }

    #[test]
    fn each_of_several_queues_can_hold_999_jobs() {
        let (mut tickets, mut last) = (Vec::<Ticket>::new(), 0);
        for queue in ["A", "B"].into_iter().cycle().take(2 * 999) {
            let numbers = Taken::by(tickets.iter(), queue).next(last).unwrap();
            last = numbers.1;
            tickets.push(ticket(queue, numbers));
        }
        for queue in ["A", "B"] {
            let taken = Taken::by(tickets.iter(), queue);
            assert_eq!((taken.in_spool.len(), taken.next(last)), (2 * 999, None));
            assert!(taken.in_queue.into_iter().eq(1..=999));
        }
    }

    #[test]
    fn a_stored_job_with_a_large_number_gets_a_free_entry_number() {
        let mut tickets = [ticket("A", (5000, 0)), ticket("A", (999, 0)), ticket("B", (1000, 0))];
        number_entries(&mut tickets);
        let numbers = tickets.map(|it| (it.number, it.entry_number));
        assert_eq!(numbers, [(999, 999), (5000, 998), (1000, 999)]);
    }
}
