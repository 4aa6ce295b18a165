//! The names that no DOS or Windows client can use.

use super::CodePage;

/// NCP's own spellings of `*`, `.` and `?`.
pub const NCP_WILDCARDS: [u8; 3] = [0xAA, 0xAE, 0xBF];
/// In most code pages also the no-break space.
pub const NCP_ESCAPE: u8 = 0xFF;

/// DOS opens the device whatever the extension.
pub fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    match stem.as_bytes() {
        b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CLOCK$" | b"CONFIG$" | b"EMMXXXX0" | b"XMSXXXX0" => {
            true
        }
        [b'C', b'O', b'M', number] | [b'L', b'P', b'T', number] => matches!(number, b'1'..=b'9'),
        _ => false,
    }
}

pub fn is_legal_long(name: &str, page: CodePage) -> bool {
    !name.is_empty()
        && !name.ends_with(['.', ' '])
        && !name.contains(|c: char| c.is_control() || "\"*/:<>?\\|\u{FFFD}".contains(c))
        && !is_device(name)
        && page.encode(name).is_some_and(|bytes| bytes.len() <= 255 && !bytes.contains(&NCP_ESCAPE))
}
