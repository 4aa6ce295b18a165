//! Who the server is, what its clock says, and which other computers it knows of.

use super::reply::{LayOut, Strings, described, listed, only};
use crate::dos::Time;
use crate::smb::Worker;
use crate::store::browse_list::Computer;
use crate::text::terminated;
use crate::wire::Field;
use crate::wire::identity::{COMMENT, OS_VERSION, own_type, server_type};
use crate::wire::names::LONGEST_NAME;
use crate::wire::smb::remote_admin::{
    NO_ROOM, OTHER_WORKGROUP, Outcome, Server, ServerFilter, TimeOfDay, UNKNOWN_LEVEL, Workstation,
};
use crate::wire::smb::transaction::Payload;

/// In ten-thousandths of a second.
const CLOCK_TICK: u16 = 10_000;

fn ourselves(cx: &Worker) -> Computer {
    Computer {
        name: cx.settings.name.clone().into(),
        version: OS_VERSION,
        kind: own_type(cx.session.store.spool.has_queues()),
        comment: COMMENT.into(),
    }
}

/// None for a level that does not exist.
fn record(level: u16) -> Option<impl LayOut<Computer>> {
    (level <= 1).then_some(move |computer: &Computer, strings: &mut Strings| {
        let Computer { version, kind, .. } = *computer;
        let name = terminated(&computer.name);
        if level == 0 {
            return name.to_bytes();
        }
        Server { name, version, kind, comment_at: strings.add(&computer.comment) }.to_bytes()
    })
}

/// NetServerGetInfo.
pub fn describe(cx: &Worker, level: u16, room: usize) -> Payload {
    record(level).map_or(only(UNKNOWN_LEVEL), |record| described(&ourselves(cx), room, &record))
}

/// The basic redirector has no room for a server's name of the greatest length, and lets its last
/// letter run over into the workgroup's.
fn is_our_workgroup(cx: &Worker, asked: &[u8]) -> bool {
    let overrun = cx.settings.name.get(LONGEST_NAME - 1..).unwrap_or_default();
    ["", &cx.settings.workgroup, overrun].iter().any(|it| asked.eq_ignore_ascii_case(it.as_bytes()))
}

/// NetServerEnum2 and NetServerEnum3 (MS-RAP 3.2.5.12): the workgroup's servers, or the workgroups.
pub fn list(cx: &Worker, filter: &ServerFilter, level: u16, room: usize) -> Payload {
    let Some(record) = record(level) else { return only(UNKNOWN_LEVEL) };
    let (heard, workgroup) = (&cx.browse_list, &cx.settings.workgroup);
    let mut found;
    if filter.kinds != u32::MAX && filter.kinds & server_type::WORKGROUP != 0 {
        // A workgroup's comment is the name of its master browser.
        let master = heard.master(cx.now).unwrap_or_else(|| cx.settings.name.clone().into());
        let (name, kind) = (workgroup.clone().into(), server_type::WORKGROUP);
        found = heard.workgroups(cx.now);
        found.push(Computer { name, version: OS_VERSION, kind, comment: master });
    } else if is_our_workgroup(cx, &filter.workgroup) {
        found = heard.servers(cx.now);
        found.push(ourselves(cx));
        // All that we hear of are local.
        let is_any = filter.kinds == server_type::LOCAL_ONLY;
        found.retain(|server| is_any || server.kind & filter.kinds != 0);
    } else {
        return only(OTHER_WORKGROUP);
    }
    let first = filter.first.to_ascii_uppercase();
    found.retain(|computer| computer.name >= first);
    found.sort_by(|a, b| a.name.cmp(&b.name));
    listed(&found, room, &record)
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
