//! The record locks on one file, kept the same in our table and on the host.

use super::mirror::{Descriptor, Mirror};
use super::table::Table;
use super::{Holder, LockKind, Request, Span, Waiter};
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
            || (self.table.permits(span, kind, is_own) && self.mirror.permits(via, span, kind))
    }

    pub fn host_permits(&self, via: &Descriptor, span: Span, kind: LockKind) -> bool {
        span.is_empty() || self.mirror.permits(via, span, kind)
    }

    pub fn lock(&mut self, via: &Descriptor, request: Request, waiter: &Waiter) -> Result<()> {
        if request.span.is_empty() {
            return Ok(());
        }
        self.table.lock(request, waiter)?;
        self.mirror.lock(via, request.span, request.kind).inspect_err(|_| self.unlock(request))?;
        self.grants += 1;
        Ok(())
    }

    pub fn unlock(&mut self, request: Request) {
        if request.span.is_empty() {
            return;
        }
        self.table.unlock(request);
        match self.mirror.unlock(request.span, self.table.locked(request.span)) {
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
