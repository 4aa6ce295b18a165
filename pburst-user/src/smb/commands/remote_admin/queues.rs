//! NetPrintQEnum and NetPrintQGetInfo. At levels 2 and 4, each queue is followed by its jobs.

use super::jobs::{Placed, queue_named};
use super::reply::{LayOut, Strings, description, measure, only, pack};
use crate::smb::Worker;
use crate::store::printing::Queue;
use crate::text::terminated;
use crate::wire::Field;
use crate::wire::smb::remote_admin::{Listed, MORE_DATA, QueueRecord, UNKNOWN_LEVEL, WholeQueue};
use crate::wire::smb::transaction::Payload;
use bytes::BytesMut;
use std::sync::Arc;

const HIGHEST_LEVEL: u16 = 5;
/// The middle of 1 to 9.
const PRIORITY: u16 = 5;

enum Row {
    /// With how many jobs it has, or at levels 2 and 4 how many of them follow.
    Queue(Arc<Queue>, usize),
    Job(Box<Placed>),
}

fn rows(cx: &Worker, queues: &[Arc<Queue>], level: u16) -> Vec<Row> {
    let mut rows = Vec::new();
    for queue in queues {
        let jobs = Placed::all_in(cx, queue);
        rows.push(Row::Queue(Arc::clone(queue), jobs.len()));
        if let 2 | 4 = level {
            rows.extend(jobs.into_iter().map(|job| Row::Job(job.into())));
        }
    }
    rows
}

/// Keeps the first `count` rows. A queue that loses some of its jobs no longer counts them.
fn cut(rows: &mut Vec<Row>, count: usize) {
    let lost = rows.drain(count..).take_while(|row| matches!(row, Row::Job(_))).count();
    if let Some(Row::Queue(_, jobs)) = rows.iter_mut().rfind(|row| matches!(row, Row::Queue(..))) {
        *jobs -= lost;
    }
}

fn record(level: u16) -> impl LayOut<Row> {
    move |row: &Row, strings: &mut Strings| match row {
        Row::Queue(queue, jobs) => queue_record(&queue.name, *jobs as u16, level, strings),
        Row::Job(job) => job.record(if level == 2 { 1 } else { 2 }, strings),
    }
}

fn queue_record(name: &str, jobs: u16, level: u16, strings: &mut Strings) -> BytesMut {
    match level {
        0 => terminated::<13>(name.as_bytes()).to_bytes(),
        1 | 2 => {
            let empty = strings.add("");
            let record = QueueRecord {
                name: terminated(name.as_bytes()),
                priority: PRIORITY,
                separator_at: empty,
                processor_at: empty,
                printers_at: empty,
                parameters_at: empty,
                comment_at: empty,
                jobs,
                ..Field::blank()
            };
            record.to_bytes()
        }
        3 | 4 => {
            let (name_at, empty) = (strings.add(name), strings.add(""));
            let record = WholeQueue {
                name_at,
                priority: PRIORITY,
                separator_at: empty,
                processor_at: empty,
                parameters_at: empty,
                comment_at: empty,
                jobs,
                printers_at: name_at,
                driver_at: empty,
                ..Field::blank()
            };
            record.to_bytes()
        }
        _ => strings.add(name).to_bytes(),
    }
}

/// Lists the queues that the user may print to.
pub fn list(cx: &Worker, level: u16, room: usize) -> Payload {
    if level > HIGHEST_LEVEL {
        return only(UNKNOWN_LEVEL);
    }
    let (queues, record) = (cx.session.queues(), record(level));
    let mut rows = rows(cx, &queues, level);
    let (count, needed) = measure(&rows, room, &record);
    cut(&mut rows, count);
    let listed = Listed {
        status: if needed > room { MORE_DATA } else { 0 },
        converter: 0,
        returned: rows.iter().filter(|row| matches!(row, Row::Queue(..))).count() as u16,
        available: queues.len() as u16,
    };
    Payload::new(&listed, &pack(&rows, room, &record))
}

pub fn describe(cx: &Worker, name: &[u8], level: u16, room: usize) -> Payload {
    let (mut rows, record) = match queue_named(cx, name) {
        Err(refusal) => return refusal,
        Ok(_) if level > HIGHEST_LEVEL => return only(UNKNOWN_LEVEL),
        Ok(queue) => (rows(cx, &[queue], level), record(level)),
    };
    let (count, needed) = measure(&rows, room, &record);
    cut(&mut rows, count.max(1));
    let data = pack(&rows, room, &record);
    // Told that the largest buffer is too small, Print Manager would ask with it again for ever.
    description(&data, if room == usize::from(u16::MAX) { data.len() } else { needed })
}
