//! Why a request was not carried out: the code for the client, and the fault for the operator.

use super::Fault;
use crate::store::Error;
use crate::wire::Truncated;

/// A protocol's result codes.
pub trait ResultCode: Copy {
    const MALFORMED: Self;
    const UNKNOWN_CALL: Self;

    /// The usual code for an error. A call with one of its own uses [`Failure::with_codes`].
    fn of(error: Error) -> Self;
}

pub struct Failure<C> {
    pub code: C,
    /// None for a refusal that is only an answer.
    pub fault: Option<Fault>,
}

impl<C: ResultCode> Failure<C> {
    /// For a call, or a variant of one, that we do not have.
    pub fn unknown(code: C) -> Self {
        Self { code, fault: Some(Fault::UnknownCall) }
    }

    /// With the code that a table has for its error, if it has one.
    #[must_use]
    pub fn with_codes(self, codes: &[(Error, C)]) -> Self {
        let own = codes.iter().find(|(error, _)| self.fault == Some(Fault::Store(*error)));
        Self { code: own.map_or(self.code, |(_, code)| *code), ..self }
    }
}

impl<C: ResultCode> From<C> for Failure<C> {
    fn from(code: C) -> Self {
        Self { code, fault: None }
    }
}

impl<C: ResultCode> From<Error> for Failure<C> {
    fn from(error: Error) -> Self {
        Self { code: C::of(error), fault: Some(error.into()) }
    }
}

impl<C: ResultCode> From<Truncated> for Failure<C> {
    fn from(truncated: Truncated) -> Self {
        Self { code: C::MALFORMED, fault: Some(truncated.into()) }
    }
}
