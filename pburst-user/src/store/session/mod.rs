//! One connection's view of the store: who it is, and all that it holds.

mod changes;
mod files;
mod homes;
mod locks;
mod login;
mod open;
mod paths;
mod permissions;
mod printing;
mod rename;
mod saving;
mod search;
mod semaphores;
mod waiting;

pub use files::Handle;
pub use locks::{LockClass, Lockable};
pub use open::{IfExists, Open, OpenAction, Opened};
pub use printing::Start;
pub(super) use search::Progress;
pub use search::Query;

use super::accounts::User;
use super::locks::Program;
use super::volume::Admission;
use super::{Error, OpenFile, Patience, Quota, Result, Store, Volume};
use crate::dos::Mode;
use crate::os::lock;
use pburst_common::ipx;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

/// The program on the client for which something is held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Owner {
    /// NCP's task, or SMB's process.
    pub task: u16,
    /// SMB's tree connection.
    pub tree: u16,
}

pub struct Session {
    pub store: Arc<Store>,
    pub quota: Quota,
    pub node: ipx::Node,
    serial: u64,
    /// What [`Store::take_woken`] calls it.
    tag: u32,
    /// The time of the call in hand.
    now: Instant,
    user: Option<Arc<User>>,
    files: BTreeMap<Handle, files::Held>,
    last_handle: Handle,
    /// By job number.
    drafts: BTreeMap<u16, printing::Draft>,
    logged: locks::Log,
    semaphores: BTreeMap<u32, semaphores::Held>,
    waiting: Option<waiting::Waiting>,
    recent: saving::Recent,
    admission: Option<Admission>,
    patience: Patience,
    is_turned_away: bool,
    /// A file's failure, kept while a busy volume holds up the rest of the call.
    unreported: Option<Error>,
}

impl Session {
    /// Does not wait.
    pub fn new(store: Arc<Store>, quota: Quota, node: ipx::Node, tag: u32) -> Self {
        Self {
            serial: store.next_serial(),
            store,
            quota,
            node,
            tag,
            now: Instant::now(),
            user: None,
            files: BTreeMap::new(),
            last_handle: 0,
            drafts: BTreeMap::new(),
            logged: BTreeMap::new(),
            waiting: None,
            semaphores: BTreeMap::new(),
            recent: saving::Recent::default(),
            admission: None,
            patience: Patience::Wait,
            is_turned_away: false,
            unreported: None,
        }
    }

    pub fn log_out(&mut self) -> Result<()> {
        self.stop_waiting();
        let released = self.release(|_| true);
        if released != Err(Error::Busy) {
            self.user = None;
        }
        released
    }

    /// Closes the files and frees the locks and semaphores of some programs. After
    /// [`Error::Busy`] it can be called again; after any other error all is released.
    pub fn release(&mut self, whose: impl Fn(Owner) -> bool) -> Result<()> {
        self.release_names(&whose);
        let outcome =
            self.for_files(|held| whose(held.owner), |session, handle| session.close(handle, None));
        if outcome == Err(Error::Busy) {
            return outcome;
        }
        self.release_locks(&whose);
        self.leave_jobs(whose).and(outcome)
    }

    /// As [`Self::release`], but a captured port outlasts the program that prints to it.
    ///
    /// And Novell's client sends a program's last cached writes only after
    /// saying that it has ended, so a handle that may write stays open, with its share mode and
    /// without its locks, until it is closed, or has gone quiet and another wants the file.
    pub fn end_job(&mut self, ended: Owner) -> Result<()> {
        self.release_names(|owner| owner == ended);
        let outcome = self.for_files(
            |held| held.owner == ended && !held.has_ended && !held.file.node.volume.is_spool(),
            |session, handle| {
                let had_locks = session.clear_records_of(handle);
                match session.files.get_mut(&handle) {
                    Some(held) if held.file.mode.contains(Mode::WRITE) => {
                        held.has_ended = true;
                        held.file.end(had_locks, session.now)
                    }
                    _ => session.close(handle, None),
                }
            },
        );
        if outcome != Err(Error::Busy) {
            self.release_locks(|owner| owner == ended);
        }
        outcome
    }

    /// Closes the files of ended programs that can have no more to write: those that have gone
    /// quiet, and those whose task number has passed to `caller`.
    pub fn close_ended(&mut self, caller: Owner) -> Result<()> {
        let (store, now) = (Arc::clone(&self.store), self.now);
        let is_quiet =
            |file: &OpenFile| lock(&store.locks.claims).is_quiet(file.id, file.serial, now);
        self.for_files(
            |held| held.has_ended && (held.owner == caller || is_quiet(&held.file)),
            |session, handle| session.close(handle, None),
        )
    }

    fn program(&self, owner: Owner) -> Program {
        Program { session: self.serial, task: owner.task }
    }

    /// Goes volume by volume, the local ones first, so that a stalled one holds up only its own
    /// files. Returns the first error.
    fn for_files(
        &mut self,
        chosen: impl Fn(&files::Held) -> bool,
        act: impl Fn(&mut Self, Handle) -> Result<()>,
    ) -> Result<()> {
        let files = self.files.iter().filter(|(_, held)| chosen(held));
        let mut files: Vec<_> = files
            .map(|(&handle, held)| (handle, held.file.is_local, Arc::clone(&held.file.node.volume)))
            .collect();
        files.sort_by_key(|(_, is_local, volume)| (!is_local, volume.number));
        for (handle, _, volume) in files {
            self.enter(&volume)?;
            let failure = act(self, handle).err();
            self.unreported = self.unreported.or(failure);
            self.leave();
        }
        self.unreported.take().map_or(Ok(()), Err)
    }

    /// Whether dropping the session would touch no disk. Does not wait.
    pub fn holds_no_files(&self) -> bool {
        self.files.is_empty() && self.drafts.is_empty()
    }

    /// Only a call's first use of a volume can be turned away, so that none stops half done. The
    /// exception is `for_files`, which is safe to repeat.
    pub fn enter(&mut self, volume: &Arc<Volume>) -> Result<()> {
        if self.admission.is_none() {
            let admitted = volume.admit(self.patience);
            self.is_turned_away |= admitted.is_err() && self.patience == Patience::None;
            self.admission = Some(admitted?);
        }
        Ok(())
    }

    /// Begins a call, or another try of it.
    pub fn begin(&mut self, now: Instant) {
        (self.now, self.patience, self.is_turned_away) = (now, Patience::Wait, false);
    }

    /// This try is on the engine's thread. A volume that may be slow turns it away with
    /// [`Error::Busy`], before it has done anything.
    pub fn hurry(&mut self) {
        self.patience = Patience::None;
    }

    pub fn is_turned_away(&self) -> bool {
        self.is_turned_away
    }

    /// Ends a try.
    pub fn leave(&mut self) {
        self.admission = None;
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop_waiting();
        self.release_locks(|_| true);
    }
}
