//! The place that a call keeps in a queue, from one try to the next.

use super::{Lockable, Session};
use crate::os::lock;
use crate::store::locks::Waiter;
use std::sync::Arc;

#[derive(PartialEq)]
pub(super) enum Queue {
    Lock(Lockable),
    Semaphore(Vec<u8>),
}

pub(super) struct Waiting {
    ticket: u64,
    /// Where the last try failed.
    queue: Option<Queue>,
}

impl Session {
    pub(super) fn waiter(&mut self) -> Waiter {
        let first_try = || Waiting { ticket: self.store.next_serial(), queue: None };
        let ticket = self.waiting.get_or_insert_with(first_try).ticket;
        Waiter { ticket, tag: self.tag, wakeups: Arc::clone(&self.store.locks.wakeups) }
    }

    /// A call stands in one queue at a time.
    pub(super) fn wait_in(&mut self, queue: Queue) {
        let Some(waiting) = &mut self.waiting else { return };
        let old = waiting.queue.take().filter(|old| *old != queue);
        waiting.queue = Some(queue);
        let ticket = waiting.ticket;
        self.withdraw(old, ticket);
    }

    /// For a call that will not be tried again.
    pub fn stop_waiting(&mut self) {
        if let Some(Waiting { ticket, queue }) = self.waiting.take() {
            self.withdraw(queue, ticket);
        }
    }

    fn withdraw(&self, queue: Option<Queue>, ticket: u64) {
        let locks = &self.store.locks;
        match queue {
            Some(Queue::Lock(Lockable::Record(handle, span))) => {
                self.files.get(&handle).inspect(|held| held.file.withdraw(span, ticket));
            }
            Some(Queue::Lock(Lockable::Name(name))) => lock(&locks.names).withdraw(&name, ticket),
            Some(Queue::Semaphore(name)) => {
                if let Ok(semaphore) = lock(&locks.semaphores).get(&name) {
                    semaphore.withdraw(ticket);
                }
            }
            None => {}
        }
    }
}
