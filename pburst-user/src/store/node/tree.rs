//! The files and folders of one volume that are in use, counted, each linked to its folder.
//!
//! Nothing here touches a disk, so the lock round it is only ever held briefly.

use crate::store::host::{FileId, Identity};
use slab::Slab;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// None is the root, which has no record: it is whatever folder the volume now is.
pub type Key = Option<usize>;

/// Clients never give a number back, so a node is kept for this many numberings at least.
const GENERATION: usize = 32_768;

/// Where an entry was last seen.
#[derive(Clone, PartialEq)]
pub struct Position {
    pub parent: Key,
    pub host: OsString,
    /// Unknown after a move on the host, until a client names it again.
    pub short: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Present,
    /// It has been looked for in vain. It may yet turn up.
    Lost,
    Erased,
}

pub struct Record {
    pub position: Position,
    pub identity: Identity,
    pub is_folder: bool,
    pub standing: Standing,
    /// Where it lay when it was last found through a link.
    pub real_path: Option<PathBuf>,
    /// How often it has moved, and how often it had when its folder was last synced.
    pub moves: u32,
    pub synced: Option<u32>,
    pub opens: u32,
    number: Option<u32>,
    /// The latest generation of numbers that holds it.
    generation: Option<u32>,
    /// Its nodes, its children's records and the generations that hold it.
    count: u32,
}

#[derive(Default)]
pub struct Tree {
    records: Slab<Record>,
    /// More than one, where links lead to it.
    by_id: HashMap<FileId, Vec<usize>>,
    by_number: HashMap<u32, usize>,
    young: Vec<usize>,
    old: Vec<usize>,
    generation: u32,
}

impl Tree {
    pub fn record(&mut self, key: usize) -> &mut Record {
        &mut self.records[key]
    }

    pub fn retain(&mut self, key: Key) -> Key {
        key.inspect(|&key| self.records[key].count += 1)
    }

    pub fn release(&mut self, mut key: Key) {
        while let Some(at) = key {
            self.records[at].count -= 1;
            if self.records[at].count > 0 {
                return;
            }
            self.unindex(at);
            let record = self.records.remove(at);
            record.number.map(|number| self.by_number.remove(&number));
            key = record.position.parent;
        }
    }

    /// The record of what has just been found somewhere, retained.
    pub fn found(&mut self, position: Position, identity: Identity, is_folder: bool) -> Key {
        let is_it = |&&key: &&usize| {
            let known = &self.records[key];
            let is_there =
                known.position.parent == position.parent && known.position.host == position.host;
            let turns_up = known.standing == Standing::Lost && identity.is_unique();
            (known.identity, known.is_folder) == (identity, is_folder) && (is_there || turns_up)
        };
        if let Some(&key) = self.by_id.get(&identity.id).and_then(|keys| keys.iter().find(is_it)) {
            self.place(key, position);
            return self.retain(Some(key));
        }
        self.retain(position.parent);
        let key = self.records.insert(Record {
            position,
            identity,
            is_folder,
            standing: Standing::Present,
            real_path: None,
            moves: 0,
            synced: None,
            opens: 0,
            number: None,
            generation: None,
            count: 1,
        });
        self.by_id.entry(identity.id).or_default().push(key);
        Some(key)
    }

    pub fn place(&mut self, key: usize, position: Position) {
        // Through a link, a folder can seem to lie in itself.
        if self.lineage(position.parent).any(|(above, _)| above == key) {
            return;
        }
        self.retain(position.parent);
        let record = &mut self.records[key];
        let old = std::mem::replace(&mut record.position, position);
        let new = &mut record.position;
        if (old.parent, &old.host) == (new.parent, &new.host) {
            new.short = new.short.take().or(old.short);
        } else {
            record.moves += 1;
        }
        record.standing = Standing::Present;
        self.release(old.parent);
    }

