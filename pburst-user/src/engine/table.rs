//! A protocol's dispatch table: from a request's code to its name and its handler.

use super::{Failure, ResultCode};
use crate::wire::Named;

pub struct Row<Code: 'static, Handler> {
    codes: &'static [Code],
    name: &'static str,
    handler: Handler,
}

impl<Code, Handler> Row<Code, Handler> {
    pub const fn new<Request: Named<Code = Code>>(handler: Handler) -> Self {
        Self { codes: Request::CODES, name: Request::NAME, handler }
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

    pub fn name(&self, code: Code) -> Option<&'static str> {
        self.row(code).map(|row| row.name)
    }
}
