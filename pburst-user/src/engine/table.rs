//! A protocol's dispatch table: from a request's code to its name and its handler.

use super::{Failure, ResultCode};
use crate::wire::Named;

pub struct Row<Code: 'static, Handler> {
    codes: &'static [Code],
    name: &'static str,
    handler: Handler,
    /// See [`super::Worker::is_quick`].
    is_quick: bool,
}

impl<Code, Handler> Row<Code, Handler> {
    pub const fn new<Request: Named<Code = Code>>(handler: Handler) -> Self {
        Self { codes: Request::CODES, name: Request::NAME, handler, is_quick: false }
    }

    #[must_use]
    pub const fn quick(mut self) -> Self {
        self.is_quick = true;
        self
    }
}

pub struct Table<Code: 'static, Handler: 'static>(pub &'static [Row<Code, Handler>]);

impl<Code: Copy + PartialEq, Handler: Copy> Table<Code, Handler> {
    fn row(&self, code: Code) -> Option<&Row<Code, Handler>> {
        self.0.iter().find(|row| row.codes.contains(&code))
    }

    pub fn handler<C: ResultCode>(&self, code: Code) -> Result<Handler, Failure<C>> {
        self.row(code).map(|row| row.handler).ok_or(Failure::unknown(C::UNKNOWN_CALL))
    }

    pub fn is_quick(&self, code: Code) -> bool {
        self.row(code).is_some_and(|row| row.is_quick)
    }

    pub fn name(&self, code: Code) -> Option<&'static str> {
        self.row(code).map(|row| row.name)
    }

    #[cfg(test)]
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|row| row.name)
    }
}
