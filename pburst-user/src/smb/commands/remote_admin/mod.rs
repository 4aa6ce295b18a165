//! The Remote Administration Protocol: the shares, the time, and who the server is.

mod queues;
mod reply;

use super::Result;
use crate::dos::Time;
use crate::smb::Worker;
use crate::text::{padded, terminated};
use crate::wire::identity::{COMMENT, OS_VERSION, own_type};
use crate::wire::smb::Status;
use crate::wire::smb::remote_admin::{
    CANCEL_JOB, DISK, Formats, IPC, JOB_INFO, LIST_QUEUES, LIST_SHARES, Listed, MORE_DATA, NO_ROOM,
    NOT_SUPPORTED, Outcome, PIPE, PRINTER, QUEUE_INFO, SERVER_INFO, Server, Share, TIME_OF_DAY,
    TimeOfDay, UNKNOWN_LEVEL, WORKSTATION_INFO, Wanted, Workstation,
};
use crate::wire::smb::transaction::Payload;
use crate::wire::{Field, Reader, Rest, Terminated};
use reply::{Strings, described, only};

/// In ten-thousandths of a second.
const CLOCK_TICK: u16 = 10_000;

pub fn dispatch(cx: &mut Worker, pipe: &[u8], request: &Payload, room: usize) -> Result<Payload> {
    if !pipe.eq_ignore_ascii_case(PIPE) {
        return Err(Status::NO_FILE.into());
    }
    let mut reader = Reader(&request.parameters);
    let (function, _) = (reader.get::<u16>()?, reader.get::<Formats>()?);
    let (name, job): (Terminated, u16);
    let answer: &dyn Fn(&Worker, u16, usize) -> Payload = match function {
        LIST_SHARES => &list_shares,
        // Windows 98 is reported to crash at another server's record, and to be content with an
        // empty success. It sets none of these flags, and clients that need the record do.
        SERVER_INFO if cx.header.flags2 == 0 => return Ok(only(0)),
        SERVER_INFO => &describe_server,
        WORKSTATION_INFO => &describe_workstation,
        LIST_QUEUES => &queues::list,
        QUEUE_INFO => {
            name = reader.get()?;
            &|cx, level, room| queues::describe(cx, &name, level, room)
        }
        JOB_INFO => {
            job = reader.get()?;
            &|cx, level, room| queues::describe_job(cx, job, level, room)
        }
        CANCEL_JOB => return queues::cancel_job(cx, reader.get()?),
        TIME_OF_DAY => return Ok(tell_time(Time::now(), room.min(reader.get::<u16>()?.into()))),
        _ => return Ok(only(NOT_SUPPORTED)),
    };
    let wanted: Wanted = reader.get()?;
    Ok(answer(cx, wanted.level, room.min(wanted.room.into())))
}

fn describe_server(cx: &Worker, level: u16, room: usize) -> Payload {
    let (name, mut strings) = (terminated(cx.settings.name.as_bytes()), Strings::after::<Server>());
    let kind = own_type(cx.session.store.spool.has_queues());
    let server = Server { name, version: OS_VERSION, kind, comment_at: strings.add(COMMENT) };
    match level {
        0 => described(&server.name, &[], room),
        1 => described(&server, &strings.bytes, room),
        _ => only(UNKNOWN_LEVEL),
    }
}

fn describe_workstation(cx: &Worker, level: u16, room: usize) -> Payload {
    if level != 10 {
        return only(UNKNOWN_LEVEL);
    }
    let mut strings = Strings::after::<Workstation>();
    let workstation = Workstation {
        name_at: strings.add(&cx.settings.name),
        user_at: strings.add(cx.session.user().map_or("", |user| &user.name)),
        workgroup_at: strings.add(&cx.settings.workgroup),
        version: OS_VERSION,
        logon_domain_at: strings.add(&cx.settings.workgroup),
        other_domains_at: strings.add(""),
    };
    described(&workstation, &strings.bytes, room)
}

fn tell_time(now: Time, room: usize) -> Payload {
    let (civil, since_1970) = (now.civil(), now.0.cast_unsigned() as u32);
    let time = TimeOfDay {
        since_1970,
        // From any start, so it may wrap.
        milliseconds: since_1970.wrapping_mul(1000),
        hour: civil.hour(),
        minute: civil.minute(),
        second: civil.second(),
        hundredths: 0,
        minutes_west: now.minutes_west(),
        tick: CLOCK_TICK,
        day: civil.day(),
        month: civil.month(),
        year: civil.year(),
        weekday: civil.weekday().to_sunday_zero_offset(),
    };
    if time.to_bytes().len() > room {
        return only(NO_ROOM);
    }
    Payload::new(&Outcome::blank(), &time)
}

fn list_shares(cx: &Worker, level: u16, room: usize) -> Payload {
    let share = Share::blank();
    // Level 0 has only the names. At level 1 all share one empty remark, after the last.
    let (size, remark): (_, &[u8]) = match level {
        0 => (share.name.len(), b""),
        1 => (share.to_bytes().len(), b"\0"),
        _ => return only(UNKNOWN_LEVEL),
    };
    let (volumes, queues) = (cx.session.store.volumes(), cx.session.store.spool.queues());
    let disks = volumes.iter().map(|volume| (&*volume.name, DISK));
    let all =
        disks.chain(queues.values().map(|queue| (&*queue.name, PRINTER))).chain([("IPC$", IPC)]);
    // A name that does not fit its field could not be used.
    let shares: Vec<_> = all.filter(|(name, _)| name.len() < share.name.len()).collect();
    let count = shares.len().min(room.saturating_sub(remark.len()) / size);
    let record = |&(name, kind): &(&str, u16)| {
        let (name, remark_at) = (padded(name.as_bytes(), 0), (count * size) as u32);
        Share { name, pad: 0, kind, remark_at }.to_bytes().into_iter().take(size)
    };
    let data = shares[..count].iter().flat_map(record).chain(remark.iter().copied()).take(room);
    let status = if count < shares.len() { MORE_DATA } else { 0 };
    Payload::new(
        &Listed { status, converter: 0, returned: count as u16, available: shares.len() as u16 },
        &Rest(data.collect()),
    )
}
