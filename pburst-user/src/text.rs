//! Fixed-width names, and names made safe to show.

use pburst_common::ipx::Node;

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The 32-bit FNV-1a hash, for numbers that a name must get again in every release.
pub fn fnv1a(bytes: impl Iterator<Item = u8>) -> u32 {
    bytes.fold(0x811C_9DC5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// `bytes`, cut or filled to `N`.
pub fn padded<const N: usize>(bytes: &[u8], filler: u8) -> [u8; N] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(filler))
}

/// As [`padded`] with NUL, but cut so that it always ends in one.
pub fn terminated<const N: usize>(bytes: &[u8]) -> [u8; N] {
    padded(&bytes[..bytes.len().min(N - 1)], 0)
}

/// The text of a field padded with NUL, made [`printable`].
pub fn from_padded(field: &[u8]) -> String {
    printable(&String::from_utf8_lossy(until_nul(field)))
}

/// Escapes whatever could move a cursor, start a line or reorder text. Every name from the wire
/// passes through this on its way to a terminal or a log.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\\' | '\'' | '"' => safe.push(character),
            _ => safe.extend(character.escape_debug()),
        }
    }
    safe
}

pub fn node(node: Node) -> String {
    node.map(|byte| format!("{byte:02x}")).join(":")
}

/// Takes twelve hex digits, with or without separators.
pub fn parse_node(text: &str) -> Result<Node, String> {
    hex::FromHex::from_hex(text.replace([':', '-', '.'], ""))
        .map_err(|_| "expected a MAC address such as 52:54:00:12:34:56".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_carry_escapes_lines_or_reordering() {
        assert_eq!(printable("A\x1b[2J\nB\u{9b}\u{202e}"), r"A\u{1b}[2J\nB\u{9b}\u{202e}");
        assert_eq!(printable(r"ÜBER\日本's"), r"ÜBER\日本's");
    }
}
