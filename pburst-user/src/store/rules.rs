//! The folders of a volume that have rights of their own.

use super::accounts::User;
use super::{Grant, Rights};
use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::{Path, PathBuf};

/// Who may do what in a folder and beneath it, as far as the next folder that has a rule.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    /// From the volume's root, with no link in it.
    pub path: PathBuf,
    pub grants: Vec<(Grant, Rights)>,
}

impl Rule {
    pub(super) fn rights(&self, user: Option<&User>) -> Rights {
        self.grants.iter().filter(|(grant, _)| grant.covers(user)).map(|(_, it)| *it).collect()
    }
}

/// A path's names in upper case, so that twins in case are one place.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(Vec<String>);

impl Place {
    pub fn of(path: &Path) -> Self {
        let names = path.iter().filter(|name| *name != ".");
        Self(names.map(|name| name.to_string_lossy().to_uppercase()).collect())
    }
}

impl std::borrow::Borrow<[String]> for Place {
    fn borrow(&self) -> &[String] {
        &self.0
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rules(BTreeMap<Place, Rule>);

impl Rules {
    /// The folder's rule, which gives nobody anything if it is new.
    pub fn entry(&mut self, path: &Path) -> &mut Rule {
        self.0.entry(Place::of(path)).or_insert_with(|| Rule { path: path.into(), grants: vec![] })
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.contains_key(&Place::of(path))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Rule> {
        self.0.values()
    }

    /// The one that holds at a place, and the names of its folder.
    pub(super) fn nearest(&self, Place(names): &Place) -> Option<(&[String], &Rule)> {
        let found = (0..=names.len()).rev().find_map(|depth| self.0.get_key_value(&names[..depth]));
        found.map(|(Place(names), rule)| (&names[..], rule))
    }

    /// Those of the place itself, and of all beneath it.
    pub(super) fn within<'a>(&'a self, place: &'a Place) -> impl Iterator<Item = &'a Rule> {
        let later = self.0.range::<Place, _>((Bound::Included(place), Bound::Unbounded));
        later.take_while(|(other, _)| other.0.starts_with(&place.0)).map(|(_, rule)| rule)
    }
}
