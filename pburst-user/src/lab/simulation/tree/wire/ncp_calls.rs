//! NCP's requests, from the function code on.

use super::{ALL_FILES, ARCHIVE, Call, Cursor, LOCK, Path, Query, READ_LEN, Start, WITH_FOLDERS};

/// Function 87's search attributes for files, and for folders too.
const FILES: [u8; 2] = [ALL_FILES, 0];
const BOTH: [u8; 2] = [ALL_FILES, 0x80];
const ALL_INFO: [u8; 4] = [0xFF, 0x0F, 0, 0];

pub struct Dialect {
    /// For a client that uses function 87.
    pub name_space: Option<u8>,
    pub separator: &'static str,
    /// Sends `...` for `../..`, as Windows 95 does.
    pub piles_up_dots: bool,
}

fn counted(text: &[u8]) -> Vec<u8> {
    [&[u8::try_from(text.len()).expect("a short path")], text].concat()
}

fn on_file(function: u8, flags: u8, handle: u32, rest: &[&[u8]]) -> Vec<u8> {
    let invented = (handle as u16).wrapping_add(1).to_le_bytes();
    [&[function, flags], &invented[..], &handle.to_le_bytes(), &rest.concat()].concat()
}

fn function_22(subfunction: u8, arguments: &[&[u8]]) -> Vec<u8> {
    let arguments = arguments.concat();
    [&[22], &(arguments.len() as u16 + 1).to_be_bytes()[..], &[subfunction], &arguments].concat()
}

/// A path for function 87: where it starts and how many components it has, and then those.
fn based(path: &Path) -> [Vec<u8>; 2] {
    let (base, flag, volume) = match path.start {
        Start::Volume => (0, 0xFF, Some("SYS")),
        Start::Handle(handle) => (handle.into(), 0, None),
        Start::Base(base, _) => (base, 1, None),
        Start::Root(_) => unreachable!("function 87 has no separators"),
    };
    let ups = std::iter::repeat_n("", path.ups);
    let names: Vec<_> = volume.into_iter().chain(ups).chain(path.names.iter().copied()).collect();
    [
        [&[0], &u32::to_le_bytes(base)[..], &[flag, names.len() as u8]].concat(),
        names.iter().flat_map(|name| counted(name.as_bytes())).collect(),
    ]
}

impl Dialect {
    /// How many bytes of the reply come before what the caller wants.
    pub fn preamble(&self, call: &Call) -> usize {
        match call {
            Call::Open(..) | Call::Create(_) | Call::CreateNew(_) if self.name_space.is_none() => 2,
            Call::Read(_) => 2,
            Call::GetPath(_) => 1,
            _ => 0,
        }
    }

    pub fn request(&self, call: &Call) -> Vec<u8> {
        self.name_space.and_then(|space| with_87(space, call)).unwrap_or_else(|| self.classic(call))
    }

    /// The directory handle, then `between`, then the path.
    fn path(&self, path: &Path, between: &[u8]) -> Vec<u8> {
        let (handle, prefix) = match path.start {
            Start::Volume => (0, "SYS:"),
            Start::Root(handle) => (handle, self.separator),
            Start::Handle(handle) => (handle, ""),
            Start::Base(..) => unreachable!("only function 87 has bases"),
        };
        let dots = ".".repeat(path.ups + 1);
        let ups =
            if self.piles_up_dots && path.ups > 0 { vec![&*dots] } else { vec![".."; path.ups] };
        let text = prefix.to_owned() + &[&ups[..], &path.names].concat().join(self.separator);
        [&[handle], between, &counted(text.as_bytes())].concat()
    }

