//! Listing a folder with the core command. It may run twice, so the client carries the position.

use super::info::bits;
use super::{Command, Result, Text};
use crate::smb::header::Block;
use crate::smb::{Status, Worker};
use crate::store::names::{NameSpace, Pattern, Width};
use crate::store::{Attributes, Entry, Error, Filter, Query, Target, Time};
use crate::wire::text::padded;
use crate::wire::{Field, Reader, Rest, layout};

const VOLUME_LABEL: u16 = 0x08;
const VARIABLE_BLOCK: u8 = 5;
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

layout! { little
    struct SearchFolder { most: u16, search: u16 }
    struct SearchBytes { path: Text, format: u8, key_len: u16, key: Option<ResumeKey> }
    struct Listing { format: u8, len: u16, entries: Rest }
    #[derive(Copy)]
    struct ResumeKey {
        reserved: u8,
        name: [u8; 11],
        /// FreeDOS takes this for the search attributes, and some values end its listing.
        zero: u8,
        position: u32,
        client: u32,
    }
    struct Found { key: ResumeKey, attributes: u8, time: u16, date: u16, size: u32, name: [u8; 13] }
    struct FindClose {}
    struct FindClose2 { search: u16 }
}

impl Found {
    fn new(name: &[u8], attributes: u16, modified: Time, size: u32, key: ResumeKey) -> Self {
        let dot = name.iter().rposition(|&byte| byte == b'.').filter(|_| !name.starts_with(b"."));
        let (stem, extension) = dot.map_or((name, &[][..]), |dot| (&name[..dot], &name[dot + 1..]));
        let blocked = padded(&[&padded::<8>(stem, b' '), extension].concat(), b' ');
        let (modified, name) = (modified.to_dos(), padded(&name[..name.len().min(12)], 0));
        let key = ResumeKey { name: blocked, ..key };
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

fn listing(entries: &[Found]) -> Block {
    let bytes: Vec<u8> = entries.iter().flat_map(Field::to_bytes).collect();
    Block::new(
        &(entries.len() as u16),
        &Listing { format: VARIABLE_BLOCK, len: bytes.len() as u16, entries: Rest(bytes) },
    )
}

impl Command for SearchFolder {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let request: SearchBytes = bytes.get()?;
        let key = match request.key.filter(|_| request.key_len > 0) {
            Some(key) => key,
            None if self.search & 0x1F == VOLUME_LABEL => {
                let label = Found::new(
                    cx.root()?.volume.name.as_bytes(),
                    VOLUME_LABEL,
                    Time::now(),
                    0,
                    ResumeKey::blank(),
                );
                return Ok(listing(&[label]));
            }
            None => {
                let target = cx.target_in(&request.path.text, NameSpace::Short)?;
                let number = cx.start_search(target, self.search, None)?;
                ResumeKey { position: u32::from(number) << POSITION_BITS, ..ResumeKey::blank() }
            }
        };
        let (number, from) = (key.position >> POSITION_BITS, key.position % (1 << POSITION_BITS));
        // Nothing follows the label.
        if number == 0 {
            return Err(Status::NO_MORE_FILES.into());
        }
        let room = cx.room().saturating_sub(cx.reply.len() + listing(&[]).len())
            / Found::blank().to_bytes().len();
        let (most, mut entries) = (room.min(self.most.into()), Vec::new());
        let mut is_beyond_reach = false;
        cx.run_search(number as u16, from, |entry| {
            let (next, info) = (entry.slot + 1, &entry.info);
            is_beyond_reach = next >> POSITION_BITS > 0;
            if is_beyond_reach {
                return false;
            }
            let key = ResumeKey {
                position: number << POSITION_BITS | next,
                client: key.client,
                ..ResumeKey::blank()
            };
            entries.push(Found::new(
                &entry.name(NameSpace::Short),
                bits(info),
                info.modified,
                info.size32(),
                key,
            ));
            entries.len() < most
        })?;
        match (entries.is_empty(), is_beyond_reach) {
            (false, _) => Ok(listing(&entries)),
            (true, false) => Err(Status::NO_MORE_FILES.into()),
            (true, true) => Err(Error::TooManyEntries.into()),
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
