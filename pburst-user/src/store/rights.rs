//! What a user may do with a file or folder.

use super::accounts::User;
use super::rules::Place;
use super::{Error, Node};
use crate::dos::tools::LOGIN;
use std::collections::BTreeSet;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Rights: u8 {
        const READ = 0x01;
        const WRITE = 0x02;
        const CREATE = 0x04;
        const ERASE = 0x08;
        /// Rename, and set attributes and dates.
        const MODIFY = 0x10;
        /// See the entry, and list a folder.
        const SCAN = 0x20;
        const READER = 0x21;
    }
}

impl Rights {
    /// Each of the six, as the configuration spells it.
    pub fn words(self) -> impl Iterator<Item = (String, Self)> {
        self.iter_names().map(|(name, right)| (name.to_ascii_lowercase(), right))
    }

    /// The error for wanting these, and not having them.
    pub(super) fn refusal(self) -> Error {
        if Self::READER.contains(self) { Error::MayNotRead } else { Error::MayNotWrite }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Grant {
    /// Even with no login.
    pub anyone: bool,
    pub users: BTreeSet<String>,
}

impl Grant {
    pub fn is_empty(&self) -> bool {
        !self.anyone && self.users.is_empty()
    }

    pub fn covers(&self, user: Option<&User>) -> bool {
        self.anyone || user.is_some_and(|user| self.users.contains(&user.name))
    }
}

/// What a user may do at a node, and why else the user may pass there.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    pub rights: Rights,
    /// With those in the folders beneath it, where the user cannot scan it.
    pub onward: Rights,
    /// Even a stranger must be able to find the program to log in with.
    pub leads_to_login: bool,
}

impl Standing {
    /// Whether the node may be named.
    pub fn is_reachable(self) -> bool {
        !self.onward.is_empty() || self.leads_to_login
    }

    /// Whether it is shown in listings, and can be listed itself.
    pub fn is_visible(self) -> bool {
        self.onward.contains(Rights::SCAN) || self.leads_to_login
    }
}

/// By where the node really lies, so that no other name for it has other rights. Does not wait.
pub(super) fn standing(user: Option<&User>, node: &Node) -> Standing {
    let settings = node.volume.settings();
    let Some(volume) = &*settings else { return Standing::default() };
    let place =
        if volume.rules.is_empty() { Place::default() } else { Place::of(&node.real_path()) };
    let (ruled, rule) = volume.rules.nearest(&place).unzip();
    let (ruled, mut rights) =
        (ruled.unwrap_or_default(), rule.map(|rule| rule.rights(user)).unwrap_or_default());
    if ruled.is_empty() && volume.write.covers(user) {
        rights = Rights::all();
    } else if ruled.is_empty() && volume.read.covers(user) {
        rights |= Rights::READER;
    }
    let has_login = node.volume.name == LOGIN.0;
    let is_public = || (ruled.is_empty() || ruled == [LOGIN.1]) && node.lies_under(LOGIN.1);
    if has_login && !rights.contains(Rights::READER) && is_public() {
        rights |= Rights::READER;
    }
    if has_login && node.built_in().is_some() {
        rights &= Rights::READER;
    }
    let beneath = volume.rules.within(&place).take_while(|_| !rights.contains(Rights::SCAN));
    let onward = beneath.map(|rule| rule.rights(user)).fold(rights, Rights::union);
    Standing { rights, onward, leads_to_login: has_login && node.is_root() }
}
