//! Listing a folder with the core command. It may run twice, so the client carries the position.

use super::info::bits;
use super::{Command, Result};
use crate::dos::{Attributes, Time, is_device};
use crate::smb::Worker;
use crate::store::names::{NameSpace, Pattern, Width, has_wildcards};
use crate::store::{Entry, Error, Filter, Query, Target};
use crate::text::{padded, terminated};
use crate::wire::smb::Status;
use crate::wire::smb::header::Block;
use crate::wire::smb::search::{
    DEVICE, FindClose, FindClose2, Found, Listing, ResumeKey, SearchBytes, SearchFolder,
    VARIABLE_BLOCK, VOLUME_LABEL,
};
use crate::wire::{Field, Reader, Rest};

/// A resume key has this many bits for the position, and the rest for the search's number.
const POSITION_BITS: u32 = 20;
pub const HIGHEST_SEARCH: u16 = (u32::MAX >> POSITION_BITS) as u16;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Search {
    pattern: String,
    space: NameSpace,
    filter: Filter,
    /// For TRANS2, whose searches are never shared: the request that began it.
    sequence: Option<u16>,
}

impl Worker {
    pub(super) fn start_search(
        &mut self,
        target: Target,
        attributes: u16,
        sequence: Option<u16>,
    ) -> Result<u16> {
        let Target { folder, name, space, .. } = target;
        let search =
            Search { pattern: name, space, filter: filter(attributes) | Filter::DOTS, sequence };
        Ok(self.searches.start(folder, search, &self.session.quota)?)
    }

    /// As [`crate::store::Searches::run`].
    pub(super) fn run_search(
        &mut self,
        number: u16,
        from: u32,
        take: impl FnMut(Entry) -> bool,
    ) -> Result<bool> {
        let (folder, search, _) = self.searches.get(number)?;
        let pattern = Pattern::new(&search.pattern, search.space, folder.volume.code_page());
        let query = Query { pattern, filter: search.filter, width: Width::Wide };
        Ok(self.searches.run(number, &mut self.session, &query, from, take)?)
    }
}

/// The low byte of the search attributes has those that may be there, and the high those that must.
pub(super) fn filter(attributes: u16) -> Filter {
    let required = Attributes::from_bits_truncate((attributes >> 8) as u8) - Attributes::SHAREABLE;
    Filter::inclusive(attributes).requiring(required)
}

impl Found {
    fn of(entry: &Entry, key: ResumeKey) -> Self {
        let (name, info) = (entry.name(NameSpace::Short), &entry.info);
        Self::new(&name, bits(info), info.modified, info.size32(), key)
    }

    fn new(name: &[u8], attributes: u16, modified: Time, size: u32, key: ResumeKey) -> Self {
        let (modified, name) = (modified.to_dos(), terminated(name));
        Self {
            key,
            attributes: attributes as u8,
            time: modified.time,
            date: modified.date,
            size,
            name,
        }
    }
}

/// A name or a pattern as a file control block has it.
fn blocked(name: &[u8]) -> [u8; 11] {
    fn field<const N: usize>(part: &[u8]) -> [u8; N] {
        part.iter()
            .position(|&byte| byte == b'*')
            .map_or(padded(part, b' '), |star| padded(&part[..star], b'?'))
    }
    let mut parts = name.splitn(2, |&byte| byte == b'.');
    let stem = parts.next().unwrap_or_default();
    let extension = parts.next().unwrap_or(if stem.ends_with(b"*") { b"*" } else { b"" });
    padded(&[&field::<8>(stem)[..], &field::<3>(extension)].concat(), b' ')
}

fn listing(entries: &[Found]) -> Block {
    let bytes: Vec<u8> = entries.iter().flat_map(Field::to_bytes).collect();
    Block::new(
        &(entries.len() as u16),
        &Listing { format: VARIABLE_BLOCK, len: bytes.len() as u16, entries: Rest(bytes) },
    )
}

impl SearchFolder {
    /// What has only one answer needs no number.
    fn begin(&self, cx: &mut Worker, path: &[u8]) -> Result<Block> {
        let only =
            |name: &[u8], bits, key| Ok(listing(&[Found::new(name, bits, Time::now(), 0, key)]));
        let target = cx.target_in(path, NameSpace::Short)?;
        let volume = &target.folder.volume;
        let name = volume.code_page().encode(&target.name.to_ascii_uppercase()).unwrap_or_default();
        let key = ResumeKey { pattern: blocked(&name), ..ResumeKey::blank() };
        if self.search & 0x1F == VOLUME_LABEL {
            return only(volume.name.as_bytes(), VOLUME_LABEL, key);
        }
        if has_wildcards(&target.name) {
            let number = cx.start_search(target, self.search, None)?;
            return self
                .resume(cx, ResumeKey { position: u32::from(number) << POSITION_BITS, ..key });
        }
        let entry = match cx.session.first_match(&target, filter(self.search)) {
            // As on a local disk, where batch files test for a folder with `IF EXIST FOLDER\NUL`.
            Err(Error::NotFound) if is_device(&target.name) => {
                return only(key.pattern[..8].trim_ascii_end(), DEVICE, key);
            }
            Err(Error::NotFound) => return Err(Status::NO_MORE_FILES.into()),
            other => other?,
        };
        Ok(listing(&[Found::of(&entry, key)]))
    }

    fn resume(&self, cx: &mut Worker, key: ResumeKey) -> Result<Block> {
        let (number, from) = (key.position >> POSITION_BITS, key.position % (1 << POSITION_BITS));
        if number == 0 {
            return Err(Status::NO_MORE_FILES.into());
        }
        let room = cx.room().saturating_sub(cx.reply.len() + listing(&[]).len())
            / Found::blank().to_bytes().len();
        let (most, mut entries) = (room.min(self.most.into()), Vec::new());
        let has_ended = cx.run_search(number as u16, from, |entry| {
            let next = entry.slot + 1;
            if next >> POSITION_BITS > 0 {
                return false;
            }
            let position = number << POSITION_BITS | next;
            entries.push(Found::of(&entry, ResumeKey { position, reserved: 0, zero: 0, ..key }));
            entries.len() < most
        })?;
        match (entries.is_empty(), has_ended) {
            (false, _) => Ok(listing(&entries)),
            (true, true) => Err(Status::NO_MORE_FILES.into()),
            (true, false) => Err(Error::TooManyEntries.into()),
        }
    }
}

impl Command for SearchFolder {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let request: SearchBytes = bytes.get()?;
        match request.key.filter(|_| request.key_len > 0) {
            Some(key) => self.resume(cx, key),
            None => self.begin(cx, &request.path.text),
        }
    }
}

impl Command for FindClose {
    /// Another program may share the search's number, so it is left to age like the rest.
    fn run(self, _: &mut Worker, _: Reader<'_>) -> Result<Block> {
        Ok(listing(&[]))
    }
}

impl Command for FindClose2 {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        cx.searches.finish(self.search);
        Ok(Block::EMPTY)
    }
}
