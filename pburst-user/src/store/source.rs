//! The host folder behind a volume.
//!
//! It is held open only while a call or an open file uses it, so that a disc can be unmounted.
//! The next use opens whatever the path then leads to.

use super::host::{FileId, Root};
use super::{Error, Result};
use crate::os::lock;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::{Duration, Instant};

/// How long calls wait for threads that are confined to a new disc.
const RECONFINING: Duration = Duration::from_secs(2);
/// If that has not helped, when to ask again.
const ASK_AGAIN: Duration = Duration::from_secs(10);

/// Asks that the threads be confined anew, to the folders that the volumes now are.
pub(super) type Reconfine = Arc<OnceLock<Box<dyn Fn() + Send + Sync>>>;

pub(super) struct Source {
    /// With no link in it, so that nobody can redirect it by moving one.
    path: PathBuf,
    state: Mutex<State>,
}

struct State {
    open: Weak<Root>,
    /// Until it is known that the path can be followed again.
    kept: Option<Arc<Root>>,
    last_id: FileId,
    /// Then the bare mount point must not pass for an empty disc.
    has_been_mounted: bool,
    refused_since: Option<Instant>,
    /// Until then, threads that cannot enter the new disc may be at work beside those that can.
    mixed_until: Option<Instant>,
}

impl Source {
    pub fn open(path: &Path) -> std::io::Result<Self> {
        let path = path.canonicalize()?;
        let root = Arc::new(Root::open(&path)?);
        let state = State {
            open: Arc::downgrade(&root),
            last_id: root.id,
            has_been_mounted: root.is_mount,
            refused_since: None,
            mixed_until: None,
            kept: Some(root),
        };
        Ok(Self { path, state: Mutex::new(state) })
    }

    /// Takes over at a reload. Files that are open in another folder are cut off, or a station
    /// could pair one of them with its neighbour's namesake here.
    pub fn succeed(&self, old: &Self) {
        let Some(in_use) = lock(&old.state).open.upgrade() else { return };
        let mut state = lock(&self.state);
        if in_use.id != state.last_id {
            in_use.withdraw();
        } else if old.path == self.path {
            state.open = Arc::downgrade(&in_use);
            state.kept = Some(in_use);
        }
    }

    pub fn last_id(&self) -> FileId {
        lock(&self.state).last_id
    }

    /// Stops holding the folder while idle, if this thread can open it again by its path.
    pub fn rest(&self) -> bool {
        let is_kept = lock(&self.state).kept.is_some();
        let may_rest = !is_kept || Root::open(&self.path).is_ok();
        if may_rest {
            self.let_go();
        }
        may_rest
    }

    pub fn let_go(&self) {
        let _closed_after_unlocking = lock(&self.state).kept.take();
    }

    pub fn root(&self, reconfine: Option<&Reconfine>) -> Result<Arc<Root>> {
        let shared = lock(&self.state).shared();
        if let Some(root) = shared {
            return Ok(root);
        }
        let (opened, reconfine) = (Root::open(&self.path), reconfine.and_then(|hook| hook.get()));
        let mut state = lock(&self.state);
        let root = match opened.map_err(Error::reading) {
            Ok(root) if root.is_mount || !state.has_been_mounted => Arc::new(root),
            Ok(_) | Err(Error::NotFound | Error::NoFolder) => return Err(Error::NoDisc),
            // Landlock's rules are for folders, not for paths.
            Err(Error::MayNotRead) if let Some(ask) = reconfine => return Err(state.refused(ask)),
            Err(error) => return Err(error),
        };
        if let Some(opened_meanwhile) = state.open.upgrade() {
            drop(state);
            return Ok(opened_meanwhile);
        }
        if reconfine.is_some() {
            state.refused_since = None;
        }
        (state.open, state.last_id) = (Arc::downgrade(&root), root.id);
        state.has_been_mounted = root.is_mount;
        Ok(root)
    }
}

impl State {
    /// What another thread has open, unless this one might have no right to use it.
    fn shared(&mut self) -> Option<Arc<Root>> {
        self.mixed_until.take_if(|until| *until < Instant::now());
        if self.mixed_until.is_some() { None } else { self.open.upgrade() }
    }

    fn refused(&mut self, ask: &dyn Fn()) -> Error {
        self.refused_since.take_if(|since| since.elapsed() > ASK_AGAIN);
        let since = self.refused_since.get_or_insert_with(|| {
            ask();
            Instant::now()
        });
        self.mixed_until = Some(*since + RECONFINING);
        if since.elapsed() < RECONFINING { Error::Busy } else { Error::MayNotRead }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use landlock::{AccessFs, Ruleset, RulesetAttr, RulesetStatus};

    #[test]
    fn an_old_thread_goes_on_waiting_while_another_has_the_new_disc_open() {
        let folder = crate::lab::rig::scratch_folder();
        let source = Source::open(folder.path()).unwrap();
        let reconfine: Reconfine = Arc::default();
        reconfine.get_or_init(|| Box::new(|| ()));
        source.let_go();
        let confined = || {
            let rules = Ruleset::default().handle_access(AccessFs::ReadDir).unwrap();
            let status = rules.create().unwrap().restrict_self().unwrap().ruleset;
            let error = source.root(Some(&reconfine)).err();
            // A kernel may lack Landlock, and then no thread is kept out.
            assert_eq!(error, (status != RulesetStatus::NotEnforced).then_some(Error::Busy));
        };
        std::thread::scope(|scope| {
            scope.spawn(confined).join().unwrap();
            let _held = source.root(None).unwrap();
            scope.spawn(confined).join().unwrap();
        });
    }
}
