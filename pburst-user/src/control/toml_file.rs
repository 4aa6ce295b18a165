//! Reads a TOML file however an editor saved it, and says where in it a fault lies.

use anyhow::{Context, Result, anyhow};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use serde::de::DeserializeOwned;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Source {
    /// None if the settings came from the command line.
    pub path: Option<PathBuf>,
    text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes =
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        // With no byte-order mark, UTF-16 shows by the zero beside its first character.
        let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
            [0, 1..=255, ..] => (UTF_16BE, 0),
            [1..=255, 0, ..] => (UTF_16LE, 0),
            _ => (UTF_8, 0),
        });
        let (text, is_damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
        // DOS editors end a file with Ctrl-Z.
        let text = text.trim_end_matches('\x1A').replace("\r\n", "\n").replace('\r', "\n");
        let source = Self { path: Some(path.into()), text };
        match source.text.find('\u{FFFD}').filter(|_| is_damaged) {
            Some(at) => Err(source.error(
                at..at,
                "",
                "the text is not UTF-8 or UTF-16: save the file as UTF-8",
            )),
            None => Ok(source),
        }
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let explain = |error: &toml::de::Error, key: &str| {
            let span = error.span().unwrap_or_default();
            // The parser knows no key yet, so take what stands before the `=`.
            let line = self.text.lines().nth(self.line_of(span.start) - 1).unwrap_or_default();
            let written = line.split_once('=').map_or("", |(key, _)| key.trim());
            self.error(span, if key.is_empty() { written } else { key }, error.message())
        };
        let document =
            toml::Deserializer::parse(&self.text).map_err(|error| explain(&error, ""))?;
        serde_path_to_error::deserialize(document).map_err(|error| {
            // Spans are carried in fields of the parser's own.
            let path = error.path().to_string();
            let parts: Vec<_> = path
                .split('.')
                .filter(|part| !part.is_empty() && !part.starts_with("$__"))
                .collect();
            explain(error.inner(), &parts.join("."))
        })
    }

    fn line_of(&self, at: usize) -> usize {
        self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1
    }

    pub fn error(&self, span: Range<usize>, key: &str, problem: &str) -> anyhow::Error {
        let Some(path) = &self.path else { return anyhow!("{problem}") };
        let key = if key.is_empty() { String::new() } else { format!(" `{key}`:") };
        anyhow!("{}, line {}:{key} {problem}", path.display(), self.line_of(span.start))
    }

    /// For a key that has no span of its own, in the table that starts at `table`.
    pub fn error_under(&self, table: Range<usize>, key: &str, problem: &str) -> anyhow::Error {
        let last = key.rsplit('.').next().unwrap_or(key);
        let found = self.text.get(table.start..).and_then(|rest| rest.find(&format!("\n{last}")));
        let at = found.map_or(table.start, |at| table.start + at + 1);
        self.error(at..at, key, problem)
    }
}
