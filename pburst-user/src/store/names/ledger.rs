//! The record of who won which short name, kept only for names that two files wanted,
//! and for those that DOS gave to a file which would otherwise be shown another.
//!
//! The format is a header line, then a line for each file: the short name, a space, and the host
//! name with `%XX` for each byte that is not printable ASCII. A space in a short name is written
//! as `+`, which none can have.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

const HEADER: &str = "pburst short names 1";

/// Host name to short name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ledger(pub BTreeMap<OsString, String>);

impl Ledger {
    /// Skips lines that it cannot read: a damaged ledger must not end a listing.
    pub fn parse(bytes: &[u8]) -> Self {
        let record = |line: &str| {
            let (short, escaped) = line.split_once(' ')?;
            let mut parts = escaped.split('%');
            let mut host = parts.next()?.as_bytes().to_vec();
            for part in parts {
                let (digits, rest) = part.split_at_checked(2)?;
                host.push(u8::from_str_radix(digits, 16).ok()?);
                host.extend(rest.bytes());
            }
            Some((OsString::from_vec(host), short.replace('+', " ")))
        };
        Self(String::from_utf8_lossy(bytes).lines().skip(1).filter_map(record).collect())
    }

    pub fn to_text(&self) -> String {
        let mut text = format!("{HEADER}\n");
        for (host, short) in &self.0 {
            let _ = write!(text, "{} ", short.replace(' ', "+"));
            for &byte in host.as_bytes() {
                let _ = match byte {
                    b' '..=b'~' if byte != b'%' => text.write_char(byte.into()),
                    _ => write!(text, "%{byte:02X}"),
                };
            }
            text.push('\n');
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn format_1_reads_and_writes_as_released() {
        let text = "pburst short names 1\nDATA.DBF Data.dbf\nAB~12345 a b%25%0A%FF\n";
        let odd = OsString::from_vec(b"a b%\n\xff".to_vec());
        let records = [("Data.dbf".into(), "DATA.DBF".into()), (odd, "AB~12345".into())];
        let ledger = Ledger(records.into());
        assert_eq!(Ledger::parse(text.as_bytes()), ledger);
        assert_eq!(ledger.to_text(), text);
    }
}
