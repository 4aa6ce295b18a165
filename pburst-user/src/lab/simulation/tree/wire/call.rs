//! What a station can ask, whatever its protocol.

use super::{Cursor, Query};
use crate::lab::simulation::tree::model::Id;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Volume,
    /// A directory handle and a leading separator: the root of the handle's volume.
    Root(u8),
    Handle(u8),
    /// With what it stands for in the model.
    Base(u32, Id),
}

#[derive(Clone)]
pub struct Path {
    pub start: Start,
    /// Levels to go up before the names lead down.
    pub ups: usize,
    pub names: Vec<&'static str>,
}

impl Path {
    pub fn whole(names: Vec<&'static str>) -> Self {
        Self { start: Start::Volume, ups: 0, names }
    }

    pub fn at(start: Start) -> Self {
        Self { start, ups: 0, names: Vec::new() }
    }
}

impl fmt::Debug for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.start {
            // The gateway's own number need not be the same in each run.
            Start::Base(_, id) => write!(f, "BaseOf({id})")?,
            other => write!(f, "{other:?}")?,
        }
        write!(f, ":{}{}", "../".repeat(self.ups), self.names.join("/"))
    }
}

/// The replies to opens, creates and `GetBase` start with a [`number`].
#[derive(Debug)]
pub enum Call {
    Open(Path, u8),
    Create(Path),
    CreateNew(Path),
    Read(u32),
    Write(u32, u32, Vec<u8>),
    Lock(u32),
    Close(u32),
    Erase(Path),
    Rename(Path, Path),
    MakeFolder(Path),
    RemoveFolder(Path),
    RenameFolder(Path, Path),
    Search(Cursor, Query),
    // The rest are NCP's alone.
    StartSearch(Path),
    SetAttributes(Path, u8),
    AllocateHandle(Path),
    SetHandle(u8, Path),
    GetPath(u8),
    GetBase(Path),
    EndOfJob,
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Open(path, mode) => write!(f, "Open({path:?}, {mode:#04x})"),
            Self::Write(handle, offset, data) => {
                write!(f, "Write({handle}, {offset}, {})", data.escape_ascii())
            }
            Self::Search(cursor, query) => {
                write!(f, "Search({cursor}, {})", query.pattern.escape_ascii())
            }
            other => write!(f, "{other:?}"),
        }
    }
}

pub type Answer = Result<Vec<u8>, Code>;

pub fn number(reply: &[u8]) -> u32 {
    reply.iter().take(4).rev().fold(0, |high, &low| high << 8 | u32::from(low))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Ncp(u8),
    Smb(u8, u16),
}

impl Code {
    pub fn is_in_use(self) -> bool {
        matches!(self, Self::Ncp(0x80 | 0x8D | 0x8E) | Self::Smb(1, 32))
    }

    pub fn is_no_more_files(self) -> bool {
        matches!(self, Self::Ncp(0xFF) | Self::Smb(1, 2 | 18))
    }

    /// Not "malformed", "unknown" or "out of memory", which would refuse anything.
    pub fn is_understood(self) -> bool {
        !matches!(self, Self::Ncp(0x7E | 0x96 | 0xFB) | Self::Smb(1, 1 | 8) | Self::Smb(2, _))
    }
}
