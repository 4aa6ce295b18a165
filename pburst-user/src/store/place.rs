//! Paths within a volume, and what a search finds there.

use super::names::{NameSpace, Names, Pattern};
use super::{Attributes, Error, Info, Result, Volume, lock};
use std::path::PathBuf;
use std::sync::Arc;

/// A file or folder that existed when its path was followed.
#[derive(Clone)]
pub struct Place {
    pub volume: Arc<Volume>,
    pub(super) steps: Vec<Arc<Names>>,
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.steps.len() == other.steps.len() && self.contains(other)
    }
}

impl Place {
    pub fn root(volume: Arc<Volume>) -> Self {
        Self { volume, steps: Vec::new() }
    }

    pub fn numbered(volume: Arc<Volume>, number: u32) -> Result<Self> {
        let steps = lock(&volume.numbers).path(number).ok_or(Error::NoFolder)?;
        Ok(Self { volume, steps })
    }

    pub fn number(&self) -> u32 {
        lock(&self.volume.numbers).number(&self.steps)
    }

    pub fn is_root(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn parent(&self) -> Option<Self> {
        let (_, steps) = self.steps.split_last()?;
        Some(Self { volume: Arc::clone(&self.volume), steps: steps.to_vec() })
    }

    pub fn contains(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.volume, &other.volume) && other.steps.starts_with(&self.steps)
    }

    /// The names from the root down, in the volume's code page.
    pub fn names(&self, space: NameSpace) -> impl DoubleEndedIterator<Item = Vec<u8>> {
        let encode = move |step: &Arc<Names>| self.volume.code_page.encode(step.in_space(space));
        self.steps.iter().map(move |step| encode(step).unwrap_or_default())
    }

    /// The last name; the root goes by its volume's.
    pub fn name(&self, space: NameSpace) -> Vec<u8> {
        self.names(space).next_back().unwrap_or_else(|| self.volume.name.clone().into())
    }

    /// This place as a name in its folder.
    pub fn as_target(&self) -> Option<Target> {
        let name = self.steps.last()?.long.clone();
        Some(Target { folder: self.parent()?, name, space: NameSpace::Long })
    }

    pub(super) fn join(&self, names: &Arc<Names>) -> Self {
        let steps = self.steps.iter().chain([names]).cloned().collect();
        Self { volume: Arc::clone(&self.volume), steps }
    }

    pub(super) fn host_path(&self) -> PathBuf {
        std::iter::once(".".as_ref()).chain(self.steps.iter().map(|step| &*step.host)).collect()
    }

    /// Microsoft's servers let compatibility-mode opens share these, and programs count on it.
    pub(super) fn is_program(&self) -> bool {
        let extension = self.steps.last().and_then(|names| names.short.rsplit_once('.'));
        matches!(extension, Some((_, "EXE" | "COM" | "DLL" | "SYM")))
    }

    /// In SYS:LOGIN, where a client finds the program to log in with.
    pub(super) fn is_public(&self) -> bool {
        self.volume.name == "SYS" && self.steps.first().is_some_and(|step| step.short == "LOGIN")
    }

    /// The root of SYS, where even a stranger must be able to find LOGIN.
    pub(super) fn holds_public(&self) -> bool {
        self.volume.name == "SYS" && self.steps.is_empty()
    }
}

/// A name in a folder. It need not exist, and may have wildcards. Empty, it is the folder itself.
#[derive(Clone)]
pub struct Target {
    pub folder: Place,
    pub name: String,
    pub space: NameSpace,
}

impl Target {
    pub fn pattern(&self) -> Pattern {
        Pattern::new(&self.name, self.space, self.folder.volume.code_page)
    }
}

pub struct Entry {
    pub place: Place,
    pub info: Info,
    /// Its position in its folder. A search resumes at the next.
    pub slot: u32,
}

impl Entry {
    /// As [`Place::name`], but the first two slots are `.` and `..`.
    pub fn name(&self, space: NameSpace) -> Vec<u8> {
        match self.slot {
            0 => b".".into(),
            1 => b"..".into(),
            _ => self.place.name(space),
        }
    }
}

bitflags::bitflags! {
    /// What a search includes. The first bits are those of DOS's search attributes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Filter: u16 {
        const HIDDEN = 0x02;
        const SYSTEM = 0x04;
        const FOLDERS = 0x10;
        const FILES = 0x100;
        /// `.` and `..`, outside the root.
        const DOTS = 0x200;
        const ANY = 0x116;
    }
}

impl Filter {
    /// As DOS means its search attributes: files always, and the rest on request.
    pub fn inclusive(attributes: u16) -> Self {
        Self::from_bits_truncate(attributes & 0xFF) | Self::FILES
    }

    pub(super) fn admits(self, info: &Info) -> bool {
        let special = info.attributes & (Attributes::HIDDEN | Attributes::SYSTEM);
        let kind = if info.is_folder() { Self::FOLDERS } else { Self::FILES };
        self.contains(kind | Self::from_bits_truncate(special.bits().into()))
    }
}
