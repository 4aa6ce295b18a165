//! An SMB connection as Microsoft's redirectors use it: READ, WRITE and SEARCH go unsequenced.

use super::{
    ALL_FILES, ARCHIVE, Answer, Call, Code, Cursor, LOCK, Line, Path, READ_LEN, WITH_FOLDERS,
};
use crate::lab::unhex;
use crate::lab::world::LONGEST_DELAY;
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use std::time::Instant;

const READ: u8 = 0x0A;
const WRITE: u8 = 0x0B;
const NEGOTIATE: u8 = 0x72;
const SEARCH: u8 = 0x81;
const WORKING: Code = Code::Smb(2, 17);

pub struct Smb {
    connection: u16,
    sequence: u16,
    tree: u16,
    process: u16,
    user: u16,
    /// It advances for each request, and is kept on a retry.
    multiplex: u16,
    stride: u16,
    /// Each WRITE that was answered, and when it was first sent.
    writes: Vec<(Instant, Vec<u8>)>,
}

fn word(bytes: &[u8], at: usize) -> u16 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]])
}

fn code(reply: &[u8]) -> Code {
    Code::Smb(reply[5], word(reply, 7))
}

fn text(path: &Path) -> Vec<u8> {
    format!("\x04\\{}\0", path.names.join("\\")).into()
}

/// DOS's mode byte, from NCP's.
fn dos_mode(bits: u8) -> u8 {
    let sharing =
        if bits & 0x10 == 0 { [0x40, 0x30, 0x20, 0x10][usize::from(bits >> 2)] } else { 0 };
    sharing | ((bits & 3) - 1)
}

/// The command, its words and its bytes.
fn request(call: &Call) -> (u8, Vec<u8>, Vec<u8>) {
    let on_file =
        |handle: &u32, rest: &[&[u8]]| [&handle.to_le_bytes()[..2], &rest.concat()].concat();
    match call {
        Call::Open(path, mode) => (0x02, vec![dos_mode(*mode), 0, ALL_FILES, 0], text(path)),
        Call::Create(path) => (0x03, vec![ARCHIVE, 0, 0, 0, 0, 0], text(path)),
        Call::CreateNew(path) => (0x0F, vec![ARCHIVE, 0, 0, 0, 0, 0], text(path)),
        Call::Read(handle) => (READ, on_file(handle, &[&READ_LEN.to_le_bytes(), &[0; 6]]), vec![]),
        Call::Write(handle, offset, data) => {
            let len = [data.len() as u8, 0];
            let words = on_file(handle, &[&len, &offset.to_le_bytes(), &[0; 2]]);
            (WRITE, words, [&[1], &len[..], data].concat())
        }
        Call::Lock(handle) => {
            (0x0C, on_file(handle, &[&LOCK.1.to_le_bytes(), &LOCK.0.to_le_bytes()]), vec![])
        }
        Call::Close(handle) => (0x04, on_file(handle, &[&[0; 4]]), vec![]),
        Call::Erase(path) => (0x06, vec![ALL_FILES, 0], text(path)),
        Call::Rename(from, to) | Call::RenameFolder(from, to) => {
            (0x07, vec![WITH_FOLDERS, 0], [text(from), text(to)].concat())
        }
        Call::MakeFolder(path) => (0x00, vec![], text(path)),
        Call::RemoveFolder(path) => (0x01, vec![], text(path)),
        Call::Search(cursor, query) => {
            let bytes = match cursor {
                Cursor::InFolder(path) => {
                    let folder = [&[""], &path.names[..], &[""]].concat().join("\\");
                    [&[4], folder.as_bytes(), query.pattern, &[0, 5, 0, 0]].concat()
                }
                Cursor::ResumeKey(key) => [&[4, 0, 5, 21, 0], &key[..]].concat(),
                other => unreachable!("{other} is no cursor of SMB"),
            };
            (SEARCH, vec![query.most, 0, WITH_FOLDERS, 0], bytes)
        }
        other => unreachable!("SMB has no {other}"),
    }
}

impl Smb {
    pub async fn connect(line: &Line, rng: &mut StdRng) -> Self {
        let (process, stride) = (rng.random(), if rng.random() { 1 } else { 32 });
        // Near enough to the top to wrap.
        let multiplex = u16::MAX - stride * rng.random_range(0..100);
        let mut smb = Self {
            connection: 0,
            sequence: 0,
            tree: 0,
            process,
            user: 0,
            multiplex,
            stride,
            writes: Vec::new(),
        };
        let steps: [(u8, &str, &[u8]); 3] = [
            (NEGOTIATE, "", b"\x02DOS LANMAN2.1\0"),
            (0x73, "ff00 0000 6404 0100 0000 00000000 0000 00000000", b"GUEST\0\0DOS\0"),
            (0x75, "ff00 0000 0000 0100", b"\0\\\\BENCH\\SYS\0A:\0"),
        ];
        for (command, words, bytes) in steps {
            let reply = smb.exchange(line, command, &unhex(words), bytes).await;
            assert_eq!(code(&reply), Code::Smb(0, 0), "command {command:#x} was refused");
            [smb.connection, smb.tree, smb.user] = [18, 24, 28].map(|at| word(&reply, at));
        }
        smb
    }

    async fn exchange(&mut self, line: &Line, command: u8, words: &[u8], bytes: &[u8]) -> Vec<u8> {
        let is_sequenced = !matches!(command, READ | WRITE | SEARCH);
        self.sequence += u16::from(is_sequenced);
        self.multiplex = self.multiplex.wrapping_add(self.stride);
        let sequence = if is_sequenced { self.sequence } else { 0 };
        let ids =
            [self.connection, sequence, 0, self.tree, self.process, self.user, self.multiplex];
        let ids = ids.map(u16::to_le_bytes);
        let request = [
            &b"\xffSMB"[..],
            &[command],
            &[0; 13],
            ids.as_flattened(),
            &[words.len() as u8 / 2],
            words,
            &(bytes.len() as u16).to_le_bytes(),
            bytes,
            if command == NEGOTIATE { b"DOSBOX1        \0BENCH           " } else { &[] },
        ];
        let is_reply = |reply: &[u8]| word(reply, 30) == self.multiplex && code(reply) != WORKING;
        let (sent, request) = (line.now(), request.concat());
        let reply = line.exchange(&request, is_reply).await;
        if command == WRITE {
            self.writes.push((sent, request));
        }
        reply
    }

    /// Sends a recent WRITE again, as the network might. Returns its multiplex number.
    pub fn echo_a_write(&mut self, line: &Line, rng: &mut StdRng) -> Option<u16> {
        self.writes.retain(|(sent, _)| line.now() < *sent + LONGEST_DELAY);
        let (_, request) = self.writes.choose(rng)?;
        line.send(request);
        Some(word(request, 30))
    }

    pub async fn ask(&mut self, line: &Line, call: &Call) -> Answer {
        let (command, words, bytes) = request(call);
        let reply = self.exchange(line, command, &words, &bytes).await;
        if reply[5] != 0 {
            return Err(code(&reply));
        }
        let (words, bytes) = reply[33..].split_at(usize::from(reply[32]) * 2);
        if let Call::Write(_, _, data) = call {
            assert_eq!(usize::from(word(words, 0)), data.len(), "a write was cut short");
        }
        // Data comes after the byte count, a format byte and a length.
        Ok(if matches!(command, READ | SEARCH) {
            &bytes[5..]
        } else {
            &words[..words.len().min(2)]
        }
        .into())
    }
}
