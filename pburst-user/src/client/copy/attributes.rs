//! The DOS attributes of local files, kept where Samba and the gateway keep them.

use crate::dos::{Attributes, STORED_NAME, Stored};
use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};
use std::fs::File;

/// What a server takes a file or a folder to have if nothing is stored.
pub fn usual(is_folder: bool) -> Attributes {
    if is_folder { Attributes::empty() } else { Attributes::ARCHIVE }
}

pub fn load(file: &File) -> Option<Attributes> {
    let mut value = [0; 256];
    let len = fgetxattr(file, STORED_NAME, &mut value).ok()?;
    let bits = Stored(value[..len].into()).bits()?;
    Some(Attributes::from_bits_truncate(bits) - Attributes::FOLDER)
}

/// Returns whether the file now has these attributes.
pub fn save(file: &File, is_folder: bool, attributes: Attributes) -> bool {
    if load(file) != Some(attributes) {
        let kind = if is_folder { Attributes::FOLDER } else { Attributes::empty() };
        let Stored(value) = Stored::with_bits(None, (attributes | kind).bits());
        let _ = fsetxattr(file, STORED_NAME, &value, XattrFlags::empty());
    }
    load(file).unwrap_or(usual(is_folder)) == attributes
}
