//! What the fuzzer, and the property tests, do with a string of bytes.

use super::noise;
use super::rig::{Rig, assert_nothing_is_left};
use super::stations::{NcpStation, SmbStation};
use crate::dos::CodePage;
use crate::frame::Pool;
use crate::store::names::{Ledger, Listing, NameSpace, Pattern, rename_by_template};
use crate::wire::burst::{Header, Missing};
use crate::wire::novell::{RouteEntry, Service, entries};
use crate::wire::smb::header::Block;
use crate::wire::{Field, Packet, Reader, Truncated};
use pburst_common::ipx::socket;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::time::Duration;
use zerocopy::IntoBytes;

/// The parsers that take bytes from the wire or from a volume, each on its own.
pub fn parsers(data: &[u8]) {
    let frame = Pool::new(1).expect("memory").copy(data).expect("a frame");
    if let Ok(packet) = Packet::parse(0, frame) {
        assert!(packet.payload_range.end <= data.len());
    }
    if let Some((header, body)) = Header::parse(data) {
        let total = header.total.get().min(1 << 17);
        assert!(
            Missing::ranges(body, total)
                .all(|range| range.start <= range.end && range.end <= total)
        );
    }
    assert!(Block::parse(data).map_or(true, |block| block.len() <= data.len()));
    assert!(
        crate::wire::smb::mailslot::parse(data)
            .is_none_or(|(_, letter)| letter.len() <= data.len())
    );
    assert!(entries::<Service>(data).map_or(0, |(_, all)| all.count()) <= data.len() / 64);
    assert!(entries::<RouteEntry>(data).map_or(0, |(_, all)| all.count()) <= data.len() / 8);

    let ledger = Ledger::parse(data);
    for page in [437, 932].map(|number| CodePage::try_from(number).expect("a known code page")) {
        let hosts =
            data.split(|&byte| byte == 0).take(8).map(|name| OsString::from_vec(name.into()));
        let mut listing = Listing::new(page);
        let hosts: std::collections::BTreeSet<_> = hosts.chain(ledger.0.keys().cloned()).collect();
        listing.update(&[], hosts.iter().map(|host| &**host), &ledger, |_| ());
        let text = page.decode(&data[..data.len().min(300)]);
        for names in hosts.iter().map(|host| listing.of_host(host).expect("it is listed")) {
            assert_eq!(listing.find(&names.short, NameSpace::Short), Some(names));
            assert!(Pattern::new("*.*", NameSpace::Short, page).matches(&names.short));
            Pattern::new(&text, NameSpace::Long, page)
                .matches(&rename_by_template(&names.long, &text));
        }
    }
}

/// A whole gateway with two stations attached. Each step is a kind, a length and a body; most
/// kinds supply the numbers that get a packet past the door.
pub fn engine(data: &[u8]) {
    let mut rig = Rig::new();
    rig.put("A", &noise(70_000, 0));
    rig.put("D/Long name", b"x");
    let (mut ncp, mut smb) = (NcpStation::attach(&mut rig, 1), SmbStation::attach(&mut rig, 2));
    assert!(ncp.open(&mut rig, "A", 3).is_ok() && smb.open(&mut rig, "A", 0x42).is_ok());

    let mut reader = Reader(data);
    while step(&mut rig, &mut ncp, &mut smb, &mut reader).is_ok() {}

    resume(&mut rig);
    rig.wait(Duration::from_mins(16));
    assert_nothing_is_left(&mut rig.engine);
}

fn resume(rig: &mut Rig) {
    for job in rig.stalled.take().into_iter().flatten() {
        rig.run(job);
    }
}

fn step(
    rig: &mut Rig,
    ncp: &mut NcpStation,
    smb: &mut SmbStation,
    reader: &mut Reader<'_>,
) -> Result<(), Truncated> {
    let [kind, len] = reader.get()?;
    let mut body = Reader(reader.take(len.into())?);
    match kind % 10 {
        0 => drop(rig.inject(body.0)),
        1 => {
            let sockets = [
                socket::NCP,
                socket::SAP,
                socket::RIP,
                socket::WATCHDOG,
                socket::ECHO,
                socket::SMB,
                socket::SMB_NAMES,
                socket::MAILSLOT,
            ];
            let [station, socket] = body.get()?;
            rig.send(&super::rig::route(station.into(), sockets[usize::from(socket % 8)]), body.0);
        }
        2 | 3 => {
            let request = ncp.request(body.0);
            rig.send(&ncp.route, &request);
        }
        4 | 5 => {
            let ([number, flags, offset, total], missing) = (body.get()?, body.0.len() / 6);
            let range = u32::from(offset)..u32::from(offset) + body.0.len() as u32;
            let header = ncp.burst(number.into()).fragment(range, total.into(), false);
            let header = Header {
                flags,
                missing: (missing as u16).into(),
                delay: u32::from(kind / 128).into(),
                ..header
            };
            rig.send(&ncp.route, &[header.as_bytes(), body.0].concat());
        }
        6 | 7 => {
            let request = smb.request(body.get()?, kind < 128, body.0);
            rig.send(&smb.route, &request);
        }
        8 => drop(rig.wait(Duration::from_millis(u64::from(body.get::<u8>()?).pow(2)))),
        _ if rig.stalled.is_some() => resume(rig),
        _ => rig.stalled = Some(Vec::new()),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Mostly small numbers, which are the ones that mean something in a packet.
    fn bytes(most: usize) -> impl Strategy<Value = Vec<u8>> {
        prop::collection::vec(
            prop_oneof![4 => Just(0), 3 => 0..4_u8, 2 => 0..0x85_u8, 1 => any::<u8>()],
            0..most,
        )
    }

    fn steps() -> impl Strategy<Value = Vec<u8>> {
        let step = (any::<u8>(), 0..0x85_u8, bytes(60));
        let step = step
            .prop_map(|(kind, code, body)| [vec![kind, body.len() as u8 + 1, code], body].concat());
        prop::collection::vec(step, 0..60).prop_map(|steps| steps.concat())
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn no_bytes_upset_a_parser(data in bytes(200)) {
            super::parsers(&data);
        }

        #[test]
        fn no_sequence_of_packets_upsets_the_engine(data in steps()) {
            super::engine(&data);
        }
    }
}
