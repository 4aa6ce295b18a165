//! The calls that we do not offer. A utility takes "no right" or "none" in its stride, whereas the
//! VLM makes a critical error of "unknown call". That code is kept for calls that NetWare 3.12
//! does not know either, since clients fall back to older ones only after it.

use crate::wire::ncp::Completion;
use crate::wire::ncp::header::Code;

/// The code that refuses a call.
pub fn completion(Code(function, subfunction): Code) -> Completion {
    match (function, subfunction.unwrap_or(0)) {
        // Trustees, masks, limits, owners and NetWare's extended attribute bits.
        (22, 4 | 13 | 14 | 25 | 33 | 34 | 36 | 39 | 43) | (79, _) | (86, 2 | 5) => {
            Completion::MAY_NOT_MODIFY
        }
        (87, 10 | 11 | 25 | 27) => Completion::MAY_NOT_MODIFY,
        // There is no erased file to find, nor an entry with a number that counts through a volume.
        (22, 16 | 17 | 27..=29 | 48) | (87, 16..=18) => Completion::FAILURE,
        (22, 26) => Completion::BAD_PATH,
        (23, 50 | 56 | 100) => Completion::MAY_NOT_CREATE_OBJECT,
        (23, 51 | 101) => Completion::MAY_NOT_DELETE_OBJECT,
        (23, 52) => Completion::MAY_NOT_RENAME_OBJECT,
        (23, 57) => Completion::MAY_NOT_CREATE_PROPERTY,
        (23, 58 | 59) => Completion::MAY_NOT_DELETE_PROPERTY,
        (23, 62 | 65 | 66) => Completion::MAY_NOT_CHANGE,
        (23, 110 | 130 | 136) => Completion::NO_JOB_RIGHTS,
        (23, 102..=138) => Completion::NO_QUEUE_RIGHTS,
        (23, 150..=153) => Completion::NO_ACCOUNTING_RIGHTS,
        (23, 68 | 69 | 202..=254) => Completion::NO_CONSOLE_RIGHTS,
        (34, 1..=10) => Completion::NO_TRANSACTIONS,
        (86, 1 | 3 | 4) => Completion::NO_EXTENDED_ATTRIBUTE,
        _ => Completion::UNKNOWN,
    }
}

/// What a call is about, for the log.
pub fn subject(code: Code) -> &'static str {
    match code {
        Code(17, _) => "print spooling",
        Code(21, _) => "pipes between stations",
        Code(22, _) | Code(87, Some(10 | 11 | 16..=18)) => "trustees, quotas or salvage",
        Code(23, Some(50..=76)) => "changing the bindery",
        Code(23, Some(100..=138)) => "managing or serving print queues",
        Code(23, Some(150..=153)) => "accounting",
        Code(23 | 123, _) => "server administration",
        Code(34, _) => "transaction tracking",
        Code(35, _) => "AppleTalk filing",
        Code(79 | 86, _) => "extended attributes",
        Code(87..=90, _) => "name-space administration",
        Code(104, _) => "NDS",
        _ => "no known call",
    }
}
