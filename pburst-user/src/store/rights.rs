//! What a user may do with a file or folder.

use super::accounts::User;
use super::{Error, Node};
use std::collections::BTreeSet;

/// The volume, and the folder in its root, where a client finds the program to log in with.
pub(super) const LOGIN: (&str, &str) = ("SYS", "LOGIN");

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    fn covers(&self, user: Option<&User>) -> bool {
        self.anyone || user.is_some_and(|user| self.users.contains(&user.name))
    }
}

/// The first rule that applies decides. Does not wait.
pub(super) fn of(user: Option<&User>, node: &Node) -> Rights {
    let settings = node.volume.settings();
    let has_login = node.volume.name == LOGIN.0;
    match &*settings {
        Some(volume) if volume.write.covers(user) => Rights::all(),
        Some(volume) if volume.read.covers(user) => Rights::READER,
        // Even a stranger must be able to find the program to log in with.
        Some(_) if has_login && node.is_root() => Rights::SCAN,
        Some(_) if has_login && node.lies_under(LOGIN.1) => Rights::READER,
        _ => Rights::empty(),
    }
}
