//! The served folder as the host has it: changed behind the gateway's back, and held to the model.

use super::model::{Id, Name, Place, ROOT, Tree};
use super::trace::Trace;
use std::fs;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

pub struct Host {
    root: PathBuf,
    trace: Rc<Trace>,
    changes: u64,
}

impl Host {
    pub fn new(root: PathBuf, trace: Rc<Trace>) -> Self {
        Self { root, trace, changes: 0 }
    }

    fn path(&self, tree: &Tree, id: Id) -> PathBuf {
        self.root.join(tree.spell(id))
    }

    /// The host's clock all but stands still while ours runs, so its own stamps might not move.
    fn stamp(&mut self, tree: &Tree, folder: Id) {
        self.changes += 1;
        let time = UNIX_EPOCH + Duration::from_secs(1_000_000_000 + self.changes * 10);
        let opened = fs::File::open(self.path(tree, folder));
        opened.and_then(|folder| folder.set_modified(time)).expect("a folder to date");
    }

    pub fn make(&mut self, tree: &mut Tree, place: Place, is_folder: bool) -> Id {
        let id = tree.add(place, is_folder);
        self.trace.note(format!("host: makes {} as {id}", tree.spell(id)));
        if is_folder {
            fs::create_dir(self.path(tree, id)).expect("a new folder");
        } else {
            tree[id].content = Tree::first_content(id);
            fs::write(self.path(tree, id), &tree[id].content).expect("a new file");
        }
        self.stamp(tree, place.folder);
        id
    }

    pub fn remove(&mut self, tree: &mut Tree, id: Id) {
        self.trace.note(format!("host: removes {}", tree.spell(id)));
        let path = self.path(tree, id);
        if tree[id].is_folder { fs::remove_dir_all(path) } else { fs::remove_file(path) }
            .expect("something to remove");
        self.stamp(tree, tree.place(id).folder);
        tree.remove(id);
    }

    pub fn rename(&mut self, tree: &mut Tree, id: Id, to: Place) {
        let (old, from) = (tree.spell(id), tree.place(id));
        tree.rename(id, to);
        tree[id].has_left_its_folder |= !tree[id].is_folder && from.folder != to.folder;
        self.trace.note(format!("host: renames {old} to {}", tree.spell(id)));
        fs::rename(self.root.join(old), self.path(tree, id)).expect("something to rename");
        self.stamp(tree, from.folder);
        self.stamp(tree, to.folder);
    }

    pub fn check(&self, tree: &Tree, place: Place) {
        let path = self.path(tree, place.folder).join(place.name);
        match tree.find(place) {
            None => assert!(!path.exists(), "the host has {}, and should not", path.display()),
            Some(id) if tree[id].is_folder => {
                assert!(path.is_dir(), "the host has lost the folder {}", tree.spell(id));
            }
            Some(id) => {
                let found = fs::read(&path).map(|bytes| bytes.escape_ascii().to_string());
                let wanted = tree[id].content.escape_ascii().to_string();
                assert!(
                    found.as_ref().is_ok_and(|found| *found == wanted),
                    "on the host, {} holds {found:?}, but {wanted:?} was acknowledged",
                    tree.spell(id)
                );
            }
        }
    }

    pub fn check_all(&self, tree: &Tree) {
        for folder in tree.all(true).into_iter().chain([ROOT]) {
            let entries = fs::read_dir(self.path(tree, folder)).expect("a folder of the model");
            let mut found: Vec<_> =
                entries.map(|entry| entry.expect("a name").file_name()).collect();
            let mut wanted: Vec<Name> = tree.inside(folder).map(|id| tree.place(id).name).collect();
            found.sort();
            wanted.sort_unstable();
            assert_eq!(found, wanted, "the host has other names in /{}", tree.spell(folder));
            for name in wanted {
                self.check(tree, Place { folder, name });
            }
        }
    }
}
