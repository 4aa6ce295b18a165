//! The character sets of DOS.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS};
use oem_cp::code_table::{DECODING_TABLE_CP_MAP, ENCODING_TABLE_CP_MAP};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "u16")]
pub struct CodePage(u16);

impl Default for CodePage {
    fn default() -> Self {
        Self(437)
    }
}

impl TryFrom<u16> for CodePage {
    type Error = String;

    fn try_from(number: u16) -> Result<Self, String> {
        if Self(number).double_byte().is_some() || DECODING_TABLE_CP_MAP.get(&number).is_some() {
            return Ok(Self(number));
        }
        Err(format!("code page {number} is not known: try 437, 850, 852, 866 or 932"))
    }
}

impl std::str::FromStr for CodePage {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<u16>().map_err(|_| "expected a number such as 437".to_owned())?.try_into()
    }
}

impl CodePage {
    fn double_byte(self) -> Option<&'static Encoding> {
        match self.0 {
            932 => Some(SHIFT_JIS),
            936 => Some(GBK),
            949 => Some(EUC_KR),
            950 => Some(BIG5),
            _ => None,
        }
    }

    pub fn is_double_byte(self) -> bool {
        self.double_byte().is_some()
    }

    /// Splits text into its characters' bytes.
    pub fn characters(self, mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        std::iter::from_fn(move || {
            let leads = match (self.0, *bytes.first()?) {
                (932, byte) => matches!(byte, 0x81..=0x9F | 0xE0..=0xFC),
                (_, byte) => self.double_byte().is_some() && matches!(byte, 0x81..=0xFE),
            };
            bytes.split_off(..bytes.len().min(if leads { 2 } else { 1 }))
        })
    }

    /// What cannot be decoded becomes U+FFFD, which is in no legal name.
    pub fn decode(self, bytes: &[u8]) -> String {
        match (self.double_byte(), DECODING_TABLE_CP_MAP.get(&self.0)) {
            (Some(encoding), _) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            (None, table) => {
                table.map(|table| table.decode_string_lossy(bytes)).unwrap_or_default()
            }
        }
    }

    /// None unless decoding gives the same text back.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        if text.is_ascii() {
            return Some(text.into());
        }
        let bytes = match self.double_byte() {
            Some(encoding) => encoding.encode(text).0.into_owned(),
            None => oem_cp::encode_string_checked(text, ENCODING_TABLE_CP_MAP.get(&self.0)?)?,
        };
        (self.decode(&bytes) == text).then_some(bytes)
    }

    /// A letter whose capital is not in the code page stays as it is.
    pub fn upper(self, text: &str) -> String {
        let upper = |letter: char| {
            if letter.is_ascii() {
                return letter.to_ascii_uppercase();
            }
            let capital = letter.to_uppercase().to_string();
            let single = capital.parse().ok();
            single.filter(|_| self.encode(&capital).is_some()).unwrap_or(letter)
        };
        text.chars().map(upper).collect()
    }

    /// As Windows NT folds a short name: a letter whose capital is not in the code page loses its accent.
    pub fn plain_upper(self, text: &str) -> String {
        const PLAIN: [(&str, char); 8] = [
            ("àáâãäå", 'A'),
            ("ç", 'C'),
            ("èéêë", 'E'),
            ("ìíîï", 'I'),
            ("ñ", 'N'),
            ("òóôõöø", 'O'),
            ("ùúûü", 'U'),
            ("ýÿ", 'Y'),
        ];
        let plain =
            |letter| PLAIN.iter().find(|it| it.0.contains(letter)).map_or(letter, |it| it.1);
        self.upper(text).chars().map(plain).collect()
    }

    /// As DOS itself folds a name. It takes no double-byte character for a letter, nor a Greek
    /// one outside Greece: to DOS in code page 437, σ and Σ are two names.
    pub fn dos_upper(self, text: &str) -> String {
        if text.is_ascii() || self.double_byte().is_some() {
            return text.to_ascii_uppercase();
        }
        let is_symbol = |letter| ('Ͱ'..='Ͽ').contains(&letter) && !matches!(self.0, 737 | 869);
        let pick = |(letter, upper)| if is_symbol(letter) { letter } else { upper };
        text.chars().zip(self.upper(text).chars()).map(pick).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_code_page_maps_both_ways() {
        let table: [(u16, &str, &[u8]); 5] = [
            (437, "ÄÖÜ", b"\x8e\x99\x9a"),
            (850, "ÀÊØ", b"\xb7\xd2\x9d"),
            (852, "ŁČŐ", b"\x9d\xac\x8a"),
            (866, "ДОМ", b"\x84\x8e\x8c"),
            (932, "表ソa", b"\x95\x5c\x83\x5ca"),
        ];
        for (number, text, bytes) in table {
            let page = CodePage::try_from(number).unwrap();
            assert_eq!((page.decode(bytes), page.encode(text)), (text.into(), Some(bytes.into())));
        }
        assert_eq!(CodePage(437).encode("表"), None);
        assert_eq!(CodePage(932).encode("¥"), None, "it would become a backslash");
    }

    #[test]
    fn upper_casing_leaves_second_bytes_alone() {
        let page = CodePage(932);
        let name = b"\x83\x65\x83\x67x"; // the second bytes are 'e' and 'g'
        assert_eq!(page.encode(&page.upper(&page.decode(name))).unwrap(), b"\x83\x65\x83\x67X");
        assert_eq!(CodePage(437).upper("éàß"), "Éàß");
    }
}
