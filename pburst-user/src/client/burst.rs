//! Packet Burst from the client's side, where all the timers are.

use super::calls::Calls;
use super::retry::Window;
use super::{Error, File, Result};
use crate::text::padded;
use crate::wire::burst::{
    HEADER_LEN, Header, LARGEST_BURST, Missing, READ_PREFIX_LEN, REQUEST_LEN, ReadPrefix, Request,
    SMALLEST_PACKET, flag, function, result, split,
};
use crate::wire::ncp::Completion;
use crate::wire::ncp::transport::BurstTerms;
use crate::wire::{Field, Little, Packet, Ranges};
use pburst_common::ipx;
use std::ops::Range;
use std::time::Duration;
use zerocopy::IntoBytes;

/// A read reply's prefix and the longest pad.
const READ_OVERHEAD: u32 = READ_PREFIX_LEN + 3;

pub(super) struct Bursts {
    /// With the present burst's number.
    header: Header,
    fragment_size: u32,
    largest: usize,
    window: Window,
    received: Ranges,
}

fn outcome(code: u32) -> Result<()> {
    match code {
        result::SUCCESS | result::NO_DATA => Ok(()),
        result::INITIAL_ERROR => {
            Err(Error::Transfer("its disk is full, or it refuses the request"))
        }
        result::IO_ERROR => Err(Error::Transfer("I/O error")),
        result::WRITE_ERROR => Err(Error::Transfer("write error")),
        completion => Err(Error::Ncp(Completion(completion as u8))),
    }
}

impl Bursts {
    pub fn new(
        id: u32,
        terms: &BurstTerms,
        packet_size: usize,
        pace: Duration,
        first: u16,
    ) -> Self {
        let packet_size = packet_size.min(terms.packet_size as usize).max(SMALLEST_PACKET);
        let fragment_size = (packet_size - ipx::HEADER_LEN - HEADER_LEN) as u32;
        let limit =
            terms.limits.as_ref().map_or(LARGEST_BURST, |limits| limits.send.min(limits.receive));
        let largest = limit.clamp(fragment_size, LARGEST_BURST) - REQUEST_LEN;
        let last = first.wrapping_sub(1);
        Self {
            header: Header::new(id, terms.server_id, last, last).announcing(pace),
            fragment_size,
            largest: largest as usize,
            window: Window::new((largest / fragment_size).max(1) as usize),
            received: Ranges::default(),
        }
    }

    /// Whole fragments, less the prefix that shares the first.
    pub fn window(&self) -> usize {
        self.largest
            .min(self.window.fragments() * self.fragment_size as usize - REQUEST_LEN as usize)
    }

    fn begin(
        &mut self,
        function: u32,
        file: File,
        offset: u32,
        count: u32,
    ) -> [u8; REQUEST_LEN as usize] {
        self.header.burst = self.header.burst.get().wrapping_add(1).into();
        self.header.ack = self.header.burst;
        let mut bytes = [0; _];
        let (function, handle) = (Little(function), Little(file.handle));
        Request { function, handle, ignored: [0; 8], offset, count }.put(&mut &mut bytes[..]);
        bytes
    }

    fn next_header(&mut self) -> Header {
        let header = self.header;
        self.header.packet = header.packet.get().wrapping_add(1).into();
        header
    }

    /// Sends the parts of a burst, which is `request` and then `data`. Returns how many fragments.
    fn send(
        &mut self,
        calls: &Calls,
        request: &[u8],
        data: &[u8],
        ranges: impl Iterator<Item = Range<u32>>,
    ) -> usize {
        let (total, size) = ((request.len() + data.len()) as u32, self.fragment_size);
        let mut fragments = ranges.flat_map(|range| split(range, size)).peekable();
        let mut count = 0;
        while let Some(range) = fragments.next() {
            let header =
                self.next_header().fragment(range.clone(), total, fragments.peek().is_none());
            let [start, end] = [range.start, range.end].map(|at| at as usize);
            let of_request = &request[start.min(request.len())..end.min(request.len())];
            let of_data =
                &data[start.saturating_sub(request.len())..end.saturating_sub(request.len())];
            calls.socket.send(&calls.route, &[header.as_bytes(), of_request, of_data]);
            count += 1;
        }
        count
    }

