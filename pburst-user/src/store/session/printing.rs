//! The print jobs that a session is writing. Each is filled through a handle, like any file.

use super::files::Held;
use super::{Handle, Owner, Session};
use crate::dos::{GUEST, Mode, Time};
use crate::store::names::{FIRST_SLOT, Names};
use crate::store::open_file::Terms;
use crate::store::printing::{Job, Queue, Ticket, data_name};
use crate::store::{Entry, Error, Node, OpenFile, Resource, Result, Store};
use crate::text::node;
use std::sync::Arc;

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
    /// Says which job it is. Changes are made to the spool's copy.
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

impl Session {
    /// The queue that `is_meant` picks by its ID or its settings, if the user may print there.
    /// Does not wait.
    pub fn queue(&self, is_meant: impl Fn(u32, &Queue) -> bool) -> Result<(u32, Arc<Queue>)> {
        let found = self.store.spool.queues().into_iter().find(|(id, it)| is_meant(*id, it));
        let (id, queue) = found.ok_or(Error::NoQueue)?;
        if self.may_print(&queue) { Ok((id, queue)) } else { Err(Error::MayNotWrite) }
    }

    /// As [`Self::queue`], by a name in any case.
    pub fn queue_named(&self, name: &[u8]) -> Result<(u32, Arc<Queue>)> {
        self.queue(|_, queue| queue.name.as_bytes().eq_ignore_ascii_case(name))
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
            if let Some(draft) = self.draft(ticket) {
                ticket.bytes = draft.file.size().unwrap_or(0);
            }
        }
        jobs
    }

    /// The jobs that this session has begun and not ended, even if somebody has cancelled them.
    pub fn open_jobs(&self) -> impl Iterator<Item = &Ticket> {
        self.drafts.values().map(|draft| &draft.ticket)
    }

    /// The job that a handle is writing.
    pub fn job_at(&self, handle: Handle) -> Option<&Ticket> {
        let file = &self.files.get(&handle)?.file;
        self.drafts.values().find(|draft| Arc::ptr_eq(&draft.file, file)).map(|it| &it.ticket)
    }

    fn draft(&self, ticket: &Ticket) -> Option<&Draft> {
        self.drafts.get(&ticket.number).filter(|draft| draft.ticket.serial == ticket.serial)
    }

    /// Returns the job's ticket, and the handle to write it through. `describe` fills in what the
    /// client has said of the job.
    pub fn begin_job(
        &mut self,
        queue: &Arc<Queue>,
        start: Start,
        owner: Owner,
        describe: impl FnOnce(&mut Ticket),
    ) -> Result<(Ticket, Handle)> {
        let volume = Arc::clone(self.store.spool.volume().ok_or(Error::NoQueue)?);
        self.enter(&volume)?;
        let (charge, handle) = (self.quota.charge(Resource::Handles, 1)?, self.free_handle()?);
        let mut ticket = Ticket {
            queue: queue.name.clone(),
            user: self.user.as_ref().map_or(GUEST, |user| &user.name).into(),
            station: node(self.node),
            copies: 1,
            created: Time::now().0,
            ..Ticket::default()
        };
        describe(&mut ticket);
        let fd = self.store.spool.begin(queue, &mut ticket)?;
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
        let (queue, store) = (Arc::clone(queue), Some(Arc::clone(&self.store)));
        let draft = Draft { ticket: ticket.clone(), queue, file, handle, owner, start, store };
        self.drafts.insert(ticket.number, draft);
        Ok((ticket, handle))
    }

    /// Changes a job of the user's own. One that is being delivered is [`Error::InUse`].
    pub fn change_job(&mut self, ticket: &Ticket, change: impl FnOnce(&mut Ticket)) -> Result<()> {
        self.check_owner(ticket)?;
        self.store.spool.update(ticket, |job| change(&mut job.ticket))
    }

    /// Has no effect unless this session is writing the job.
    pub fn set_job_start(&mut self, ticket: &Ticket, start: Start) {
        let draft = self.drafts.get_mut(&ticket.number);
        if let Some(draft) = draft.filter(|draft| draft.ticket.serial == ticket.serial) {
            draft.start = start;
        }
    }

    /// Only while the job is being written.
    pub fn move_job(&mut self, number: u16, queue: &Arc<Queue>) -> Result<()> {
        let draft = self.drafts.get_mut(&number).ok_or(Error::NoJob)?;
        if draft.ticket.queue != queue.name {
            draft.ticket = self.store.spool.transfer(&draft.ticket, queue)?;
            draft.queue = Arc::clone(queue);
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
        self.store.spool.finish(&draft.ticket, bytes)?;
        draft.store = None;
        Ok(())
    }

    /// Removes a job of the user's own.
    pub fn cancel_job(&mut self, ticket: &Ticket) -> Result<()> {
        self.check_owner(ticket)?;
        let _draft =
            self.draft(ticket).is_some().then(|| self.take_draft(ticket.number)).transpose()?;
        self.store.spool.cancel(ticket)
    }

    /// A user owns the user's jobs, and a guest those of its station. This also enters the spool's
    /// volume, since what follows will wait for its disk.
    fn check_owner(&mut self, ticket: &Ticket) -> Result<()> {
        let is_own = match self.user.as_ref().filter(|user| !user.is_guest()) {
            Some(user) => user.name == ticket.user,
            None => ticket.user == GUEST && ticket.station == node(self.node),
        };
        if !is_own && self.draft(ticket).is_none() {
            return Err(Error::MayNotWrite);
        }
        self.enter(&Arc::clone(self.store.spool.volume().ok_or(Error::NoQueue)?))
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
