//! Locks on names: logical records, which programs agree on, and files, which need not exist.

use super::table::Table;
use super::{Holder, LockKind, Program, Request, Span, Waiter};
use crate::store::Result;
use crate::store::host::FileId;
use std::collections::HashMap;

/// A name is locked as if it were a file of one byte.
const WHOLE: Span = Span { start: 0, end: 1 };

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Name {
    Logical(Vec<u8>),
    /// A short name in a folder.
    File(FileId, String),
}

#[derive(Default)]
pub struct NamedLocks(HashMap<Name, Table>);

fn request(program: Program, kind: LockKind) -> Request {
    Request { holder: Holder { program, open: 0 }, span: WHOLE, kind }
}

impl NamedLocks {
    pub fn permits(&self, name: &Name, program: Program, kind: LockKind) -> bool {
        let is_own = |holder: &Holder| holder.program == program;
        self.0.get(name).is_none_or(|table| table.permits(WHOLE, kind, is_own))
    }

    pub fn lock(
        &mut self,
        name: &Name,
        program: Program,
        kind: LockKind,
        waiter: &Waiter,
    ) -> Result<()> {
        self.0.entry(name.clone()).or_default().lock(request(program, kind), waiter)
    }

    pub fn unlock(&mut self, name: &Name, program: Program, kind: LockKind) {
        self.shrink(name, |table| table.unlock(request(program, kind)));
    }

    pub fn withdraw(&mut self, name: &Name, ticket: u64) {
        self.shrink(name, |table| table.withdraw(WHOLE, ticket));
    }

    fn shrink(&mut self, name: &Name, change: impl FnOnce(&mut Table)) {
        if let Some(table) = self.0.get_mut(name) {
            change(table);
            if table.is_empty() {
                self.0.remove(name);
            }
        }
    }
}