    /// The next packet of the present burst, or None when it is time to ask again.
    async fn receive(&self, calls: &mut Calls) -> Result<Option<(Header, Packet)>> {
        while let Some(packet) = calls.timer.receive(&calls.socket).await? {
            let ours = (self.header.receiver, self.header.sender, self.header.burst);
            match Header::parse_start(packet.payload(), packet.payload_range.len())
                .filter(|(h, _)| (h.sender, h.receiver, h.burst) == ours)
            {
                Some((header, _)) if header.has(flag::ABORT) => {
                    return Err(Error::Transfer("it aborted the burst"));
                }
                Some((header, _)) => return Ok(Some((header, packet))),
                None => _ = calls.hear(&packet)?,
            }
            calls.socket.recycle(packet);
        }
        // A burst gets no "still working" and no "who are you", but a repeated call does.
        if calls.timer.is_slow() {
            calls.repeat();
        }
        Ok(None)
    }

    pub async fn read<'a>(
        &mut self,
        calls: &mut Calls,
        file: File,
        offset: u32,
        count: u32,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        let request = self.begin(function::READ, file, offset, count);
        let whole = || std::iter::once(0..REQUEST_LEN);
        self.send(calls, &request, &[], whole());
        let asked = calls.socket.net.now();
        calls.timer.start(asked);
        self.received.clear();
        let (mut total, mut lost) = (None, None);
        while !total.is_some_and(|total| self.received.covers(total)) {
            if let Some((header, packet)) = self.receive(calls).await? {
                let (range, length) = (header.range(), header.total.get());
                let is_sane = !header.has(flag::SYSTEM)
                    && (READ_PREFIX_LEN..=count + READ_OVERHEAD).contains(&length);
                let is_new = is_sane
                    && *total.get_or_insert(length) == length
                    && self.received.insert(range.clone());
                if is_new {
                    if buffer.len() < length as usize {
                        buffer.resize(length as usize, 0);
                    }
                    packet.copy_payload(
                        HEADER_LEN,
                        &mut buffer[range.start as usize..range.end as usize],
                    );
                    calls.timer.progress(calls.socket.net.now());
                }
                calls.socket.recycle(packet);
                if !(is_new && header.has(flag::END)) || self.received.covers(length) {
                    continue;
                }
            }
            let Some(total) = total else {
                self.send(calls, &request, &[], whole());
                continue;
            };
            let missing = self
                .received
                .holes(total)
                .map(|hole| hole.len().div_ceil(self.fragment_size as usize))
                .sum();
            lost.get_or_insert(missing);
            calls.socket.count_resends(missing);
            let list = Missing::list(self.received.holes(total));
            calls.socket.send(
                &calls.route,
                &[self.next_header().control(list.len()).as_bytes(), list.as_bytes()],
            );
        }
        calls.timer.finish(calls.socket.net.now());
        let burst = &buffer[..total.unwrap_or(0) as usize];
        let fragments = burst.len().div_ceil(self.fragment_size as usize);
        self.window.adapt(fragments, lost.unwrap_or(0));
        // A server that finds us quicker than we said would send faster.
        calls
            .socket
            .pause(asked + self.header.announced_delay() * fragments.saturating_sub(1) as u32)
            .await;
        let prefix = ReadPrefix::parse(burst)?;
        outcome(prefix.result.0)?;
        // Whatever lies between the prefix and the data is pad.
        let start = burst
            .len()
            .checked_sub(prefix.count as usize)
            .filter(|&at| at >= READ_PREFIX_LEN as usize && prefix.count <= count);
        Ok(&burst[start.ok_or(Error::Malformed)?..])
    }

    pub async fn write(
        &mut self,
        calls: &mut Calls,
        file: File,
        offset: u32,
        data: &[u8],
    ) -> Result<()> {
        let request = self.begin(function::WRITE, file, offset, data.len() as u32);
        let total = REQUEST_LEN + data.len() as u32;
        calls.socket.turn().await;
        let (sent, mut lost) = (self.send(calls, &request, data, std::iter::once(0..total)), None);
        calls.timer.start(calls.socket.net.now());
        loop {
            match self.receive(calls).await? {
                // Better than a probe: it is understood even if nothing else has arrived.
                None => drop(self.send(
                    calls,
                    &request,
                    data,
                    split(0..total, self.fragment_size).last().into_iter(),
                )),
                Some((header, packet)) => {
                    let body = Header::parse(packet.payload()).map_or(&[][..], |(_, body)| body);
                    if !header.has(flag::SYSTEM) {
                        calls.timer.finish(calls.socket.net.now());
                        self.window.adapt(sent, lost.unwrap_or(0));
                        // Novell's documents have a result of two bytes.
                        let code = u32::from_le_bytes(padded(body, 0));
                        calls.socket.recycle(packet);
                        return outcome(code);
                    }
                    calls.timer.progress(calls.socket.net.now());
                    let resent =
                        self.send(calls, &request, data, Missing::ranges(body, total).take(sent));
                    calls.socket.count_resends(resent);
                    lost.get_or_insert(resent);
                    calls.socket.recycle(packet);
                }
            }
        }
    }
}
