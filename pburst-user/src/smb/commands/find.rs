//! TRANS2's finds, which list a folder with long names. The server keeps the position.

use super::info::bits;
use super::{Failure, Result};
use crate::smb::Worker;
use crate::smb::worker::decode;
use crate::store::names::NameSpace;
use crate::store::{Entry, Error, Resource, Target};
use crate::text::padded;
use crate::wire::smb::Status;
use crate::wire::smb::find::{
    Details, FindFirst, FindNext, LinkedEntry, Progress, ShortName, StandardEntry, Started, flag,
    level,
};
use crate::wire::smb::trans2::utf16;
use crate::wire::smb::transaction::Payload;
use crate::wire::{Counted, Field, Rest};
use bytes::BytesMut;

/// Keeps one listing well within a station's usual transaction bytes.
const LARGEST_LISTING: usize = 16 << 10;

pub(super) fn first(cx: &mut Worker, request: &FindFirst, room: usize) -> Result<Payload> {
    let FindFirst { search, most, flags, level, .. } = *request;
    let target = cx.target_in(&request.path, NameSpace::Long)?;
    let number = cx.start_search(target, search, Some(cx.header.sequence))?;
    let found = find(cx, &FindNext { number, most, level, flags, ..FindNext::blank() }, 0, room);
    let started = found.and_then(|(progress, data)| match progress.count {
        0 => Err(Status::NO_FILE.into()),
        _ => Ok(Payload::new(&Started { number, progress }, &Rest(data))),
    });
    started.inspect_err(|_| cx.searches.finish(number))
}

/// A client says where to go on by a key, by the name that it had last, or not at all.
pub(super) fn next(cx: &mut Worker, request: &FindNext, room: usize) -> Result<Payload> {
    let (folder, _, reached) = cx.searches.get(request.number).map_err(|_| Status::BAD_HANDLE)?;
    let from = match (request.key, &*request.after) {
        _ if request.flags & flag::CONTINUE != 0 => reached,
        (0, b"") => reached,
        (0, dots @ (b"." | b"..")) => dots.len() as u32,
        (0, name) => {
            let last = Target::new(
                folder.clone(),
                &decode(name, folder.volume.code_page()),
                NameSpace::Long,
            );
            match cx.session.describe(&last) {
                Err(Error::NotFound) => reached,
                // A name that is ahead of the search is that of a newer file.
                found => reached.min(found?.slot + 1),
            }
        }
        (key, _) => key,
    };
    let (progress, data) = find(cx, request, from, room)?;
    Ok(Payload::new(&progress, &Rest(data)))
}

fn find(
    cx: &mut Worker,
    request: &FindNext,
    from: u32,
    room: usize,
) -> Result<(Progress, Vec<u8>)> {
    use level::{BOTH_NAMES, DETAILS, STANDARD, WITH_EA_SIZE};
    if !matches!(request.level, STANDARD | WITH_EA_SIZE | DETAILS..=BOTH_NAMES) {
        return Err(Failure::unknown(Status::UNKNOWN_LEVEL));
    }
    let has = |flag| request.flags & flag != 0;
    // Half, so that the station's other connections can list at the same time.
    let allowed = cx.session.quota.left(Resource::TransactionBytes) as usize / 2;
    let (room, mut progress, mut data) =
        (room.min(allowed).min(LARGEST_LISTING), Progress::blank(), Vec::new());
    let has_ended = cx.run_search(request.number, from, |entry| {
        let record = record(&entry, request.level, has(flag::WITH_KEYS));
        let fits = data.len() + record.len() <= room && progress.count < request.most.max(1);
        if fits {
            progress.last_name_at = data.len() as u16;
            progress.count += 1;
            data.extend(record);
        }
        fits
    })?;
    match progress.count {
        // It would pass for the end.
        0 if !has_ended => return Err(Error::Limit(Resource::TransactionBytes).into()),
        // The last record leads nowhere.
        1.. if request.level >= DETAILS => {
            0_u32.put(&mut &mut data[progress.last_name_at.into()..]);
        }
        _ => {}
    }
    progress.has_ended = has_ended.into();
    if has(flag::CLOSE) || (has_ended && has(flag::CLOSE_AT_END)) {
        cx.searches.finish(request.number);
    }
    Ok((progress, data))
}

fn record(entry: &Entry, level: u16, with_key: bool) -> BytesMut {
    let (info, name, key) = (&entry.info, entry.name(NameSpace::Long), entry.slot + 1);
    if level < level::DETAILS {
        let (key, ea_size) = (with_key.then_some(key), (level == level::WITH_EA_SIZE).then_some(0));
        return StandardEntry { key, info: info.into(), ea_size, name: Counted(name), nul: 0 }
            .to_bytes();
    }
    let (size, attributes) = (info.size, bits(info).into());
    let short = utf16(&entry.node.volume.code_page().decode(&entry.name(NameSpace::Short)));
    let short = ShortName { len: short.len().min(24) as u16, name: padded(&short, 0) };
    let mut record = LinkedEntry {
        next: 0,
        key,
        details: (level != level::NAME).then(|| Details {
            times: info.into(),
            size,
            allocated: size,
            attributes,
        }),
        name_len: name.len() as u32,
        ea_size: matches!(level, level::FULL_DETAILS | level::BOTH_NAMES).then_some(0),
        short: (level == level::BOTH_NAMES).then_some(short),
        name: Rest(name),
    }
    .to_bytes();
    record.resize((record.len() + 1).next_multiple_of(4), 0);
    (record.len() as u32).put(&mut &mut record[..]);
    record
}
