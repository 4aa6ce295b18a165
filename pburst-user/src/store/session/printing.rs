//! The print jobs that a session is writing. Each is filled through a handle, like any file.

use super::files::Held;
use super::{Handle, Owner, Session};
use crate::dos::{GUEST, Mode, Time};
use crate::store::names::{FIRST_SLOT, Names};
use crate::store::open_file::Terms;
use crate::store::printing::{Job, Queue, Ticket, data_name};
use crate::store::{Entry, Error, Node, OpenFile, Resource, Result, Store};
use crate::text::{node, until_nul};
use std::sync::Arc;

const MOST_COPIES: u8 = 99;
const LONGEST_TITLE: usize = 64;

/// What a client says of its job.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    /// In the queue's code page.
    pub title: &'a [u8],
    pub copies: u16,
}

/// What starts a job, other than [`Session::finish_job`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Nothing,
    /// The end of the connection or the login, which otherwise discards it.
    Leaving,
    /// The close of its handle.
    Closing,
}

pub(super) struct Draft {
    ticket: Ticket,
    queue: Arc<Queue>,
    file: Arc<OpenFile>,
    handle: Handle,
    owner: Owner,
    start: Start,
    /// None once the job is finished. Until then, dropping the draft discards it.
    store: Option<Arc<Store>>,
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _may_be_cancelled = self.store.as_ref().map(|store| store.spool.remove(&self.ticket));
    }
}

impl Ticket {
    fn apply(&mut self, Order { title, copies }: Order<'_>, queue: &Queue) {
        let title = queue.code_page.decode(until_nul(title));
        self.title = title.chars().filter(|c| !c.is_control()).take(LONGEST_TITLE).collect();
        self.copies = copies.clamp(1, MOST_COPIES.into()) as u8;
    }
}

impl Session {
    /// The queue that `is_meant` picks by its ID or its settings, if the user may print there.
    /// Does not wait.
    pub fn queue(&self, is_meant: impl Fn(u32, &Queue) -> bool) -> Result<(u32, Arc<Queue>)> {
        let found = self.store.spool.queues().into_iter().find(|(id, it)| is_meant(*id, it));
        let (id, queue) = found.ok_or(Error::NoQueue)?;
        if self.may_print(&queue) { Ok((id, queue)) } else { Err(Error::MayNotWrite) }
    }

    /// Those where the user may print.
    pub fn queues(&self) -> Vec<Arc<Queue>> {
        self.store.spool.queues().into_values().filter(|queue| self.may_print(queue)).collect()
    }

    fn may_print(&self, queue: &Queue) -> bool {
        queue.users.covers(self.user.as_deref())
    }

    /// In their order, with the present size of those that this session is writing.
    pub fn jobs_in(&self, queue: &Queue) -> Vec<Job> {
        let mut jobs = self.store.spool.jobs();
        jobs.retain(|job| job.ticket.queue == queue.name);
        for Job { ticket, .. } in &mut jobs {
            if let Some(draft) = self.drafts.get(&ticket.number) {
                *ticket = Ticket { bytes: draft.file.size().unwrap_or(0), ..draft.ticket.clone() };
            }
        }
        jobs
    }

    /// Returns the job's number, and the handle to write it through.
    pub fn begin_job(
        &mut self,
        queue: Arc<Queue>,
        order: Order<'_>,
        start: Start,
        owner: Owner,
    ) -> Result<(u16, Handle)> {
        let volume = Arc::clone(self.store.spool.volume().ok_or(Error::NoQueue)?);
        self.enter(&volume)?;
        let (charge, handle) = (self.quota.charge(Resource::Handles, 1)?, self.free_handle()?);
        let mut ticket = Ticket {
            queue: queue.name.clone(),
            user: self.user.as_ref().map_or(GUEST, |user| &user.name).into(),
            station: node(self.node),
            created: Time::now().0,
            ..Ticket::default()
        };
        ticket.apply(order, &queue);
        let fd = self.store.spool.begin(&queue, &mut ticket)?;
        let claim = || {
            let (root, names) = (volume.root()?, Names::made_up(&data_name(ticket.number)));
            let pinned = root.pin(names.host.as_ref())?;
            let node = Node::root(Arc::clone(&volume)).child(&names, &root, &pinned);
            let entry = Entry { node, names, info: pinned.info(), slot: FIRST_SLOT };
            let terms = Terms {
                largest: queue.largest_job,
                ..Terms::new(self.program(owner), Mode::READ_WRITE, self.now)
            };
            OpenFile::claim(&self.store, &root, &entry, fd, terms).map(Arc::new)
        };
        let file = claim().inspect_err(|_| self.store.spool.remove(&ticket).unwrap_or(()))?;
        self.hold(handle, Held::new(Arc::clone(&file), owner, true, charge));
        let (number, store) = (ticket.number, Some(Arc::clone(&self.store)));
        self.drafts.insert(number, Draft { ticket, queue, file, handle, owner, start, store });
        Ok((number, handle))
    }

