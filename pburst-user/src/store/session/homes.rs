//! A home folder has its user's whole name, which DOS and login scripts cut to eight letters. So
//! it also answers to what they make of it.

use super::Session;
use crate::store::folder::Locked;
use crate::store::names::{NameSpace, Names, cut_to_dos};
use crate::store::{Node, Place};
use std::sync::Arc;

impl Session {
    /// The entry of a folder that a name stands for. Whatever really has the name comes first.
    pub(super) fn look_up<'a>(
        &self,
        locked: &'a Locked<'_>,
        folder: &Node,
        name: &str,
        space: NameSpace,
    ) -> Option<&'a Arc<Names>> {
        let listing = locked.listing();
        listing.find(name, space).or_else(|| listing.of_host(self.home(folder, name)?.as_ref()))
    }

    /// The whole name of the home that is meant. Of several, that can only be the user's own.
    fn home(&self, folder: &Node, short: &str) -> Option<String> {
        let settings = folder.volume.settings();
        let (homes, page) = settings.as_ref().map(|it| (&it.homes, it.code_page))?;
        if Place::of(homes.first()?.parent()?) != Place::of(&folder.real_path()) {
            return None;
        }
        let is_meant = |whole: &&str| {
            let eight = whole.get(..8).unwrap_or(whole).trim_end_matches('.');
            let is_short = |name: &str| name.eq_ignore_ascii_case(short);
            is_short(eight) || [eight, whole].iter().any(|it| is_short(&cut_to_dos(it, page)))
        };
        let names = homes.iter().filter_map(|home| home.file_name()?.to_str());
        let mut meant: Vec<_> = names.filter(is_meant).collect();
        if meant.len() > 1 {
            meant.retain(|whole| self.user().is_some_and(|it| it.name.eq_ignore_ascii_case(whole)));
        }
        meant.pop().map(String::from)
    }
}
