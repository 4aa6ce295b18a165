//! Where a listing stands, in each of the ways to list.

use super::Path;
use crate::text::until_nul;
use std::fmt;

/// How long function 87's record of an entry is, without its name.
const INFO_LEN: usize = 76;
const SMB_ENTRY_LEN: usize = 43;

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub pattern: &'static [u8],
    /// Folders instead of files, in the calls that cannot ask for both.
    pub folders: bool,
    /// Entries to a reply, in the calls that bring several.
    pub most: u8,
}

#[derive(Clone, Debug)]
pub enum Cursor {
    /// NCP 63: the volume, the search and the position.
    Started(Vec<u8>),
    /// NCP 64: a directory handle and the position.
    InHandle(u8, [u8; 2]),
    /// NCP 87/20: the volume, the base and the position.
    Based(Vec<u8>),
    /// SMB's SEARCH, at first.
    InFolder(Path),
    ResumeKey(Vec<u8>),
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(until_nul(bytes)).trim_end().into()
}

impl Cursor {
    /// Moves past a reply. Returns its names, and whether more may follow.
    pub fn advance(&mut self, reply: &[u8]) -> (Vec<String>, bool) {
        match self {
            Self::Started(state) => state[3..].copy_from_slice(&reply[..2]),
            Self::InHandle(_, position) => position.copy_from_slice(&reply[..2]),
            Self::Based(state) => {
                state.copy_from_slice(&reply[..9]);
                let mut rest = &reply[12..];
                let name = |_| {
                    let name;
                    (name, rest) = rest[INFO_LEN + 1..].split_at(rest[INFO_LEN].into());
                    text(name)
                };
                return ((0..reply[10]).map(name).collect(), reply[9] != 0);
            }
            Self::InFolder(_) | Self::ResumeKey(_) => {
                *self = Self::ResumeKey(reply[reply.len() - SMB_ENTRY_LEN..][..21].into());
                let names = reply.chunks(SMB_ENTRY_LEN).map(|entry| text(&entry[30..]));
                return (names.filter(|name| name != "." && name != "..").collect(), true);
            }
        }
        (vec![text(&reply[4..18])], true)
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Started(_) => write!(f, "63"),
            Self::InHandle(handle, _) => write!(f, "64 in Handle({handle})"),
            Self::Based(_) => write!(f, "87/20"),
            Self::InFolder(path) => write!(f, "{path:?}"),
            Self::ResumeKey(_) => write!(f, "resumed"),
        }
    }
}
