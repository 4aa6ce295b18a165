//! The Remote Administration Protocol, as far as `NET VIEW` needs it.

use super::Result;
use crate::smb::transaction::Payload;
use crate::smb::{Status, Worker};
use crate::wire::text::padded;
use crate::wire::{Field, Rest, Terminated, layout};

const PIPE: &[u8] = b"\\PIPE\\LANMAN";
const LIST_SHARES: u16 = 0;
/// Windows 98 asks for these, and is content with an empty success.
const SERVER_INFO: u16 = 13;
const WORKSTATION_INFO: u16 = 63;
const MORE_DATA: u16 = 234;
const NOT_SUPPORTED: u16 = 50;
const DISK: u16 = 0;
const IPC: u16 = 3;

layout! { little
    struct Request { function: u16, parameter_format: Terminated, data_format: Terminated, level: u16, room: u16 }
    struct Outcome { status: u16, converter: u16, returned: u16, available: u16 }
    struct Share { name: [u8; 13], pad: u8, kind: u16, remark_at: u32 }
}

pub fn dispatch(cx: &mut Worker, pipe: &[u8], request: &Payload, room: usize) -> Result<Payload> {
    if !pipe.eq_ignore_ascii_case(PIPE) {
        return Err(Status::NO_FILE.into());
    }
    let only = |status| Ok(Payload::new(&Outcome { status, ..Outcome::blank() }, &()));
    match (u16::parse(&request.parameters)?, Request::parse(&request.parameters)) {
        (LIST_SHARES, Ok(Request { level: 1, room: asked, .. })) => {
            Ok(list_shares(cx, room.min(asked.into())))
        }
        (SERVER_INFO | WORKSTATION_INFO, _) => only(0),
        _ => only(NOT_SUPPORTED),
    }
}

fn list_shares(cx: &Worker, room: usize) -> Payload {
    let volumes = cx.session.store.volumes();
    // A name that does not fit its field could not be used.
    let disks =
        volumes.iter().filter(|volume| volume.name.len() <= 12).map(|volume| (&*volume.name, DISK));
    let shares: Vec<_> = disks.chain([("IPC$", IPC)]).collect();
    let size = Share::blank().to_bytes().len();
    let count = shares.len().min(room.saturating_sub(1) / size);
    // All share one empty remark, after the last.
    let share = |&(name, kind): &(&str, u16)| {
        Share { name: padded(name.as_bytes(), 0), pad: 0, kind, remark_at: (count * size) as u32 }
            .to_bytes()
    };
    let data = shares[..count].iter().flat_map(share).chain([0]).collect();
    let status = if count < shares.len() { MORE_DATA } else { 0 };
    Payload::new(
        &Outcome { status, converter: 0, returned: count as u16, available: shares.len() as u16 },
        &Rest(data),
    )
}
