//! Asking for a write's first fragment again. It alone holds the request, which says where the data
//! goes, so file data must never be taken for it.
//!
//! Novell's clients resend the bytes that a missing list names. Windows NT's takes 24 from each
//! listed offset, and builds the request only if that leaves zero. Asked for offset 0, it sends the
//! file's 24 bytes before the write in the request's place. Asked for offset 24, it sends a request
//! for as many bytes as are listed, so anything but all of them would cut the write short.

use crate::ncp::dialect::Dialect;
use crate::wire::burst::{Header, REQUEST_LEN, Request, function};
use crate::wire::{Field, Ranges};
use std::ops::Range;

/// Where a client takes a missing list's offsets to start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Numbering {
    /// Probably at the request, but what is resent for it must be checked.
    #[default]
    Unknown,
    FromRequest,
    /// As Windows NT's client does.
    FromData,
}

#[derive(Default)]
pub(super) struct Resend {
    numbering: Numbering,
    /// Where the hole at the start of the current burst ended, if a list has named it.
    listed_start: Option<u32>,
}

impl Resend {
    pub fn begin_burst(&mut self) {
        self.listed_start = None;
    }

    /// The ranges to put in a missing list.
    pub fn wanted<'a>(
        &mut self,
        received: &'a Ranges,
        total: u32,
        dialect: Dialect,
    ) -> impl Iterator<Item = Range<u32>> + use<'a> {
        if self.numbering == Numbering::Unknown && dialect.is_nt() {
            self.numbering = Numbering::FromData;
        }
        let start = received.holes(total).next().filter(|hole| hole.start == 0);
        let asks_for_all = start.is_some() && self.numbering == Numbering::FromData;
        if !asks_for_all {
            self.listed_start = self.listed_start.or(start.map(|hole| hole.end));
        }
        // Two entries would cut the write short too. With none, the client's timer resends it all.
        let all =
            Some(REQUEST_LEN..total).filter(|all| asks_for_all && all.len() <= u16::MAX.into());
        all.into_iter().chain(received.holes(total).filter(move |_| !asks_for_all))
    }

    /// Whether a fragment can be believed. `data` is the start of what it carries, and
    /// `is_open` tells whether a request's handle is one that the client may write to.
    #[inline]
    pub fn admits(
        &mut self,
        header: &Header,
        data: &[u8],
        is_open: impl FnOnce(&Request) -> bool,
    ) -> bool {
        let (range, total) = (header.range(), header.total.get());
        match (self.numbering, range.start, self.listed_start) {
            // It has taken our offset at its word after all, so it can be asked for its request.
            (Numbering::FromData, REQUEST_LEN, _) => self.numbering = Numbering::FromRequest,
            (Numbering::Unknown | Numbering::FromData, 0, Some(hole_end)) => {
                let request = Request::parse(&data[..data.len().min(range.len())]);
                let Ok(request) = request else { return true };
                // NT's first fragment is longer than the others by the request. One of the others'
                // size in its place holds only file data, however much that looks like a request.
                let is_data = hole_end > range.end && hole_end % range.end == REQUEST_LEN;
                let is_write =
                    (request.function.0, request.count) == (function::WRITE, total - REQUEST_LEN);
                if is_data || !is_write || !is_open(&request) {
                    self.numbering = Numbering::FromData;
                    return false;
                }
            }
            _ => {}
        }
        true
    }
}
