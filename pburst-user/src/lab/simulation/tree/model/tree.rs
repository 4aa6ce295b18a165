//! Files and folders, each with an identity that outlasts its name.

use std::ops::{Index, IndexMut};

/// Never given out twice.
pub type Id = usize;
pub type Name = &'static str;

pub const ROOT: Id = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub folder: Id,
    pub name: Name,
}

#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "any of them can be so, or not")]
pub struct Node {
    /// None for the root, and for what is gone.
    pub place: Option<Place>,
    pub is_folder: bool,
    pub content: Vec<u8>,
    /// Hidden or system.
    pub is_guarded: bool,
    pub may_be_shareable: bool,
    /// A file that the host has moved to another folder, where its base need not find it.
    pub has_left_its_folder: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Came(Place),
    Went(Place),
}

pub struct Tree {
    nodes: Vec<Node>,
    pub(super) history: Vec<Change>,
}

impl Tree {
    /// Where in a file its two records of four bytes are. What comes before says which file it is.
    pub const RECORDS: [u32; 2] = [9, 13];

    pub fn first_content(id: Id) -> Vec<u8> {
        format!("file {id:03} ........").into()
    }

    pub fn new() -> Self {
        Self { nodes: vec![Node { is_folder: true, ..Node::default() }], history: Vec::new() }
    }

    pub fn exists(&self, id: Id) -> bool {
        id == ROOT || self[id].place.is_some()
    }

    pub fn place(&self, id: Id) -> Place {
        self[id].place.expect("it has a name")
    }

    pub fn find(&self, place: Place) -> Option<Id> {
        self.nodes.iter().position(|node| node.place == Some(place))
    }

    /// The files, or the folders below the root.
    pub fn all(&self, folders: bool) -> Vec<Id> {
        (1..self.nodes.len())
            .filter(|&id| self.exists(id) && self[id].is_folder == folders)
            .collect()
    }

    pub fn inside(&self, folder: Id) -> impl Iterator<Item = Id> {
        (1..self.nodes.len())
            .filter(move |&id| self[id].place.is_some_and(|at| at.folder == folder))
    }

    /// The way down from the root, which is left out.
    pub fn way_to(&self, id: Id) -> Vec<Id> {
        let up = std::iter::successors(Some(id), |&id| Some(self[id].place?.folder));
        let mut way: Vec<_> = up.filter(|&id| id != ROOT).collect();
        way.reverse();
        way
    }

    pub fn names(&self, way: &[Id]) -> Vec<Name> {
        way.iter().map(|&id| self.place(id).name).collect()
    }

    pub fn spell(&self, id: Id) -> String {
        self.names(&self.way_to(id)).join("/")
    }

    /// A rename replaces nothing, and puts no folder inside itself.
    pub fn may_rename(&self, id: Id, to: Place) -> bool {
        self.find(to).is_none() && !self.way_to(to.folder).contains(&id)
    }

    pub fn add(&mut self, place: Place, is_folder: bool) -> Id {
        self.history.push(Change::Came(place));
        self.nodes.push(Node { place: Some(place), is_folder, ..Node::default() });
        self.nodes.len() - 1
    }

    pub fn remove(&mut self, id: Id) {
        for inner in self.inside(id).collect::<Vec<_>>() {
            self.remove(inner);
        }
        self.history.push(Change::Went(self.place(id)));
        self[id].place = None;
    }

    pub fn rename(&mut self, id: Id, to: Place) {
        self.history.extend([Change::Went(self.place(id)), Change::Came(to)]);
        self[id].place = Some(to);
    }

    pub fn write(&mut self, id: Id, offset: u32, data: &[u8]) {
        let (content, start) = (&mut self[id].content, offset as usize);
        content.resize(content.len().max(start + data.len()), 0);
        content[start..][..data.len()].copy_from_slice(data);
    }
}

impl Index<Id> for Tree {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

impl IndexMut<Id> for Tree {
    fn index_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id]
    }
}
