//! The DOS attributes of local files, kept where Samba and the gateway keep them.

use crate::store::Attributes;
use rustix::fs::{XattrFlags, fgetxattr, fsetxattr};
use std::fs::File;

const NAME: &str = "user.DOSATTRIB";

/// What a server takes a file or a folder to have if nothing is stored.
pub fn usual(is_folder: bool) -> Attributes {
    if is_folder { Attributes::empty() } else { Attributes::ARCHIVE }
}

pub fn load(file: &File) -> Option<Attributes> {
    let mut value = [0; 256];
    let len = fgetxattr(file, NAME, &mut value).ok()?;
    parse(&value[..len]).map(|bits| Attributes::from_bits_truncate(bits) - Attributes::FOLDER)
}

/// Returns whether the file now has these attributes.
pub fn save(file: &File, is_folder: bool, attributes: Attributes) -> bool {
    if load(file) != Some(attributes) {
        let kind = if is_folder { Attributes::FOLDER } else { Attributes::empty() };
        let value = format!("{:#x}\0", (attributes | kind).bits());
        let _ = fsetxattr(file, NAME, value.as_bytes(), XattrFlags::empty());
    }
    load(file).unwrap_or(usual(is_folder)) == attributes
}

/// The value is text such as `0x21`. In one of Samba's binary records that may be empty, and two
/// copies of a version follow it; then, from version 2, a word of flags; and then the attributes.
fn parse(value: &[u8]) -> Option<u8> {
    let text = crate::text::until_nul(value);
    let version_at = (text.len() + 1).next_multiple_of(2);
    let fields_at = (version_at + 4).next_multiple_of(4);
    match value.get(version_at) {
        Some(1) => value.get(fields_at).copied(),
        Some(2..=5) => value.get(fields_at + 4).copied(),
        _ => {
            Some(u32::from_str_radix(str::from_utf8(text).ok()?.strip_prefix("0x")?, 16).ok()? as u8)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_the_text_and_sambas_record_are_read() {
        let record = crate::lab::unhex("0000 0500 0500 0000 11000000 22000000 a0b1c2d3e4f5dc01");
        let values = [&b"0xa1\0"[..], b"0x21", &record, &record[..8], b"rubbish", b""];
        assert_eq!(values.map(parse), [Some(0xA1), Some(0x21), Some(0x22), None, None, None]);
    }
}
