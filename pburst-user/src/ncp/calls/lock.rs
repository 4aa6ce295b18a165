//! Locks on records, files and logical names. Time-outs are in ticks of 1/18 s.

use super::{Call, Refusals, Result};
use crate::ncp::Worker;
use crate::store::{Error, LockClass, LockKind, Lockable, Span};
use crate::wire::ncp::Completion;
use crate::wire::ncp::lock::{
    ClearFile, ClearFileSet, ClearLogicalRecord, ClearLogicalSet, ClearRecord, ClearRecordSet,
    FilePath, LockFileSet, LockLogicalSet, LockRecordSet, LogFile, LogLogicalRecord, LogRecord,
    LogicalName, Record, ReleaseFile, ReleaseFileSet, ReleaseLogicalRecord, ReleaseLogicalSet,
    ReleaseRecord, ReleaseRecordSet, flag,
};

const LOCK_REFUSALS: Refusals =
    &[(Error::Locked, Completion::TIMED_OUT), (Error::LockedOnHost, Completion::TIMED_OUT)];

/// A request's way of naming what it locks.
trait Subject {
    fn lockable(self, cx: &mut Worker) -> Result<Lockable>;
}

impl Subject for Record {
    fn lockable(self, _: &mut Worker) -> Result<Lockable> {
        Ok(Lockable::Record(self.handle.get(), Span::new(self.offset, self.len)))
    }
}

impl Subject for FilePath {
    fn lockable(self, cx: &mut Worker) -> Result<Lockable> {
        let target = cx.target(self.directory, &self.path)?;
        Ok(cx.session.whole_file(&target)?)
    }
}

impl Subject for LogicalName {
    fn lockable(self, _: &mut Worker) -> Result<Lockable> {
        Ok(Lockable::logical(&self.name))
    }
}

fn kind(flags: u8) -> LockKind {
    if flags & flag::SHARED == 0 { LockKind::Exclusive } else { LockKind::Shared }
}

fn kind_if_locking(flags: u8) -> Option<LockKind> {
    (flags & flag::LOCK != 0).then_some(kind(flags))
}

fn log(cx: &mut Worker, subject: impl Subject, flags: u8, timeout: u16) -> Result<()> {
    let (what, owner) = (subject.lockable(cx)?, cx.owner());
    Ok(cx.wait_up_to(timeout).log(what, kind_if_locking(flags), owner)?)
}

fn log_file(cx: &mut Worker, call: &LogFile) -> Result<()> {
    let (target, owner) = (cx.target(call.directory, &call.path)?, cx.owner());
    Ok(cx.wait_up_to(call.timeout).log_file(&target, kind_if_locking(call.flags), owner)?)
}

fn lock_set(cx: &mut Worker, class: LockClass, flags: u8, timeout: Option<u16>) -> Result<()> {
    let owner = cx.owner();
    Ok(cx.wait_up_to(timeout.unwrap_or(0)).lock_set(class, kind(flags), owner)?)
}

fn unlock(cx: &mut Worker, subject: impl Subject, clear: bool) -> Result<()> {
    let what = subject.lockable(cx)?;
    Ok(cx.session.unlock(&what, cx.owner(), clear)?)
}

fn unlock_set(cx: &mut Worker, class: LockClass, clear: bool) -> Result<()> {
    Ok(cx.session.unlock_set(class, cx.owner(), clear)?)
}

impl Call for LogRecord {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        log(cx, self.record, self.flags, self.timeout.unwrap_or(0))
    }
}

impl Call for LogFile {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        log_file(cx, &self)
    }
}

impl Call for LogLogicalRecord {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        log(cx, self.name, self.flags, self.timeout)
    }
}

impl Call for LockRecordSet {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        lock_set(cx, LockClass::Records, self.flags, self.timeout)
    }
}

impl Call for LockFileSet {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        lock_set(cx, LockClass::Files, flag::LOCK, self.timeout)
    }
}

impl Call for LockLogicalSet {
    const REFUSALS: Refusals = LOCK_REFUSALS;

    fn run(self, cx: &mut Worker) -> Result<()> {
        lock_set(cx, LockClass::Logical, self.flags, self.timeout)
    }
}

impl Call for ReleaseRecord {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, false)
    }
}

impl Call for ReleaseFile {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, false)
    }
}

impl Call for ReleaseLogicalRecord {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, false)
    }
}

impl Call for ClearRecord {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, true)
    }
}

impl Call for ClearFile {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, true)
    }
}

impl Call for ClearLogicalRecord {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock(cx, self.what, true)
    }
}

impl Call for ReleaseRecordSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Records, false)
    }
}

impl Call for ReleaseFileSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Files, false)
    }
}

impl Call for ReleaseLogicalSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Logical, false)
    }
}

impl Call for ClearRecordSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Records, true)
    }
}

impl Call for ClearFileSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Files, true)
    }
}

impl Call for ClearLogicalSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        unlock_set(cx, LockClass::Logical, true)
    }
}