    /// Only while the job is being written.
    pub fn change_job(&mut self, number: u16, order: Order<'_>) -> Result<()> {
        let draft = self.drafts.get_mut(&number).ok_or(Error::NoJob)?;
        draft.ticket.apply(order, &draft.queue);
        Ok(())
    }

    /// Only while the job is being written.
    pub fn move_job(&mut self, number: u16, queue: &Arc<Queue>) -> Result<()> {
        let draft = self.drafts.get_mut(&number).ok_or(Error::NoJob)?;
        if draft.ticket.queue != queue.name {
            self.store.spool.transfer(&draft.ticket, queue)?;
            (draft.ticket.queue, draft.queue) = (queue.name.clone(), Arc::clone(queue));
        }
        Ok(())
    }

    /// Succeeds only once the job would outlast a crash. An empty one is dropped.
    pub fn finish_job(&mut self, number: u16) -> Result<()> {
        let mut draft = self.take_draft(number)?;
        let bytes = draft.file.size()?;
        // Part of a cheque or an invoice is worse than none.
        if draft.file.gap.is_open() || bytes > draft.queue.largest_job {
            tracing::warn!(
                "print job {number} is discarded: it is too large, or the spool is full"
            );
            return Err(Error::DiskFull);
        } else if !self.store.spool.has(&draft.ticket) {
            return Err(Error::NoJob);
        } else if bytes == 0 {
            return Ok(());
        }
        draft.file.sync_data()?;
        self.store.spool.finish(&Ticket { bytes, ..draft.ticket.clone() })?;
        draft.store = None;
        Ok(())
    }

    /// A user may cancel the user's own jobs, and a guest those of its station.
    pub fn cancel_job(&mut self, queue: &Queue, number: u16) -> Result<()> {
        let job = self.jobs_in(queue).into_iter().find(|job| job.ticket.number == number);
        let ticket = job.ok_or(Error::NoJob)?.ticket;
        let is_own = match self.user.as_ref().filter(|user| !user.is_guest()) {
            Some(user) => user.name == ticket.user,
            None => ticket.user == GUEST && ticket.station == node(self.node),
        };
        let draft =
            self.drafts.contains_key(&number).then(|| self.take_draft(number)).transpose()?;
        if is_own || draft.is_some() {
            self.store.spool.cancel(&ticket)
        } else {
            Err(Error::MayNotWrite)
        }
    }

    fn take_draft(&mut self, number: u16) -> Result<Draft> {
        let file = Arc::clone(&self.drafts.get(&number).ok_or(Error::NoJob)?.file);
        self.enter(&file.node.volume)?;
        let draft = self.drafts.remove(&number).ok_or(Error::NoJob)?;
        // The client may have closed the handle, and its number may be another file's by now.
        if self.files.get(&draft.handle).is_some_and(|held| Arc::ptr_eq(&held.file, &file)) {
            self.clear_records_of(draft.handle);
            self.files.remove(&draft.handle);
        }
        Ok(draft)
    }

    pub(super) fn job_started_by_closing(&self, handle: Handle) -> Option<u16> {
        let is_it = |draft: &&Draft| draft.handle == handle && draft.start == Start::Closing;
        self.drafts.values().find(is_it).map(|draft| draft.ticket.number)
    }

    pub(super) fn leave_jobs(&mut self, whose: impl Fn(Owner) -> bool) -> Result<()> {
        let left = self.drafts.iter().filter(|(_, draft)| whose(draft.owner));
        let left: Vec<_> = left.map(|(&number, draft)| (number, draft.start)).collect();
        let leave = |(number, start)| {
            if start != Start::Nothing {
                return self.finish_job(number);
            }
            self.take_draft(number)?;
            tracing::warn!("print job {number} is discarded: its client left without finishing it");
            Ok(())
        };
        let outcomes: Vec<_> = left.into_iter().map(leave).collect();
        if outcomes.contains(&Err(Error::Busy)) {
            Err(Error::Busy)
        } else {
            outcomes.into_iter().collect()
        }
    }
}
