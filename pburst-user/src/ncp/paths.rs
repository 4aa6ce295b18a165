//! How NCP spells a path: from a directory handle or a volume's name, with wildcards of its own.

use super::Worker;
use super::calls::Result;
use super::dialect::Dialect;
use crate::dos::{CodePage, NCP_ESCAPE, NCP_WILDCARDS};
use crate::store::names::{NameSpace, STEM_STAR, components, cut_to_dos};
use crate::store::{Error, Filter, Node, Target};
use crate::text::until_nul;
use crate::wire::ncp::Completion;
use std::collections::BTreeMap;

/// A client uses this handle from the start, without asking for it.
const LOGIN_HANDLE: u8 = 1;

/// Each directory handle's folder and, for a temporary one, the task that it ends with.
#[derive(Default)]
pub(super) struct Directories(BTreeMap<u8, (Node, Option<u16>)>);

impl Directories {
    pub fn allocate(&mut self, folder: Node, task: Option<u16>) -> Result<u8> {
        let handle = (LOGIN_HANDLE + 1..=u8::MAX).find(|handle| !self.0.contains_key(handle));
        let handle = handle.ok_or(Completion::OUT_OF_DIRECTORY_HANDLES)?;
        self.0.insert(handle, (folder, task));
        Ok(handle)
    }

    pub fn set(&mut self, handle: u8, folder: Node) -> Result<()> {
        let task =
            self.0.get(&handle).map(|(_, task)| *task).or((handle == LOGIN_HANDLE).then_some(None));
        self.0.insert(handle, (folder, task.ok_or(Completion::BAD_DIRECTORY_HANDLE)?));
        Ok(())
    }

    pub fn free(&mut self, handle: u8) {
        self.0.remove(&handle);
    }

    pub fn are_all_roots(&self) -> bool {
        self.0.values().all(|(folder, _)| folder.is_root())
    }

    pub fn end_task(&mut self, ended: u16) {
        self.0.retain(|_, (_, task)| *task != Some(ended));
    }
}

/// How the VLM writes the bytes of [`NCP_WILDCARDS`] when it means them as letters.
const DISGUISES: [u8; 3] = [0x12, 0x11, 0x10];
/// Where DOS's star stood, until the end of its name or extension is known.
const DOS_STAR: char = '\x01';

/// What 0xFF and the high-bit wildcards mean in a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    /// 0xFF is a letter, as DOS has it.
    Classic,
    /// All are letters.
    Literal,
    /// Function 87's, where 0xFF comes before each wildcard.
    Escaped(NameSpace),
}

impl Spelling {
    /// Whether the high-bit wildcards need no escape.
    fn has_bare_wildcards(self) -> bool {
        matches!(self, Self::Classic | Self::Escaped(NameSpace::Short))
    }

    fn escapes(self, next: &[u8]) -> bool {
        match *next {
            [b'*' | b'?'] => true,
            [byte] => {
                matches!(self, Self::Escaped(_))
                    && (byte == NCP_ESCAPE || NCP_WILDCARDS.contains(&byte))
            }
            _ => false,
        }
    }
}

/// Turns `*`, `.` and `?` with the high bit set into the store's wildcards. In a long name those
/// bytes are letters, unless an escape comes first. What follows a NUL is padding.
pub(super) fn decode(bytes: &[u8], spelling: Spelling, page: CodePage) -> String {
    let (mut plain, is_short) = (Vec::new(), spelling.has_bare_wildcards());
    let mut characters = page.characters(until_nul(bytes)).peekable();
    while let Some(character) = characters.next() {
        let escaped =
            characters.next_if(|next| character == [NCP_ESCAPE] && spelling.escapes(next));
        match *escaped.unwrap_or(character) {
            [0xAA] if is_short => plain.push(DOS_STAR as u8),
            [0xAA] if escaped.is_some() => plain.push(STEM_STAR as u8),
            [byte] if (is_short || escaped.is_some()) && NCP_WILDCARDS.contains(&byte) => {
                plain.push(byte & 0x7F);
            }
            [byte] if char::from(byte) == DOS_STAR => plain.push(0x7F),
            ref letter => plain.extend(letter.iter().map(|&byte| undisguised(byte))),
        }
    }
    // It fills its name or extension, and whatever follows it there is ignored.
    let fill = |part: &str| match part.split_once(DOS_STAR) {
        Some((before, after)) => {
            format!("{before}????????{}", after.trim_start_matches(|c| c != '.'))
        }
        None => part.into(),
    };
    page.decode(&plain).split_inclusive('.').map(fill).collect()
}

fn undisguised(byte: u8) -> u8 {
    DISGUISES.iter().position(|&disguise| disguise == byte).map_or(byte, |at| NCP_WILDCARDS[at])
}

/// A pattern without the escapes that Novell's utilities put before its high-bit wildcards, and
/// how many there were. The folders on the way to it are left as they are.
fn unescaped(path: &[u8]) -> (Vec<u8>, usize) {
    let path = until_nul(path);
    let name_at = path.iter().rposition(|byte| b":\\/".contains(byte)).map_or(0, |at| at + 1);
    let is_escape = |at: usize| {
        at >= name_at
            && matches!(path[at..], [NCP_ESCAPE, next, ..] if NCP_WILDCARDS.contains(&next))
    };
    let kept: Vec<_> = (0..path.len()).filter(|&at| !is_escape(at)).map(|at| path[at]).collect();
    let count = path.len() - kept.len();
    (kept, count)
}

