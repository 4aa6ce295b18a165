//! The store on a real folder.

mod built_in;
mod files;
mod homes;
mod listings;
mod locks;
mod names;
mod nodes;
mod released;
mod rights;
mod saving;
mod sharing;
mod volumes;

use super::names::NameSpace::{self, Long, Short};
use super::names::Width;
use super::*;
use crate::dos::{Attributes, Mode, Time};
use crate::lab::rig::{open_to_all, scratch_folder};
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

const NOBODY: Owner = Owner { task: 0, tree: 0 };
const OTHER_TASK: Owner = Owner { task: 1, tree: 0 };
const PLAIN: Attributes = Attributes::empty();

struct Host {
    folder: TempDir,
    settings: Settings,
    store: Arc<Store>,
}

struct Client {
    session: Session,
    root: Node,
    searches: Searches<()>,
}

impl Host {
    fn new(files: &[&str]) -> Self {
        let folder = scratch_folder();
        let settings = open_to_all(folder.path());
        let host = Self { store: Store::new(&settings).unwrap(), settings, folder };
        for name in files {
            host.put(name);
        }
        host
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A file that holds its own name.
    fn put(&self, name: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), name).unwrap();
    }

    fn restart(&mut self) {
        self.store = Store::new(&self.settings).unwrap();
    }

    fn client(&self) -> Client {
        self.client_within(&Limits::default())
    }

    fn client_within(&self, limits: &Limits) -> Client {
        let session = Session::new(Arc::clone(&self.store), Quota::new(limits), [1; 6], 0);
        Client {
            session,
            searches: Searches::numbered_up_to(u16::MAX),
            root: Node::root(self.store.volume(0).unwrap()),
        }
    }
}

impl Client {
    fn target(&mut self, path: &str, space: NameSpace) -> Result<Target> {
        self.session.target(&self.root, path, space)
    }

    fn at(&mut self, path: &str) -> Target {
        self.target(path, Short).unwrap()
    }

    fn open(&mut self, path: &str, mode: Mode) -> Result<Handle> {
        let target = self.target(path, Short)?;
        self.session.open(&target, Open::existing(mode), NOBODY).map(|opened| opened.handle)
    }

    /// As DOS's own create, which empties a file that exists.
    fn create(&mut self, path: &str, attributes: Attributes) -> Result<Handle> {
        let (target, how) =
            (self.target(path, Short)?, Open::create(attributes, IfExists::Truncate));
        self.session.open(&target, how, NOBODY).map(|opened| opened.handle)
    }

    fn file(&mut self, path: &str, mode: Mode) -> (Handle, FileAccess) {
        let handle = self.open(path, mode).unwrap();
        (handle, self.session.file(handle, Mode::empty()).unwrap())
    }

    fn read(&mut self, path: &str) -> Result<String> {
        let handle = self.open(path, Mode::READ)?;
        let content = self.session.file(handle, Mode::READ)?.read_to_vec(0, 300)?;
        self.session.close(handle, None).map(|()| String::from_utf8_lossy(&content).into())
    }

    fn erase(&mut self, path: &str) -> Result<()> {
        let target = self.at(path);
        self.session.erase(&target, Filter::ANY, NOBODY)
    }

    fn rename(&mut self, from: &str, to: &str) -> Result<()> {
        let (from, to) = (self.at(from), self.at(to));
        self.session.rename(&from, &to, Filter::ANY, NOBODY)
    }

    fn mark(&mut self, path: &str, attributes: Attributes) {
        let changes = Changes { attributes: Some(attributes), ..Changes::default() };
        let target = self.at(path);
        self.session.change(&target, Filter::ANY, changes).unwrap();
    }

    fn info(&mut self, path: &str) -> Info {
        let target = self.at(path);
        self.session.describe(&target).unwrap().info
    }

    fn next(&mut self, pattern: &str, from: u32) -> Option<Entry> {
        let target = self.at(pattern);
        let number = self.searches.start(target.folder.clone(), (), &self.session.quota).unwrap();
        let query = Query { pattern: target.pattern(), filter: Filter::ANY, width: Width::Wide };
        let mut found = None;
        let take = |entry| found.replace(entry).is_some();
        self.searches.run(number, &mut self.session, &query, from, take).unwrap();
        found
    }

    /// An entry a call, as DOS lists.
    fn list(&mut self, pattern: &str) -> Vec<String> {
        let first = self.next(pattern, 0);
        let entries = std::iter::successors(first, |last| self.next(pattern, last.slot + 1));
        entries.map(|entry| entry.node.volume.code_page().decode(&entry.name(Short))).collect()
    }

    /// What each listed name opens.
    fn contents(&mut self) -> Vec<(String, String)> {
        let mut pairs: Vec<_> =
            self.list("*.*").into_iter().map(|name| (self.read(&name).unwrap(), name)).collect();
        pairs.sort();
        pairs
    }
}

/// Mounts a file system over the host's folder, in a namespace of this thread's own.
struct Mounted(PathBuf);

impl Mounted {
    fn over(host: &mut Host, options: &str) -> Self {
        crate::lab::private_mounts().unwrap();
        crate::lab::run(&format!("mount {options} none {}", host.folder.path().display())).unwrap();
        host.restart();
        Self(host.folder.path().into())
    }
}

impl Drop for Mounted {
    fn drop(&mut self) {
        crate::lab::run(&format!("umount --lazy {}", self.0.display())).unwrap();
    }
}
