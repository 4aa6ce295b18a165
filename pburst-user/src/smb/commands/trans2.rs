//! TRANS2's queries and changes, which carry long names.

use super::info::{bits, replacing};
use super::{Failure, Result, find};
use crate::dos::Mode;
use crate::smb::Worker;
use crate::store::names::NameSpace;
use crate::store::{Changes, Entry, Filter, Info, Node, Space};
use crate::wire::Field;
use crate::wire::smb::Status;
use crate::wire::smb::info::{Dates, Standard};
use crate::wire::smb::trans2::{
    Basic, FIND_FIRST, FIND_NEXT, MAKE_FOLDER, Name, NewFolder, OnFile, OnPath, QUERY_FILE,
    QUERY_PATH, QUERY_VOLUME, SET_FILE, SET_PATH, Sizes, Times, VolumeAbilities, VolumeLabel,
    VolumeSpace, level, utf16,
};
use crate::wire::smb::transaction::Payload;
use bytes::BytesMut;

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
