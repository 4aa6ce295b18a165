//! Record locks, in the core form and the LAN Manager one.

use super::{Command, Failure, Result, done};
use crate::smb::Worker;
use crate::store::{LockKind, Lockable, Owner, Span};
use crate::wire::Reader;
use crate::wire::smb::Status;
use crate::wire::smb::header::Block;
use crate::wire::smb::lock::{CHANGE_KIND, LockRange, LockingAndX, Range, SHARED, UnlockRange};
use std::time::Duration;

/// Cancelling a wait, and 64-bit ranges.
const UNSUPPORTED: u8 = 0x08 | 0x10;

impl Command for LockRange {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        let wanted = [(Span::new(self.offset, self.len), cx.owner())];
        done(cx.session.lock_all(cx.handle(self.handle)?, &wanted, LockKind::Exclusive))
    }
}

impl Command for UnlockRange {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        done(cx.session.unlock(
            &Lockable::Record(cx.handle(self.handle)?, Span::new(self.offset, self.len)),
            cx.owner(),
            true,
        ))
    }
}

impl Command for LockingAndX {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        if self.kind & CHANGE_KIND != 0 {
            return Err(Status::NO_LOCK_CHANGE.into());
        } else if self.kind & UNSUPPORTED != 0 {
            return Err(Failure::unknown(Status::BAD_FUNCTION));
        }
        let (handle, tree) = (cx.handle(self.handle)?, cx.header.tree);
        let mut ranges = |count| {
            let range = |range: Range| {
                (Span::new(range.offset, range.len), Owner { task: range.process, tree })
            };
            (0..count).map(|_| bytes.get().map(range)).collect::<Result<Vec<_>, _>>()
        };
        let (unlocks, locks) = (ranges(self.unlocks)?, ranges(self.locks)?);
        if !cx.chain.has_unlocked {
            for (span, owner) in unlocks {
                cx.session.unlock(&Lockable::Record(handle, span), owner, true)?;
            }
            cx.chain.has_unlocked = true;
        }
        cx.lock_timeout = Duration::from_millis(self.timeout_ms.into());
        let kind = if self.kind & SHARED == 0 { LockKind::Exclusive } else { LockKind::Shared };
        done(cx.session.lock_all(handle, &locks, kind))
    }
}
