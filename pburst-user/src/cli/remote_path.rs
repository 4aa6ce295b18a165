//! How a place on a server is written.

use crate::store::names::components;
use std::str::FromStr;

const SEPARATORS: [char; 2] = ['/', '\\'];
const EXPECTED: &str =
    r"expected SERVER/VOLUME:PATH or \\SERVER\VOLUME\PATH, such as OFFICE/SYS:DATA/A.DBF";

/// `SERVER/VOLUME:PATH` or `\\SERVER\VOLUME\PATH`, with either slash.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RemotePath {
    pub server: String,
    pub volume: String,
    pub path: Vec<String>,
    /// It is written as only a folder can be, such as with a slash at its end.
    pub names_folder: bool,
}

impl FromStr for RemotePath {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (head, tail) = text.split_once(':').unwrap_or((text, ""));
        let is_unc = text.strip_prefix(SEPARATORS).is_some_and(|rest| rest.starts_with(SEPARATORS));
        let (server, volume, names): (_, _, Vec<_>) = match components(head).collect::<Vec<_>>()[..]
        {
            [server, volume] => (server, volume, components(tail).collect()),
            [server, volume, ..] if is_unc => (server, volume, components(text).skip(2).collect()),
            _ => return Err(EXPECTED),
        };
        let names_folder =
            text.ends_with(SEPARATORS) || matches!(names.last(), Some(&("." | "..")));
        let mut path = Vec::new();
        for name in names {
            match name {
                "." => {}
                ".." => drop(path.pop().ok_or("the path leads out of the volume")?),
                _ => path.push(name.into()),
            }
        }
        Ok(Self { server: server.into(), volume: volume.to_ascii_uppercase(), path, names_folder })
    }
}

/// A path, or a server alone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Listable {
    Server(String),
    Path(RemotePath),
}

impl FromStr for Listable {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match components(text).collect::<Vec<_>>()[..] {
            [server] if !server.contains(':') => Ok(Self::Server(server.into())),
            _ => text.parse().map(Self::Path),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_be_written_as_novell_or_microsoft_would_with_either_slash() {
        let novell = ["a/sys:b/c d", r"a\SYS:\b\c d\", "//a/sys:b/./x/../c d"];
        for text in novell.into_iter().chain([r"\\a\sys\b\c d", "//a/SYS/b/c d/"]) {
            let RemotePath { server, volume, path, .. } = text.parse().unwrap();
            assert_eq!([server, volume, path.join("|")], ["a", "SYS", "b|c d"], "{text}");
        }
        for text in ["SYS:b", "/a/sys/b", "a/sys/b", r"\\a", "a/sys:..", ""] {
            assert!(text.parse::<RemotePath>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_server_may_be_named_alone_but_a_volume_may_not() {
        for text in ["a", "a/", r"\\a", "//a/"] {
            assert_eq!(text.parse(), Ok(Listable::Server("a".into())));
        }
        assert!(matches!(r"\\a\sys".parse(), Ok(Listable::Path(_))));
        assert!("SYS:".parse::<Listable>().is_err());
    }
}
