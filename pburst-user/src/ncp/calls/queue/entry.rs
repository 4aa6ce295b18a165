//! Turns a client's queue entry into a job's ticket, and a job back into an entry.

use crate::dos::{CodePage, DosTime, Time};
use crate::ncp::objects::SERVER_ID;
use crate::store::printing::{Job, NetWareEntry, Stage, Ticket};
use crate::text::{padded, terminated};
use crate::wire::ncp::queue::{
    ANY, JobDetails, Parties, WideJobEntry, WideJobHead, WideNumber, flag,
};
use crate::wire::ncp::server::Calendar;
use crate::wire::{Counted, Field, Little};

/// The gateway is each queue's print server. It shows under a connection that no client is given.
pub const SERVER_CONNECTION: u8 = 255;
/// The flags that follow from the job's state, whatever its client says.
const OWN_FLAGS: u16 = flag::OPEN | flag::USER_HOLD | flag::OPERATOR_HOLD;
const TITLE_LEN: usize = 50;

/// Takes from an entry all that a client may choose.
pub fn apply(WideJobEntry { head, details }: &WideJobEntry, ticket: &mut Ticket, page: CodePage) {
    // The ticket counts the copies down as they are printed, so the old wish is not applied again.
    if ticket.netware.is_none() || details.copies != details_of(ticket, page).copies {
        ticket.set_copies(details.copies);
    }
    ticket.set_title(&details.title, page);
    ticket.form = head.form;
    ticket.is_held = head.flags.0 & flag::USER_HOLD != 0;
    ticket.not_before = target_time(head.parties.not_before).map(|time| time.0);
    let kept = ticket.netware.get_or_insert_default();
    (kept.target_server, kept.target_time) = (head.parties.server, head.parties.not_before);
    kept.flags = head.flags.0 & !OWN_FLAGS;
    kept.client_area = hex::encode(&details.to_bytes()[TITLE_LEN..]);
}

/// None for "at the first opportunity", and for anything else that is no time.
fn target_time(fields: [u8; 6]) -> Option<Time> {
    let [year, month, day, hour, minute, second] = fields.map(u16::from);
    // The year counts from 1900, but some clients send only its last two digits.
    let since_1980 = if year < 80 { year + 20 } else { year - 80 };
    if since_1980 > 127 || month > 12 || day > 31 || hour > 23 || minute > 59 || second > 59 {
        return None;
    }
    let (date, time) = (since_1980 << 9 | month << 5 | day, hour << 11 | minute << 5);
    DosTime { date, time }.to_time().map(|time| Time(time.0 + i64::from(second)))
}

fn details_of(ticket: &Ticket, page: CodePage) -> JobDetails {
    let title = terminated(&ticket.title_in(page));
    let area = ticket.netware.as_ref().and_then(|kept| hex::decode(&kept.client_area).ok());
    let given = area.and_then(|area| JobDetails::parse(&[&title[..], &area].concat()).ok());
    // Some lists take the owner from the banner's name, so a job that came another way has one too.
    given.unwrap_or_else(|| JobDetails {
        title,
        copies: ticket.copies.into(),
        banner_name: terminated(ticket.user.as_bytes()),
        ..Field::blank()
    })
}

/// The entry of the job at `index` in a queue. `user` is its owner's ID in the bindery.
pub fn of(jobs: &[Job], index: usize, user: u32, page: CodePage) -> WideJobEntry {
    let Job { ticket, stage, .. } = &jobs[index];
    let usual =
        NetWareEntry { target_server: u32::MAX, target_time: [ANY; 6], ..NetWareEntry::default() };
    let kept = ticket.netware.as_ref().unwrap_or(&usual);
    let link = |index: Option<usize>| {
        let job = index.and_then(|index| jobs.get(index));
        WideNumber { number: job.map_or(0, |job| job.ticket.entry_number), padding: 0 }
    };
    let open = if *stage == Stage::Open { flag::OPEN } else { 0 };
    let held = if ticket.is_held { flag::USER_HOLD } else { 0 };
    let mut head = WideJobHead {
        is_in_use: u16::MAX,
        previous: link(index.checked_sub(1)),
        next: link(Some(index + 1)),
        connection: Little(kept.connection.into()),
        task: Little(kept.task.into()),
        parties: Parties {
            user,
            server: kept.target_server,
            not_before: kept.target_time,
            created: padded(&Calendar::from(Time(ticket.created)).to_bytes(), 0),
        },
        number: ticket.entry_number,
        form: ticket.form,
        position: Little(index as u16 + 1),
        flags: Little(kept.flags | open | held),
        file_name: padded(&Counted::from(&format!("{:08X}.Q", ticket.number)).to_bytes(), 0),
        ..Field::blank()
    };
    if *stage == Stage::Delivering {
        (head.server_connection, head.server) = (Little(SERVER_CONNECTION.into()), SERVER_ID);
    }
    WideJobEntry { head, details: details_of(ticket, page) }
}
