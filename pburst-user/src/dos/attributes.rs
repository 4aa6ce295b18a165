//! A file's attributes, and the form in which Samba stores them on a host.

use super::Time;

/// The extended attribute that holds a [`Stored`].
pub const STORED_NAME: &str = "user.DOSATTRIB";
/// Version 3 of Samba's record, which all of its releases read, as far as its flags.
const RECORD_START: [u8; 12] = [0, 0, 3, 0, 3, 0, 0, 0, HAS_ATTRIBUTES, 0, 0, 0];
const RECORD_LEN: usize = 52;
const HAS_ATTRIBUTES: u8 = 0x01;
const HAS_CREATION: u8 = 0x10;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Attributes: u8 {
        const READ_ONLY = 0x01;
        const HIDDEN = 0x02;
        const SYSTEM = 0x04;
        const FOLDER = 0x10;
        const ARCHIVE = 0x20;
        /// NetWare's own: compatibility-mode opens of the file do not exclude each other.
        const SHAREABLE = 0x80;
    }
}

/// The attribute's value: `0x21` and a NUL as we write it, or one of Samba's binary records.
pub struct Stored(pub Vec<u8>);

impl Stored {
    /// A binary record's version, and where its fields start. Before them are a string and two
    /// copies of the version.
    fn binary(&self) -> Option<(u8, usize)> {
        let version_at = (self.0.iter().position(|&byte| byte == 0)? + 1).next_multiple_of(2);
        Some((*self.0.get(version_at)?, (version_at + 4).next_multiple_of(4)))
    }

    /// Where a binary record has the attributes. From version 2 a word of flags comes first.
    fn binary_at(&self) -> Option<usize> {
        let at = match self.binary()? {
            (1, fields_at) => fields_at,
            (2..=5, fields_at) => fields_at + 4,
            _ => return None,
        };
        (at < self.0.len()).then_some(at)
    }

    /// Where a binary record has its flags, and the date of creation.
    fn creation_at(&self) -> Option<(usize, usize)> {
        let (version, flags_at) = self.binary()?;
        let at = flags_at + [28, 16, 8].get(usize::from(version).checked_sub(3)?)?;
        (at + 8 <= self.0.len()).then_some((flags_at, at))
    }

    pub fn created(&self) -> Option<Time> {
        let (_, at) =
            self.creation_at().filter(|&(flags_at, _)| self.0[flags_at] & HAS_CREATION != 0)?;
        Time::from_nt(u64::from_le_bytes(*self.0[at..].first_chunk()?))
    }

    /// Only a binary record has room for it.
    pub fn with_creation(self, created: Time) -> Self {
        let Some((flags_at, at)) = self.creation_at() else {
            let mut record = RECORD_START.to_vec();
            record.push(self.bits().unwrap_or_default());
            record.resize(RECORD_LEN, 0);
            return Self(record).with_creation(created);
        };
        let mut record = self.0;
        record[flags_at] |= HAS_CREATION;
        record[at..at + 8].copy_from_slice(&created.to_nt().to_le_bytes());
        Self(record)
    }

    pub fn bits(&self) -> Option<u8> {
        if let Some(at) = self.binary_at() {
            return Some(self.0[at]);
        }
        let digits = str::from_utf8(&self.0).ok()?.trim_end_matches('\0').strip_prefix("0x")?;
        Some(u32::from_str_radix(digits, 16).ok()? as u8)
    }

    /// Keeps the rest of a binary record, such as the creation time.
    pub fn with_bits(old: Option<Self>, bits: u8) -> Self {
        if let Some(mut record) = old
            && let Some(at) = record.binary_at()
        {
            record.0[at] = bits;
            return record;
        }
        Self(format!("{bits:#x}\0").into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::unhex;

    #[test]
    fn our_text_form_is_as_released() {
        assert_eq!(Stored::with_bits(None, 0xA1).0, b"0xa1\0");
        assert_eq!(Stored(b"0xa1\0".into()).bits(), Some(0xA1));
        assert_eq!(Stored(b"0x21".into()).bits(), Some(0x21));
        assert_eq!(Stored(b"rubbish".into()).bits(), None);
    }

    #[test]
    fn a_record_from_samba_is_read_and_keeps_its_creation_time() {
        let record =
            |bits| unhex(&format!("0000 0500 0500 0000 11000000 {bits}000000 a0b1c2d3e4f5dc01"));
        assert_eq!(Stored(record("22")).bits(), Some(0x22));
        assert_eq!(Stored::with_bits(Some(Stored(record("22"))), 0x21).0, record("21"));
        assert_eq!(Stored(record("22")).created(), Time::from_nt(0x01DC_F5E4_D3C2_B1A0));
    }

    #[test]
    fn a_date_of_creation_turns_the_text_into_a_record_that_samba_reads() {
        let record = Stored(b"0x21\0".into()).with_creation(Time(832_070_096));
        let zeros = "00".repeat(20);
        let created = hex::encode(Time(832_070_096).to_nt().to_le_bytes());
        assert_eq!(
            record.0,
            unhex(&format!(
                "0000 0300 0300 0000 11000000 21000000 {zeros} {created} 0000000000000000"
            ))
        );
        assert_eq!((record.bits(), record.created()), (Some(0x21), Some(Time(832_070_096))));
    }

    #[test]
    fn both_the_text_and_sambas_record_are_read() {
        let record = unhex("0000 0500 0500 0000 11000000 22000000 a0b1c2d3e4f5dc01");
        let values = [&b"0xa1\0"[..], b"0x21", &record, &record[..8], b"rubbish", b""];
        let parse = |value: &[u8]| Stored(value.into()).bits();
        assert_eq!(values.map(parse), [Some(0xA1), Some(0x21), Some(0x22), None, None, None]);
    }
}
