//! The kernel's word on which names have changed in a folder, so that a large one need not be
//! read again each time that the host adds a file.

use crate::os::lock;
use crate::store::host;
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, Reader, WatchFlags};
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::sync::{Arc, Mutex};

/// Past this many changed names, reading the folder is as quick as looking at each.
const MOST_CHANGES: usize = 4096;

#[derive(Default)]
pub struct Watcher(Mutex<Option<Events>>);

struct Events {
    fd: OwnedFd,
    /// By watch. One that has lost track is struck out.
    changed: HashMap<i32, HashSet<OsString>>,
}

pub struct Watch {
    watcher: Arc<Watcher>,
    number: i32,
}

impl Watcher {
    pub fn watch(self: &Arc<Self>, folder: BorrowedFd<'_>) -> rustix::io::Result<Watch> {
        let mut events = lock(&self.0);
        let events = match &mut *events {
            Some(events) => events,
            none => {
                let fd = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
                none.insert(Events { fd, changed: HashMap::new() })
            }
        };
        let flags = WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVE;
        let number = inotify::add_watch(&events.fd, host::path_of(folder), flags)?;
        events.changed.entry(number).or_default();
        Ok(Watch { watcher: Arc::clone(self), number })
    }
}

impl Events {
    fn read(&mut self) {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = Reader::new(&self.fd, &mut buffer);
        while let Ok(event) = reader.next() {
            match (event.file_name(), self.changed.get_mut(&event.wd())) {
                _ if event.events().contains(ReadFlags::QUEUE_OVERFLOW) => self.changed.clear(),
                (Some(name), Some(names)) if names.len() < MOST_CHANGES => {
                    names.insert(OsStr::from_bytes(name.to_bytes()).into());
                }
                // An event with no name says that the folder has gone, or been unmounted.
                _ => drop(self.changed.remove(&event.wd())),
            }
        }
    }
}

impl Watch {
    /// The names that have come or gone since the last time. None if that is not known.
    pub fn take_changes(&self) -> Option<HashSet<OsString>> {
        let mut events = lock(&self.watcher.0);
        let events = events.as_mut()?;
        events.read();
        events.changed.get_mut(&self.number).map(std::mem::take)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some(events) = &mut *lock(&self.watcher.0) {
            events.changed.remove(&self.number);
            let _gone_already = inotify::remove_watch(&events.fd, self.number);
        }
    }
}
