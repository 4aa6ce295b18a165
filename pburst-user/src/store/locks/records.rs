//! The record locks on one file, kept the same in our table and on the host.

use super::mirror::Mirror;
use super::table::Table;
use super::{Descriptor, Holder, LockKind, Request, Span, Waiter};
use crate::store::{Error, Result};

#[derive(Default)]
pub struct Records {
    table: Table,
    mirror: Mirror,
    /// How many locks have ever been granted.
    pub grants: u64,
}

impl Records {
    #[inline]
    pub fn permits(
        &self,
        via: &Descriptor,
        span: Span,
        kind: LockKind,
        is_own: impl Fn(&Holder) -> bool,
    ) -> bool {
        span.is_empty()
            || (self.table.permits(span, kind, is_own) && self.host_permits(via, span, kind))
    }

    /// A host that enforces its locks refuses the read or the write itself.
    #[inline]
    pub fn host_permits(&self, via: &Descriptor, span: Span, kind: LockKind) -> bool {
        span.is_empty() || via.is_enforcing || self.mirror.permits(via, span, kind)
    }

    pub fn lock(&mut self, via: &Descriptor, request: Request, waiter: &Waiter) -> Result<()> {
        if request.span.is_empty() {
            return Ok(());
        }
        self.table.lock(request, waiter)?;
        let Request { span, kind, .. } = request;
        if via.is_enforcing {
            via.take(&span.range(), kind).inspect_err(|_| self.table.unlock(request))?;
        } else {
            self.mirror.lock(via, span, kind).inspect_err(|_| self.unlock(via, request))?;
        }
        self.grants += 1;
        Ok(())
    }

    pub fn unlock(&mut self, via: &Descriptor, request: Request) {
        if request.span.is_empty() {
            return;
        }
        self.table.unlock(request);
        let Request { span, holder, .. } = request;
        let unlocked = if via.is_enforcing {
            // That drops each of the descriptor's locks that lies within the span.
            let kept = self.table.held_through(holder.open, span);
            let mut dropped = kept.filter(|(it, _)| span.start <= it.start && it.end <= span.end);
            via.set(&span.range(), None)
                .and_then(|()| dropped.try_for_each(|(range, kind)| via.take(&range, kind)))
        } else {
            self.mirror.unlock(span, self.table.locked(span))
        };
        match unlocked {
            Ok(()) | Err(Error::LockedOnHost) => {}
            Err(error) => {
                tracing::warn!(
                    "a record stays locked on the host until its file is closed: {error}"
                );
            }
        }
    }

    pub fn withdraw(&mut self, span: Span, ticket: u64) {
        self.table.withdraw(span, ticket);
    }
}
