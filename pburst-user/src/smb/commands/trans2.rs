//! TRANS2's finds and queries, which carry long names.

use super::info::{Standard, bits, replacing};
use super::{Failure, Result};
use crate::smb::transaction::Payload;
use crate::smb::{Status, Worker};
use crate::store::names::NameSpace;
use crate::store::{Changes, Entry, Filter, Info, Mode, Node, Space};
use crate::wire::text::padded;
use crate::wire::{Counted, Field, Rest, Terminated, layout};
use bytes::BytesMut;

pub const FIND_FIRST: u16 = 0x01;
pub const FIND_NEXT: u16 = 0x02;
const QUERY_VOLUME: u16 = 0x03;
const QUERY_PATH: u16 = 0x05;
const SET_PATH: u16 = 0x06;
const QUERY_FILE: u16 = 0x07;
const SET_FILE: u16 = 0x08;
const MAKE_FOLDER: u16 = 0x0D;
/// Keeps one listing well within a station's transaction bytes.
const LARGEST_LISTING: usize = 16 << 10;

pub mod level {
    pub const STANDARD: u16 = 0x0001;
    pub const WITH_EA_SIZE: u16 = 0x0002;
    pub const BASIC: u16 = 0x0101;
    pub const SIZES: u16 = 0x0102;
    pub const BOTH_NAMES: u16 = 0x0104;
    pub const ALL: u16 = 0x0107;
    pub const SHORT_NAME: u16 = 0x0108;

    pub const VOLUME_SPACE: u16 = 0x0001;
    pub const VOLUME_LABEL: u16 = 0x0002;
    pub const VOLUME_ABILITIES: u16 = 0x0105;
}

pub mod find {
    pub const CLOSE: u16 = 0x01;
    pub const CLOSE_AT_END: u16 = 0x02;
    pub const WITH_KEYS: u16 = 0x04;
    pub const CONTINUE: u16 = 0x08;
}

layout! { little
    struct FindFirst { search: u16, most: u16, flags: u16, level: u16, storage: u32, path: Terminated }
    struct FindNext { number: u16, most: u16, level: u16, key: u32, flags: u16, after: Terminated }
    struct Progress { count: u16, has_ended: u16, ea_error: u16, last_name_at: u16 }
    struct Started { number: u16, progress: Progress }
    struct StandardEntry { key: Option<u32>, info: Standard, ea_size: Option<u32>, name: Counted, nul: u8 }
    struct BothNames {
        next: u32,
        key: u32,
        times: Times,
        size: u64,
        allocated: u64,
        attributes: u32,
        name_len: u32,
        ea_size: u32,
        short_len: u16,
        short: [u8; 24],
        name: Rest,
    }

    struct OnPath { level: u16, reserved: u32, path: Terminated }
    struct OnFile { handle: u16, level: u16 }
    struct NewFolder { reserved: u32, path: Terminated }
    struct Times { created: u64, accessed: u64, modified: u64, changed: u64 }
    struct Basic { times: Times, attributes: u32, reserved: u32 }
    struct Sizes { allocated: u64, size: u64, links: u32, is_deleted: u8, is_folder: u8, reserved: u16 }
    struct Name { len: u32, name: Rest }

    struct VolumeSpace { id: u32, sectors_per_cluster: u32, clusters: u32, free_clusters: u32, sector: u16 }
    struct VolumeLabel { serial: u32, label: Counted, nul: u8 }
    struct VolumeAbilities { flags: u32, longest_name: u32, system: Name }
}

