//! The Remote Administration Protocol (MS-RAP): takes each call to its handler.

mod jobs;
mod queues;
mod reply;
mod servers;
mod shares;

use super::Result;
use crate::dos::Time;
use crate::smb::Worker;
use crate::wire::smb::Status;
use crate::wire::smb::remote_admin::{
    CANCEL_JOB, DENIED, Formats, JOB_INFO, LIST_JOBS, LIST_QUEUES, LIST_SERVERS, LIST_SERVERS_FROM,
    LIST_SHARES, NOT_SUPPORTED, PAUSE_JOB, PAUSE_QUEUE, PIPE, PURGE_QUEUE, QUEUE_INFO, RESUME_JOB,
    RESUME_QUEUE, SERVER_INFO, SET_JOB_INFO, SHARE_INFO, TIME_OF_DAY, WORKSTATION_INFO, Wanted,
};
use crate::wire::smb::transaction::Payload;
use crate::wire::{Reader, Terminated};
use reply::only;

/// `room` is the most data that the transaction may carry back.
pub fn dispatch(cx: &mut Worker, pipe: &[u8], request: &Payload, room: usize) -> Result<Payload> {
    if !pipe.eq_ignore_ascii_case(PIPE) {
        return Err(Status::NO_FILE.into());
    }
    let reader = &mut Reader(&request.parameters);
    let (function, _) = (reader.get::<u16>()?, reader.get::<Formats>()?);
    let wanted = |reader: &mut Reader<'_>| {
        reader.get().map(|wanted: Wanted| (wanted.level, room.min(wanted.room.into())))
    };
    Ok(match function {
        // Windows 98 is reported to crash at another server's record, and to be content with an
        // empty success. It sets none of these flags, and clients that need the record do.
        SERVER_INFO if cx.header.flags2 == 0 => only(0),
        LIST_SHARES | LIST_QUEUES | SERVER_INFO | WORKSTATION_INFO => {
            let (level, room) = wanted(reader)?;
            let answer = match function {
                LIST_SHARES => shares::list,
                LIST_QUEUES => queues::list,
                SERVER_INFO => servers::describe,
                _ => servers::describe_workstation,
            };
            answer(cx, level, room)
        }
        SHARE_INFO | QUEUE_INFO | LIST_JOBS => {
            let (name, (level, room)) = (reader.get::<Terminated>()?, wanted(reader)?);
            let answer = match function {
                SHARE_INFO => shares::describe,
                QUEUE_INFO => queues::describe,
                _ => jobs::list,
            };
            answer(cx, &name, level, room)
        }
        LIST_SERVERS | LIST_SERVERS_FROM => {
            let (level, room) = wanted(reader)?;
            servers::list(cx, &reader.get()?, level, room)
        }
        JOB_INFO => {
            let (number, (level, room)) = (reader.get()?, wanted(reader)?);
            jobs::describe(cx, number, level, room)
        }
        SET_JOB_INFO => jobs::set(cx, &reader.get()?, &request.data)?,
        CANCEL_JOB => jobs::cancel(cx, reader.get()?)?,
        PAUSE_JOB | RESUME_JOB => jobs::hold(cx, reader.get()?, function == PAUSE_JOB)?,
        // No client is a queue's operator.
        PAUSE_QUEUE | RESUME_QUEUE | PURGE_QUEUE => only(DENIED),
        TIME_OF_DAY => servers::tell_time(Time::now(), room.min(reader.get::<u16>()?.into())),
        _ => only(NOT_SUPPORTED),
    })
}