    /// A client has moved an entry, or with no `to` erased it. Through links, it may have had
    /// several records.
    pub fn note_change(&mut self, key: usize, root: FileId, to: Option<&Position>) {
        let entry = |key: usize| {
            let Position { parent, host, .. } = &self.records[key].position;
            (parent.map_or(root, |parent| self.records[parent].identity.id), host)
        };
        let all = self.by_id.get(&self.records[key].identity.id).into_iter().flatten().copied();
        for same in all.filter(|&other| entry(other) == entry(key)).collect::<Vec<_>>() {
            match to {
                _ if !self.records.contains(same) => {}
                Some(position) => self.place(same, position.clone()),
                None => {
                    self.unindex(same);
                    self.records[same].standing = Standing::Erased;
                }
            }
        }
    }

    /// The other records of the same file, retained.
    pub fn twins(&mut self, key: usize) -> Vec<Key> {
        let all = self.by_id.get(&self.records[key].identity.id).cloned().unwrap_or_default();
        all.into_iter()
            .filter(|&other| other != key)
            .map(|other| self.retain(Some(other)))
            .collect()
    }

    pub fn renumber(&mut self, key: usize, identity: Identity) {
        self.unindex(key);
        self.records[key].identity = identity;
        self.by_id.entry(identity.id).or_default().push(key);
    }

    fn unindex(&mut self, key: usize) {
        let id = self.records[key].identity.id;
        if let Some(keys) = self.by_id.get_mut(&id) {
            keys.retain(|&other| other != key);
            if keys.is_empty() {
                self.by_id.remove(&id);
            }
        }
    }

    /// A record and those of the folders above it, short of the root.
    pub fn lineage(&self, key: Key) -> impl Iterator<Item = (usize, &Record)> {
        let keys = std::iter::successors(key, |&key| self.records[key].position.parent);
        keys.map(|key| (key, &self.records[key]))
    }

    pub fn path(&self, key: Key) -> PathBuf {
        let names = self.lineage(key).map(|(_, record)| &*record.position.host);
        names.chain([OsStr::new(".")]).collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// As [`Self::path`], with no link in it.
    pub fn real_path(&self, key: Key) -> PathBuf {
        let (mut names, mut start) = (Vec::new(), Path::new("."));
        for (_, record) in self.lineage(key) {
            if let Some(real) = &record.real_path {
                start = real;
                break;
            }
            names.push(&*record.position.host);
        }
        [start.as_os_str()].into_iter().chain(names.into_iter().rev()).collect()
    }

    /// It has been reached from the root, and with no `real_path` through no link at all.
    pub fn note_way(&mut self, key: usize, real_path: Option<&Path>) {
        self.records[key].real_path = real_path.map(PathBuf::from);
        let mut above = self.records[key].position.parent.filter(|_| real_path.is_none());
        while let Some(folder) = above.map(|key| &mut self.records[key]) {
            (folder.real_path, above) = (None, folder.position.parent);
        }
    }

    pub fn has_open_files_in(&self, folder: FileId, root: FileId) -> bool {
        let is_open = |record: &Record| record.opens > 0 && record.standing != Standing::Erased;
        let mut open = self.records.iter().filter(|(_, record)| is_open(record));
        let lies_in = |key| self.lineage(Some(key)).any(|(_, above)| above.identity.id == folder);
        open.any(|(key, _)| folder == root || lies_in(key))
    }

    /// The record's number, which `fresh` supplies if it has none.
    pub fn number(&mut self, key: usize, fresh: impl FnOnce() -> u32) -> u32 {
        let number = *self.records[key].number.get_or_insert_with(fresh);
        self.by_number.insert(number, key);
        if self.records[key].generation.replace(self.generation) != Some(self.generation) {
            self.retain(Some(key));
            self.young.push(key);
        }
        if self.young.len() == GENERATION {
            self.generation += 1;
            for forgotten in std::mem::replace(&mut self.old, std::mem::take(&mut self.young)) {
                self.release(Some(forgotten));
            }
        }
        number
    }

    /// Retained.
    pub fn numbered(&mut self, number: u32) -> Option<usize> {
        let key = self.retain(self.by_number.get(&number).copied())?;
        self.number(key, || number);
        Some(key)
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.records.len()
    }
}