pub fn dispatch(cx: &mut Worker, function: u16, request: &Payload, room: usize) -> Result<Payload> {
    let parameters = &request.parameters;
    let data = match function {
        FIND_FIRST => return find_first(cx, &Field::parse(parameters)?, room),
        FIND_NEXT => return find_next(cx, &Field::parse(parameters)?, room),
        QUERY_VOLUME => {
            return Ok(Payload {
                parameters: Vec::new(),
                data: describe_volume(cx, u16::parse(parameters)?)?.into(),
            });
        }
        QUERY_PATH => {
            let OnPath { level, path, .. } = Field::parse(parameters)?;
            let target = cx.target_in(&path, NameSpace::Long)?;
            let Entry { node, info, .. } = cx.session.describe(&target)?;
            describe(cx, &node, &info, level)?
        }
        QUERY_FILE => {
            let OnFile { handle, level } = Field::parse(parameters)?;
            let file = cx.file(handle, Mode::empty())?;
            describe(cx, &file.node, &file.info()?, level)?
        }
        SET_PATH => {
            let OnPath { level, path, .. } = Field::parse(parameters)?;
            let target = cx.target_in(&path, NameSpace::Long)?;
            let changes = changes(&cx.session.describe(&target)?.info, level, &request.data)?;
            cx.session.change(&target, Filter::ANY, changes).map(|()| BytesMut::new())?
        }
        SET_FILE => {
            let OnFile { handle, level } = Field::parse(parameters)?;
            let changes = changes(&cx.file(handle, Mode::empty())?.info()?, level, &request.data)?;
            cx.session.change_file(handle, changes).map(|()| BytesMut::new())?
        }
        MAKE_FOLDER => {
            let target = cx.target_in(&NewFolder::parse(parameters)?.path, NameSpace::Long)?;
            cx.session.make_folder(&target).map(|()| BytesMut::new())?
        }
        _ => return Err(Failure::unknown(Status::BAD_FUNCTION)),
    };
    // The one parameter is where an extended attribute was wrong.
    Ok(Payload { parameters: vec![0; 2], data: data.into() })
}

fn find_first(cx: &mut Worker, request: &FindFirst, room: usize) -> Result<Payload> {
    let target = cx.target_in(&request.path, NameSpace::Long)?;
    let number = cx.start_search(target, request.search, Some(cx.header.sequence))?;
    let next = FindNext {
        number,
        most: request.most,
        level: request.level,
        flags: request.flags,
        ..FindNext::blank()
    };
    let (progress, data) = find(cx, &next, room)?;
    if progress.count == 0 {
        cx.searches.finish(number);
        return Err(Status::NO_FILE.into());
    }
    Ok(Payload::new(&Started { number, progress }, &Rest(data)))
}

fn find_next(cx: &mut Worker, request: &FindNext, room: usize) -> Result<Payload> {
    let (progress, data) = find(cx, request, room)?;
    Ok(Payload::new(&progress, &Rest(data)))
}

fn find(cx: &mut Worker, request: &FindNext, room: usize) -> Result<(Progress, Vec<u8>)> {
    if ![level::STANDARD, level::WITH_EA_SIZE, level::BOTH_NAMES].contains(&request.level) {
        return Err(Failure::unknown(Status::UNKNOWN_LEVEL));
    }
    let has = |flag| request.flags & flag != 0;
    let (.., next) = cx.searches.get(request.number).map_err(|_| Status::BAD_HANDLE)?;
    let from = if has(find::CONTINUE) || request.key == 0 { next } else { request.key };
    let (mut progress, mut data) = (Progress::blank(), Vec::new());
    let has_ended = cx.run_search(request.number, from, |entry| {
        let record = record(&entry, request.level, has(find::WITH_KEYS));
        let fits =
            data.len() + record.len() <= room.min(LARGEST_LISTING) && progress.count < request.most;
        if fits {
            progress.last_name_at = data.len() as u16;
            progress.count += 1;
            data.extend(record);
        }
        fits
    })?;
    if request.level == level::BOTH_NAMES && progress.count > 0 {
        // The last record leads nowhere.
        0_u32.put(&mut &mut data[progress.last_name_at.into()..]);
    }
    progress.has_ended = has_ended.into();
    if has(find::CLOSE) || (has_ended && has(find::CLOSE_AT_END)) {
        cx.searches.finish(request.number);
    }
    Ok((progress, data))
}

