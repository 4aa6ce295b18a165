//! NetShareEnum and NetShareGetInfo: the volumes, the printers and `IPC$`.

use super::reply::{LayOut, Strings, described, listed, only};
use crate::smb::Worker;
use crate::text::padded;
use crate::wire::Field;
use crate::wire::smb::remote_admin::{
    DISK, IPC, NO_SHARE, PRINTER, Share, UNKNOWN_LEVEL, WholeShare,
};
use crate::wire::smb::transaction::Payload;

/// A share's name and kind.
type Item = (String, u16);

fn shares(cx: &Worker) -> Vec<Item> {
    let store = &cx.session.store;
    let disks = store.volumes().into_iter().map(|volume| (volume.name.clone(), DISK));
    let printers = store.spool.queues().into_values().map(|queue| (queue.name.clone(), PRINTER));
    let all = disks.chain(printers).chain([("IPC$".into(), IPC)]);
    // A name that does not fit its field could not be used.
    all.filter(|(name, _)| name.len() < Share::blank().name.len()).collect()
}

/// None for a level that does not exist.
fn record(level: u16) -> Option<impl LayOut<Item>> {
    (level <= 2).then_some(move |(name, kind): &Item, strings: &mut Strings| {
        // The host's paths are not told: a volume's is its root, as NetWare spells that.
        let path = if *kind == DISK { format!("{name}:") } else { name.clone() };
        let name = padded(name.as_bytes(), 0);
        let mut share = || Share { name, pad: 0, kind: *kind, remark_at: strings.add("") };
        match level {
            0 => name.to_bytes(),
            1 => share().to_bytes(),
            _ => WholeShare {
                share: share(),
                most_uses: u16::MAX,
                path_at: strings.add(path),
                ..Field::blank()
            }
            .to_bytes(),
        }
    })
}

pub fn list(cx: &Worker, level: u16, room: usize) -> Payload {
    record(level).map_or(only(UNKNOWN_LEVEL), |record| listed(&shares(cx), room, &record))
}

pub fn describe(cx: &Worker, name: &[u8], level: u16, room: usize) -> Payload {
    let Some(record) = record(level) else { return only(UNKNOWN_LEVEL) };
    let found = shares(cx).into_iter().find(|it| it.0.as_bytes().eq_ignore_ascii_case(name));
    found.map_or(only(NO_SHARE), |share| described(&share, room, &record))
}
