//! TRANS2's queries and changes, which carry long names.

use super::info::{Dates, Standard, bits, replacing};
use super::{Failure, Result, find};
use crate::dos::Mode;
use crate::smb::transaction::Payload;
use crate::smb::{Status, Worker};
use crate::store::names::NameSpace;
use crate::store::{Changes, Entry, Filter, Info, Node, Space};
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

pub mod level {
    pub const STANDARD: u16 = 0x0001;
    pub const WITH_EA_SIZE: u16 = 0x0002;
    pub const BASIC: u16 = 0x0101;
    pub const SIZES: u16 = 0x0102;
    pub const ALL: u16 = 0x0107;
    pub const SHORT_NAME: u16 = 0x0108;

    pub const VOLUME_SPACE: u16 = 0x0001;
    pub const VOLUME_LABEL: u16 = 0x0002;
    pub const VOLUME_ABILITIES: u16 = 0x0105;
}

layout! { little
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
        FIND_FIRST => return find::first(cx, &Field::parse(parameters)?, room),
        FIND_NEXT => return find::next(cx, &Field::parse(parameters)?, room),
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

pub(super) fn utf16(text: &str) -> Vec<u8> {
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
    let mut path = |space| cx.session.path_of(node, space);
    let name = |name: Vec<u8>| Name::from(name).to_bytes();
    let parts = match level {
        level::STANDARD => vec![standard],
        level::WITH_EA_SIZE => vec![standard, no_eas],
        level::BASIC => vec![basic],
        level::SIZES => vec![sizes],
        level::ALL => vec![
            basic,
            sizes,
            no_eas,
            name([vec![b'\\'], path(NameSpace::Long)?.join(&b'\\')].concat()),
        ],
        level::SHORT_NAME => {
            let short = path(NameSpace::Short)?.pop().unwrap_or_default();
            vec![name(utf16(&node.volume.code_page().decode(&short)))]
        }
        _ => return Err(Failure::unknown(Status::UNKNOWN_LEVEL)),
    };
    Ok(parts.into_iter().flatten().collect())
}

fn changes(old: &Info, level: u16, data: &[u8]) -> Result<Changes> {
    if level != level::STANDARD {
        return Err(Failure::unknown(Status::UNKNOWN_LEVEL));
    }
    // The dates may be all that is sent.
    let attributes = Standard::parse(data).ok().filter(|wanted| wanted.attributes != 0);
    let attributes = attributes.map(|wanted| replacing(old, wanted.attributes));
    Ok(Changes { attributes, ..Dates::parse(data)?.changes() })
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