fn record(entry: &Entry, level: u16, with_key: bool) -> BytesMut {
    let (info, name, key) = (&entry.info, entry.name(NameSpace::Long), entry.slot + 1);
    if level != level::BOTH_NAMES {
        let (key, ea_size) = (with_key.then_some(key), (level == level::WITH_EA_SIZE).then_some(0));
        return StandardEntry { key, info: info.into(), ea_size, name: Counted(name), nul: 0 }
            .to_bytes();
    }
    let short = utf16(&entry.node.volume.code_page().decode(&entry.name(NameSpace::Short)));
    let mut record = BothNames {
        key,
        times: info.into(),
        size: info.size,
        allocated: info.size,
        attributes: bits(info).into(),
        name_len: name.len() as u32,
        short_len: short.len() as u16,
        short: padded(&short, 0),
        name: Rest(name),
        ..BothNames::blank()
    }
    .to_bytes();
    record.resize((record.len() + 1).next_multiple_of(4), 0);
    (record.len() as u32).put(&mut &mut record[..]);
    record
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

impl From<&Info> for Times {
    fn from(info: &Info) -> Self {
        let modified = info.modified.to_nt();
        Self {
            created: info.created.to_nt(),
            accessed: info.accessed.to_nt(),
            modified,
            changed: modified,
        }
    }
}

impl From<Vec<u8>> for Name {
    fn from(name: Vec<u8>) -> Self {
        Self { len: name.len() as u32, name: Rest(name) }
    }
}

fn describe(cx: &mut Worker, node: &Node, info: &Info, level: u16) -> Result<BytesMut> {
    let basic = Basic { times: info.into(), attributes: bits(info).into(), reserved: 0 }.to_bytes();
    let (size, is_folder) = (info.size, info.is_folder().into());
    let sizes = Sizes { allocated: size, size, links: 1, is_folder, ..Sizes::blank() }.to_bytes();
    let (standard, no_eas) = (Standard::from(info).to_bytes(), 0_u32.to_bytes());
    let mut name = |space| -> Result<_> {
        Ok(Name::from(cx.session.path_of(node, space)?.pop().unwrap_or_default()).to_bytes())
    };
    let parts = match level {
        level::STANDARD => vec![standard],
        level::WITH_EA_SIZE => vec![standard, no_eas],
        level::BASIC => vec![basic],
        level::SIZES => vec![sizes],
        level::ALL => vec![basic, sizes, no_eas, name(NameSpace::Long)?],
        level::SHORT_NAME => vec![name(NameSpace::Short)?],
        _ => return Err(Failure::unknown(Status::UNKNOWN_LEVEL)),
    };
    Ok(parts.into_iter().flatten().collect())
}

fn changes(old: &Info, level: u16, data: &[u8]) -> Result<Changes> {
    if level != level::STANDARD {
        return Err(Failure::unknown(Status::UNKNOWN_LEVEL));
    }
    let wanted = Standard::parse(data)?;
    let attributes = (wanted.attributes != 0).then(|| replacing(old, wanted.attributes));
    Ok(Changes { attributes, ..wanted.dates.changes() })
}

fn describe_volume(cx: &mut Worker, level: u16) -> Result<BytesMut> {
    const KEEPS_CASE: u32 = 0x02;
    let volume = cx.root()?.volume.clone();
    Ok(match level {
        level::VOLUME_SPACE => {
            let [clusters, free_clusters] = cx.session.space(&volume)?.clusters32();
            let sectors_per_cluster = Space::SECTORS_PER_CLUSTER.into();
            VolumeSpace {
                id: 0,
                sectors_per_cluster,
                clusters,
                free_clusters,
                sector: Space::SECTOR,
            }
            .to_bytes()
        }
        level::VOLUME_LABEL => {
            VolumeLabel { serial: volume.number.into(), label: (&volume.name).into(), nul: 0 }
                .to_bytes()
        }
        level::VOLUME_ABILITIES => {
            VolumeAbilities { flags: KEEPS_CASE, longest_name: 255, system: utf16("FAT").into() }
                .to_bytes()
        }
        _ => return Err(Failure::unknown(Status::UNKNOWN_LEVEL)),
    })
}
