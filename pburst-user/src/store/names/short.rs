//! What DOS and Windows accept as a name, and 8.3 aliases for the rest.
//!
//! Users' batch files and databases store aliases: [`alias`] must never change.

use crate::dos::{CodePage, NCP_WILDCARDS, is_device, is_legal_long};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

const PUNCTUATION: &str = "!#$%&'()-@^_`{}~";
const DIGITS: &[u8; 36] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// Whether DOS can have this name, and every client can ask for it.
pub fn is_dos_name(name: &str, page: CodePage) -> bool {
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let fits = |part: &str, room: usize| {
        let is_legal = |c: char| match c {
            '\u{FFFD}' => false,
            '\0'..='\x7F' => c.is_ascii_alphanumeric() || c == ' ' || PUNCTUATION.contains(c),
            _ => !c.is_control(),
        };
        let is_wildcard = |bytes: &[u8]| matches!(bytes, [byte] if NCP_WILDCARDS.contains(byte));
        let has_room =
            |bytes: Vec<u8>| bytes.len() <= room && !page.characters(&bytes).any(is_wildcard);
        part.chars().all(is_legal)
            && !part.ends_with(' ')
            && page.encode(part).is_some_and(has_room)
    };
    !stem.is_empty()
        && !name.ends_with('.')
        && fits(stem, 8)
        && fits(extension, 3)
        && !is_device(name)
}

/// Whether Windows NT takes a name for a short one. It sends those in upper case, and drops the
/// accent of a letter that has no capital in the code page.
pub fn looks_short(name: &str, page: CodePage) -> bool {
    is_dos_name(name, page) && !name.contains(' ')
}

/// The name in upper case, if a host file with it needs no alias. That must never change either.
pub fn natural(name: &str, page: CodePage) -> Option<String> {
    let upper = page.upper(name);
    // DOS turns an accented letter that has no capital into a plain one, and so could never ask
    // for it.
    let survives_dos = |c: char| !matches!(c, 'à'..='ɏ') || !c.is_lowercase();
    let is_plain = upper.chars().all(|c| c != ' ' && survives_dos(c));
    (is_plain && is_dos_name(&upper, page) && is_legal_long(&upper, page)).then_some(upper)
}

/// What is certain of the short name that Windows would give a long one, for patterns to match. A
/// NUL stands for each character that only a wildcard may match.
pub fn outline(long: &str) -> String {
    let certain = |part: &str, room| -> String {
        part.chars().take(room).map(|c| if c.is_ascii_alphanumeric() { c } else { '\0' }).collect()
    };
    let (stem, extension) = match long.rsplit_once('.') {
        Some(("", _)) => ("", ".\0".into()),
        Some((stem, extension)) => (stem, format!(".{}", certain(extension, 3))),
        None => (long, String::new()),
    };
    format!("{:\0<2}~\0\0\0\0\0{extension}", certain(stem, 2))
}

/// Two characters of the name, a tilde, five of a hash, and the extension: `LO~3K9ZP.TXT`. It
/// depends on no other file. A later `attempt` gives another hash.
pub fn alias(name: &OsStr, attempt: u32) -> String {
    let name = name.as_bytes();
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|&at| at > 0);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let plain = |part: &[u8], room| -> String {
        let kept = part.iter().filter(|byte| byte.is_ascii_alphanumeric()).take(room);
        kept.map(|byte| char::from(byte.to_ascii_uppercase())).collect()
    };

    // FNV-1a, folded so that the high bits count too.
    let bytes = name.iter().copied().chain(attempt.to_le_bytes());
    let hash = bytes.fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
    });
    let hash = hash ^ hash >> 32;
    let digit = |place| char::from(DIGITS[(hash / 36_u64.pow(place) % 36) as usize]);

    let mut alias = format!("{:_<2}~{}", plain(stem, 2), (0..5).map(digit).collect::<String>());
    let extension = plain(extension, 3);
    if !extension.is_empty() {
        alias = format!("{alias}.{extension}");
    }
    alias
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_legal_names_are_their_own_short_names() {
        let natural = |name| natural(name, CodePage::default());
        for (name, short) in [("a.txt", "A.TXT"), ("NOEXT", "NOEXT"), ("übung.é", "ÜBUNG.É")] {
            assert_eq!(natural(name).as_deref(), Some(short));
        }
        let illegal = [
            "",
            ".",
            ".git",
            "a.",
            "a.b.c",
            "ninechars",
            "a.html",
            "a b",
            "a+b",
            "con",
            "Nul.txt",
            "lpt1.x",
            "表",
            "voilà",
            "«a»",
            "a\u{A0}b",
            "a\\b",
            "a\n",
        ];
        for name in illegal {
            assert_eq!(natural(name), None, "{name:?}");
        }
    }

    #[test]
    fn double_byte_names_are_measured_in_bytes() {
        let page = CodePage::try_from(932).unwrap();
        assert_eq!(natural("表表表表.txt", page).as_deref(), Some("表表表表.TXT"));
        assert_eq!(natural("表表表表a", page), None);
    }

    #[test]
    fn aliases_are_the_same_in_every_release() {
        let names =
            [("Long file name.text", 0), ("Long file name.text", 1), (".git", 0), ("表", 0)];
        let aliases = names.map(|(name, attempt)| alias(name.as_ref(), attempt));
        assert_eq!(aliases, ["LO~PK0L8.TEX", "LO~47JEI.TEX", "GI~JZNML", "__~CPDME"]);
    }
}
