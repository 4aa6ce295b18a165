//! Attributes, dates and disk space.

use super::{Command, Result, done};
use crate::dos::{Attributes, Mode, Time};
use crate::smb::Worker;
use crate::store::{Changes, Filter, Info, Space};
use crate::wire::Reader;
use crate::wire::smb::header::Block;
use crate::wire::smb::info::{
    Dates, Disk, InformationReply, QueryDisk, QueryInformation, QueryInformation2, SetInformation,
    SetInformation2, Standard, Summary,
};

/// To SMB, NetWare's "shareable" bit means "no attributes".
pub(super) fn attributes(bits: u16) -> Attributes {
    Attributes::from_bits_truncate(bits as u8) - Attributes::SHAREABLE
}

pub(super) fn bits(info: &Info) -> u16 {
    (info.attributes - Attributes::SHAREABLE).bits().into()
}

/// What a client that cannot see "shareable" means by these attributes.
pub(super) fn replacing(old: &Info, bits: u16) -> Attributes {
    attributes(bits) | (old.attributes & Attributes::SHAREABLE)
}

impl Dates {
    pub(super) fn changes(&self) -> Changes {
        Changes {
            attributes: None,
            created: self.created.to_time(),
            modified: self.modified.to_time(),
            accessed: self.accessed.to_time(),
        }
    }
}

impl From<&Info> for Summary {
    fn from(info: &Info) -> Self {
        Self {
            attributes: bits(info),
            modified: info.modified.to_local_seconds(),
            size: info.size32(),
        }
    }
}

impl From<&Info> for Standard {
    fn from(info: &Info) -> Self {
        let dates = Dates {
            created: info.created.into(),
            accessed: info.accessed.into(),
            modified: info.modified.into(),
        };
        Self { dates, size: info.size32(), allocated: info.size32(), attributes: bits(info) }
    }
}

impl Command for QueryInformation {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        let summary = (&cx.session.describe(&target)?.info).into();
        Ok(Block::new(&InformationReply { summary, reserved: [0; 10] }, &()))
    }
}

impl Command for SetInformation {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        let target = cx.path(&mut bytes)?;
        let attributes = Some(replacing(&cx.session.describe(&target)?.info, self.attributes));
        let changes = Changes {
            attributes,
            modified: Time::from_local_seconds(self.modified),
            ..Changes::default()
        };
        done(cx.session.change(&target, Filter::ANY, changes))
    }
}

impl Command for QueryInformation2 {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let file = cx.file(self.handle, Mode::empty())?;
        file.size()?;
        Ok(Block::new(&Standard::from(&file.info()?), &()))
    }
}

impl Command for SetInformation2 {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        done(cx.session.change_file(cx.handle(self.handle)?, self.dates.changes()))
    }
}

impl Command for QueryDisk {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let [clusters, free_clusters] = cx.session.space(&cx.root()?.volume)?.clusters16();
        let sectors_per_cluster = Space::SECTORS_PER_CLUSTER.into();
        Ok(Block::new(
            &Disk {
                clusters,
                sectors_per_cluster,
                sector: Space::SECTOR,
                free_clusters,
                reserved: 0,
            },
            &(),
        ))
    }
}
