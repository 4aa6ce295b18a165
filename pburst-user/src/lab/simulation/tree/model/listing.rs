//! A listing meets a name at most once for each time that it existed, and every name that stayed.

use super::tree::Change;
use super::{Id, Name, Place, Tree};

#[derive(Clone, Copy)]
pub struct Wanted {
    pub matches: fn(&str) -> bool,
    pub files: bool,
    pub folders: bool,
}

pub struct Listing {
    pub folder: Id,
    wanted: Wanted,
    at_first: Vec<Name>,
    /// How long the tree's history was at first.
    began: usize,
    met: Vec<String>,
}

impl Listing {
    pub fn begin(tree: &Tree, folder: Id, wanted: Wanted) -> Self {
        let is_of_kind = |id: &Id| if tree[*id].is_folder { wanted.folders } else { wanted.files };
        let at_first =
            tree.inside(folder).filter(is_of_kind).map(|id| tree.place(id).name).collect();
        Self { folder, wanted, at_first, began: tree.history.len(), met: Vec::new() }
    }

    pub fn meet(&mut self, tree: &Tree, name: String) {
        assert!((self.wanted.matches)(&name), "a listing met {name}, which does not match");
        let came = |change: &&Change| matches!(change, Change::Came(at) if at.folder == self.folder && at.name == name);
        let lives = usize::from(self.at_first.iter().any(|known| *known == name))
            + tree.history[self.began..].iter().filter(came).count();
        let times = 1 + self.met.iter().filter(|met| **met == name).count();
        assert!(times <= lives, "a listing met {name} {times} times, which existed {lives} times");
        self.met.push(name);
    }

    pub fn end(&self, tree: &Tree) {
        for &name in self.at_first.iter().filter(|name| (self.wanted.matches)(name)) {
            let went = Change::Went(Place { folder: self.folder, name });
            assert!(
                self.met.iter().any(|met| met == name)
                    || tree.history[self.began..].contains(&went),
                "a listing ended without {name}, which was there throughout"
            );
        }
    }
}
