//! Volumes and their free space.

use super::{Call, Result};
use crate::ncp::Worker;
use crate::store::{Error, MAX_VOLUMES, Space, Volume};
use crate::text::padded;
use crate::wire::ncp::long_paths::{DOS, OS2};
use crate::wire::ncp::volume::{
    Blocks, DataStream, FolderUsage, GetFolderUsage, GetNameSpaces, GetVolumeDetails,
    GetVolumeInfo, GetVolumeInfoByHandle, GetVolumeName, GetVolumeNumber, GetVolumeUsage,
    NAME_SPACES, NameSpaceInfo, UsageTail, VolumeDetails, VolumeInfo, VolumeUsage,
};
use crate::wire::{Counted, Field};
use std::sync::Arc;

/// The host has no fixed number of directory entries.
const PLENTY: u16 = 0x7FFF;

fn info(cx: &mut Worker, volume: &Arc<Volume>) -> Result<VolumeInfo> {
    let [clusters, free_clusters] = cx.session.space(volume)?.clusters16();
    Ok(VolumeInfo {
        sectors_per_cluster: Space::SECTORS_PER_CLUSTER.into(),
        clusters,
        free_clusters,
        entries: PLENTY,
        free_entries: PLENTY,
        name: padded(volume.name.as_bytes(), 0),
        is_removable: 0,
    })
}

fn usage(cx: &mut Worker, volume: &Arc<Volume>) -> Result<FolderUsage> {
    let ([total, free], entries) = (cx.session.space(volume)?.clusters32(), PLENTY.into());
    let (sectors_per_block, name) = (Space::SECTORS_PER_CLUSTER, (&volume.name).into());
    let rest = UsageTail { entries, free_entries: entries, reserved: 0, sectors_per_block, name };
    Ok(FolderUsage { blocks: Blocks { total, free }, rest })
}

impl Call for GetVolumeNumber {
    fn run(self, cx: &mut Worker) -> Result<u8> {
        Ok(cx
            .session
            .store
            .volume_named(self.name.strip_suffix(b":").unwrap_or(&self.name))?
            .number)
    }
}

impl Call for GetVolumeName {
    fn run(self, cx: &mut Worker) -> Result<Counted> {
        match cx.session.store.volume(self.volume) {
            Ok(volume) => Ok((&volume.name).into()),
            // Clients list the volumes by asking for every number, until one fails.
            Err(_) if usize::from(self.volume) < MAX_VOLUMES => Ok("".into()),
            Err(_) => Err(Error::NoVolume.into()),
        }
    }
}

impl Call for GetVolumeInfo {
    fn run(self, cx: &mut Worker) -> Result<VolumeInfo> {
        info(cx, &cx.session.store.volume(self.volume)?)
    }
}

impl Call for GetVolumeInfoByHandle {
    fn run(self, cx: &mut Worker) -> Result<VolumeInfo> {
        let folder = cx.directory(self.directory)?;
        info(cx, &folder.volume)
    }
}

impl Call for GetVolumeUsage {
    fn run(self, cx: &mut Worker) -> Result<VolumeUsage> {
        let FolderUsage { blocks, rest } = usage(cx, &cx.session.store.volume(self.volume)?)?;
        Ok(VolumeUsage { blocks, purgeable: [0; 8], rest })
    }
}

impl Call for GetVolumeDetails {
    fn run(self, cx: &mut Worker) -> Result<VolumeDetails> {
        const NETWARE_386_V31: u32 = 3;
        let FolderUsage { blocks, rest } = usage(cx, &cx.session.store.volume(self.volume)?)?;
        Ok(VolumeDetails {
            len: 132,
            kind: NETWARE_386_V31,
            sector_size: Space::SECTOR.into(),
            sectors_per_block: rest.sectors_per_block.into(),
            blocks,
            entries: rest.entries,
            free_entries: rest.free_entries,
            name: rest.name,
            ..Field::blank()
        })
    }
}

impl Call for GetFolderUsage {
    fn run(self, cx: &mut Worker) -> Result<FolderUsage> {
        let folder = cx.directory(self.directory)?;
        usage(cx, &folder.volume)
    }
}

impl Call for GetNameSpaces {
    /// Windows NT uses long names only if it finds OS/2's name space here.
    fn run(self, cx: &mut Worker) -> Result<NameSpaceInfo> {
        cx.session.store.volume(self.volume)?;
        Ok(NameSpaceInfo {
            defined: Counted(NAME_SPACES.map(Counted::from).into()),
            streams: Counted(vec![DataStream { space: DOS, name: "Primary Data Stream".into() }]),
            loaded: Counted(vec![DOS, OS2]),
            on_volume: Counted(vec![DOS, OS2]),
            streams_on_volume: Counted(vec![0]),
        })
    }
}
