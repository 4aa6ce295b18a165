//! What a client names, and what a lookup or a search finds.

use super::host::FileId;
use super::names::{NameSpace, Names, Pattern, looks_short, unpadded};
use super::{Info, Node};
use crate::dos::Attributes;
use std::sync::Arc;

/// A name in a folder. It need not exist, and may have wildcards. Empty, it is the folder itself.
#[derive(Clone)]
pub struct Target {
    pub folder: Node,
    pub name: String,
    pub space: NameSpace,
    /// The file that is meant, if the client named it by its number. No other will do.
    pub(super) only: Option<FileId>,
}

impl Target {
    pub fn new(folder: Node, name: &str, space: NameSpace) -> Self {
        Self { folder, name: unpadded(name, space), space, only: None }
    }

    pub fn pattern(&self) -> Pattern {
        Pattern::new(&self.name, self.space, self.folder.volume.code_page())
    }
}

pub struct Entry {
    pub node: Node,
    pub(super) names: Arc<Names>,
    pub info: Info,
    /// Its position in its folder. A search resumes at the next.
    pub slot: u32,
}

impl Entry {
    /// In the volume's code page. The root goes by its volume's name.
    pub fn name(&self, space: NameSpace) -> Vec<u8> {
        self.node.volume.code_page().encode(self.names.in_space(space)).unwrap_or_default()
    }

    /// Whether its long name looks like a short one, but is not its own: that may be another file's.
    pub fn has_misleading_name(&self) -> bool {
        let (Names { long, short, .. }, page) = (&*self.names, self.node.volume.code_page());
        looks_short(long, page) && page.dos_upper(long) != page.dos_upper(short)
    }
}

bitflags::bitflags! {
    /// What a search includes. The first bits are those of DOS's search attributes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub struct Filter: u32 {
        const HIDDEN = 0x02;
        const SYSTEM = 0x04;
        const FOLDERS = 0x10;
        const FILES = 0x100;
        /// `.` and `..`, outside the root.
        const DOTS = 0x200;
        const ANY = 0x116;
        /// Attributes that an entry must have.
        const REQUIRED = 0xFF_0000;
    }
}

impl Filter {
    /// As DOS means its search attributes: files always, and the rest on request.
    pub fn inclusive(attributes: u16) -> Self {
        Self::from_bits_truncate(u32::from(attributes & 0xFF)) | Self::FILES
    }

    #[must_use]
    pub fn requiring(self, attributes: Attributes) -> Self {
        let bits = attributes.bits();
        self | Self::inclusive(bits.into()) | Self::from_bits_retain(u32::from(bits) << 16)
    }

    pub(super) fn admits(self, info: &Info) -> bool {
        let special = info.attributes & (Attributes::HIDDEN | Attributes::SYSTEM);
        let kind = if info.is_folder() { Self::FOLDERS } else { Self::FILES };
        self.contains(kind | Self::from_bits_truncate(special.bits().into()))
            && info.attributes.contains(Attributes::from_bits_retain((self.bits() >> 16) as u8))
    }
}
