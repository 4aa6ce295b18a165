//! Who the server is, and what its clock says.

use super::reply::{Strings, described, only};
use crate::dos::Time;
use crate::smb::Worker;
use crate::text::terminated;
use crate::wire::Field;
use crate::wire::identity::{COMMENT, OS_VERSION, own_type};
use crate::wire::smb::remote_admin::{
    NO_ROOM, Outcome, Server, TimeOfDay, UNKNOWN_LEVEL, Workstation,
};
use crate::wire::smb::transaction::Payload;

/// In ten-thousandths of a second.
const CLOCK_TICK: u16 = 10_000;

/// NetServerGetInfo.
pub fn describe(cx: &Worker, level: u16, room: usize) -> Payload {
    let name = terminated(cx.settings.name.as_bytes());
    let kind = own_type(cx.session.store.spool.has_queues());
    match level {
        0 => described(&name, room, &|name: &[u8; 16], _: &mut Strings| name.to_bytes()),
        1 => described(&name, room, &|&name: &[u8; 16], strings: &mut Strings| {
            Server { name, version: OS_VERSION, kind, comment_at: strings.add(COMMENT) }.to_bytes()
        }),
        _ => only(UNKNOWN_LEVEL),
    }
}

/// NetWkstaGetInfo.
pub fn describe_workstation(cx: &Worker, level: u16, room: usize) -> Payload {
    if level != 10 {
        return only(UNKNOWN_LEVEL);
    }
    described(cx, room, &|cx: &Worker, strings: &mut Strings| {
        let workstation = Workstation {
            name_at: strings.add(&cx.settings.name),
            user_at: strings.add(cx.session.user().map_or("", |user| &user.name)),
            workgroup_at: strings.add(&cx.settings.workgroup),
            version: OS_VERSION,
            logon_domain_at: strings.add(&cx.settings.workgroup),
            other_domains_at: strings.add(""),
        };
        workstation.to_bytes()
    })
}

/// NetRemoteTOD.
pub fn tell_time(now: Time, room: usize) -> Payload {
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