/// The pattern of a search that DOS's own commands use. In a name, 0xFF is a letter, and `DEL`
/// erases what is found. So it is taken for an escape only where no user would have typed it.
pub(super) fn search_pattern(path: &[u8]) -> Vec<u8> {
    match unescaped(path) {
        (pattern, 2..) => pattern,
        _ => path.into(),
    }
}

/// Each dot after the first goes up a level.
fn climb(name: &str) -> String {
    let is_dots = name.len() > 2 && name.bytes().all(|byte| byte == b'.');
    if is_dots { vec![".."; name.len() - 1].join("\\") } else { name.into() }
}

impl Worker {
    /// `VOLUME:FOLDER/FOLDER`.
    pub(super) fn spell(&mut self, handle: u8, space: NameSpace) -> Result<Vec<u8>> {
        let folder = self.directory(handle)?;
        let names = self.session.path_of(&folder, space)?.join(&b'/');
        let path = [folder.volume.name.as_bytes(), b":", &names].concat();
        // Cut short, it would name another folder.
        if path.len() > u8::MAX.into() { Err(Completion::BAD_PATH.into()) } else { Ok(path) }
    }

    pub(super) fn directory(&mut self, handle: u8) -> Result<Node> {
        if handle == LOGIN_HANDLE && !self.directories.0.contains_key(&handle) {
            let folder = self.session.login_folder()?;
            self.directories.set(handle, folder)?;
        }
        let (folder, _) =
            self.directories.0.get(&handle).ok_or(Completion::BAD_DIRECTORY_HANDLE)?;
        Ok(folder.clone())
    }

    /// How this client spells names in the classic calls.
    pub(super) fn spelling(&self) -> Spelling {
        if self.dialect == Dialect::NtWithLongNames { Spelling::Literal } else { Spelling::Classic }
    }

    pub(super) fn target(&mut self, handle: u8, path: &[u8]) -> Result<Target> {
        self.target_spelled(handle, path, self.spelling())
    }

    fn target_spelled(&mut self, handle: u8, path: &[u8], spelling: Spelling) -> Result<Target> {
        let is_separator = |byte: &u8| b"\\/".contains(byte);
        let (from, path) = match until_nul(path).iter().position(|&byte| byte == b':') {
            Some(colon) => {
                // The server's name may come first.
                let name = path[..colon].rsplit(is_separator).next().unwrap_or_default();
                let name = decode(name, Spelling::Classic, CodePage::default());
                (Node::root(self.session.store.volume_named(name.as_bytes())?), &path[colon + 1..])
            }
            None if path.first().is_some_and(is_separator) => {
                (Node::root(self.directory(handle)?.volume.clone()), path)
            }
            None => (self.directory(handle)?, path),
        };
        let page = from.volume.code_page();
        let path = decode(path, spelling, page);
        let whole = components(&path).map(climb).collect::<Vec<_>>().join("\\");
        // Windows 95's client leaves it to the server to cut names that are too long.
        let short =
            components(&whole).map(|name| cut_to_dos(name, page)).collect::<Vec<_>>().join("\\");
        if short != whole {
            // A host file that has the whole name is the one that is meant.
            let target = self.session.target(&from, &whole, NameSpace::Short);
            match target.and_then(|it| self.session.describe(&it).map(|_| it)) {
                // Where one may only pass, a name that is missing is refused.
                Err(Error::NotFound | Error::NoFolder | Error::MayNotRead) => {}
                other => return Ok(other?),
            }
        }
        Ok(self.session.target(&from, &short, NameSpace::Short)?)
    }

    /// The target of one of the utilities' scans. A lone 0xFF before a wildcard is an escape too,
    /// unless the folder has a name with that letter there.
    pub(super) fn scan_target(&mut self, handle: u8, path: &[u8]) -> Result<Target> {
        let (pattern, escapes) = unescaped(path);
        if escapes == 1 {
            let literal = self.target_spelled(handle, path, Spelling::Classic)?;
            match self.session.first_match(&literal, Filter::ANY) {
                Err(Error::NotFound) => {}
                found => return Ok(found.map(|_| literal)?),
            }
        }
        self.target_spelled(handle, &pattern, Spelling::Classic)
    }

    pub(super) fn folder(&mut self, handle: u8, path: &[u8]) -> Result<Node> {
        let target = self.target(handle, path)?;
        Ok(self.session.folder_at(&target)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn high_bit_wildcards_are_told_from_letters() {
        let [us, russian, japanese] =
            [437, 866, 932].map(|number| CodePage::try_from(number).unwrap());
        let (classic, long) = (Spelling::Classic, Spelling::Escaped(NameSpace::Long));
        let table: [(&[u8], _, _, &str); 11] = [
            (b"A\xbf\xae\xaa", classic, us, "A?.????????"),
            (b"A\xaaZ\xaeTXT", classic, us, "A????????.TXT"),
            (b"\xaa", classic, us, "????????"),
            (b"*", classic, us, "*"),
            (b"\x83\xbf\xae\xbf", classic, japanese, "α.?"),
            (b"A\x12\x11\x10", classic, us, "A¬«┐"),
            (b"A\xff\xff\xaeB\0garbage", classic, us, "A\u{A0}\u{A0}.B"),
            (b"\xff*", Spelling::Escaped(NameSpace::Short), us, "*"),
            (b"\xaa\xae\xff\xaa", long, russian, "ко<"),
            (b"A\xff\xffB", long, us, "A\u{A0}B"),
            (b"A\xff.B\xff", long, us, "A\u{A0}.B\u{A0}"),
        ];
        for (bytes, spelling, page, text) in table {
            assert_eq!(decode(bytes, spelling, page), text);
        }
    }
}