    fn classic(&self, call: &Call) -> Vec<u8> {
        let named =
            |start: &[u8], path, between: &[u8]| [start, &self.path(path, between)].concat();
        match call {
            Call::Open(path, mode) => named(&[76], path, &[ALL_FILES, *mode]),
            Call::Create(path) => named(&[67], path, &[ARCHIVE]),
            Call::CreateNew(path) => named(&[77], path, &[ARCHIVE]),
            Call::Read(handle) => on_file(72, 0, *handle, &[&[0; 4], &READ_LEN.to_be_bytes()]),
            Call::Write(handle, offset, data) => {
                on_file(73, 0, *handle, &[&offset.to_be_bytes(), &[0, data.len() as u8], data])
            }
            Call::Lock(handle) => {
                on_file(26, 1, *handle, &[&LOCK.0.to_be_bytes(), &LOCK.1.to_be_bytes(), &[0, 1]])
            }
            Call::Close(handle) => on_file(66, 0, *handle, &[]),
            Call::Erase(path) => named(&[68], path, &[ALL_FILES]),
            Call::Rename(from, to) => named(&named(&[69], from, &[ALL_FILES]), to, &[]),
            Call::MakeFolder(path) => function_22(10, &[&self.path(path, &[0xFF])]),
            Call::RemoveFolder(path) => function_22(11, &[&self.path(path, &[0])]),
            Call::RenameFolder(from, to) => {
                let name = to.names.last().expect("a new name");
                function_22(15, &[&self.path(from, &[]), &counted(name.as_bytes())])
            }
            Call::StartSearch(path) => named(&[62], path, &[]),
            Call::Search(cursor, Query { pattern, folders, .. }) => {
                let (kinds, pattern) =
                    (if *folders { WITH_FOLDERS } else { ALL_FILES }, counted(pattern));
                match cursor {
                    Cursor::Started(state) => [&[63], &state[..], &[kinds], &pattern].concat(),
                    Cursor::InHandle(handle, at) => {
                        [&[64], &at[..], &[*handle, kinds], &pattern].concat()
                    }
                    other => unreachable!("{other} is no cursor of the old calls"),
                }
            }
            Call::SetAttributes(path, bits) => named(&[70, *bits], path, &[ALL_FILES]),
            Call::AllocateHandle(path) => function_22(18, &[&self.path(path, &[6])]),
            Call::SetHandle(handle, path) => function_22(0, &[&[*handle], &self.path(path, &[])]),
            Call::GetPath(handle) => function_22(1, &[&[*handle]]),
            Call::GetBase(_) => unreachable!("only function 87 has bases"),
            Call::EndOfJob => vec![24],
        }
    }
}

/// None for a call that function 87 leaves to the old ones.
fn with_87(space: u8, call: &Call) -> Option<Vec<u8>> {
    let named = |subfunction, fields: &[&[u8]], path| {
        [&[87, subfunction, space], &fields.concat()[..], &based(path).concat()].concat()
    };
    let open = |path, action, attributes, access| {
        named(1, &[&[action], &FILES, &ALL_INFO, &[attributes, 0, 0, 0, access, 0]], path)
    };
    Some(match call {
        Call::Open(path, mode) => open(path, 0x01, 0, *mode),
        Call::Create(path) => open(path, 0x0A, ARCHIVE, 0x13),
        Call::CreateNew(path) => open(path, 0x08, ARCHIVE, 0x13),
        Call::MakeFolder(path) => open(path, 0x08, 0x10, 0xFF),
        Call::Erase(path) => named(8, &[&[0], &FILES], path),
        Call::RemoveFolder(path) => named(8, &[&[0], &BOTH], path),
        Call::Rename(from, to) | Call::RenameFolder(from, to) => {
            let ([from, old], [to, new]) = (based(from), based(to));
            [&[87, 4, space, 0], &BOTH[..], &from, &to, &old, &new].concat()
        }
        Call::StartSearch(path) => named(2, &[&[0]], path),
        Call::Search(Cursor::Based(state), query) => {
            let (most, pattern) = ([query.most, 0], counted(query.pattern));
            [&[87, 20, space, 0], &BOTH[..], &ALL_INFO, &most, state, &pattern].concat()
        }
        Call::SetHandle(handle, path) => named(9, &[&[0, *handle, 0]], path),
        Call::GetBase(path) => named(22, &[&[0; 3]], path),
        _ => return None,
    })
}
