use crate::lab::print_room::{print_room, printers};
use crate::lab::rig::{FRAMES, GATEWAY_MAC, Rig, open_to_all, route, scratch_folder};
use crate::lab::unhex;
use crate::wire::names::{self, Message, operation};
use crate::wire::smb::mailslot;
use crate::wire::{Field, Route};
use pburst_common::framing::Framing;
use pburst_common::ipx::{Address, socket};
use std::time::Duration;

/// When, in milliseconds, each broadcast to a socket goes out in 802.2; its network; its payload.
fn broadcasts(rig: &mut Rig, duration: Duration, to: u16) -> Vec<(u128, u32, Vec<u8>)> {
    let frames = rig.wait(duration);
    let unwrapped = frames.iter().map(|(time, frame)| (time.as_millis(), rig.unwrap(frame)));
    let wanted = unwrapped.filter(|(_, (back, _))| {
        back.local.socket == to && back.segment.framing == Framing::Llc8022
    });
    wanted.map(|(time, (back, payload))| (time, back.remote.network.get(), payload)).collect()
}

fn hear_router(rig: &mut Rig, network: u32) {
    let mut router = route(9, socket::RIP);
    router.local.network.set(network);
    rig.send(&router, &unhex("0002 00000099 0001 0002"));
}

#[test]
fn the_service_is_advertised_each_minute_and_withdrawn_at_the_end() {
    let mut rig = Rig::new();
    let times: Vec<_> = broadcasts(&mut rig, Duration::from_mins(3), socket::SAP)
        .iter()
        .filter(|sent| sent.2.starts_with(&[0, 2]))
        .map(|sent| (sent.0, sent.2[65]))
        .collect();
    assert_eq!(times, [(1000, 1), (61_000, 1), (121_000, 1)]);
    rig.engine.stop();
    let hops: Vec<_> = broadcasts(&mut rig, Duration::from_mins(3), socket::RIP)
        .iter()
        .map(|sent| sent.2[7])
        .collect();
    assert_eq!(hops, [16]);
}

#[test]
fn a_routers_number_replaces_the_default_but_not_a_configured_one() {
    let rule = crate::engine::NetworkRule { port: None, framing: Framing::Llc8022, number: 0xBEEF };
    for (rules, is_routed, expected) in
        [(vec![], false, 0x5042_0003), (vec![], true, 0x0A01), (vec![rule], true, 0xBEEF)]
    {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |settings, _| settings.networks = rules);
        let asked = broadcasts(&mut rig, Duration::from_millis(100), socket::RIP);
        assert_eq!(asked, [(0, 0, unhex("0001 ffffffff ffff ffff"))]);
        if is_routed {
            hear_router(&mut rig, 0x0A01);
        }
        assert_eq!(broadcasts(&mut rig, Duration::from_secs(2), socket::SAP)[0].1, expected);
    }
}

#[test]
fn other_servers_are_asked_for_once_at_the_start() {
    let mut sent = broadcasts(&mut Rig::new(), Duration::from_mins(3), socket::SAP);
    sent.retain(|sent| sent.2.starts_with(&[0, 1]));
    assert_eq!(sent, [(0, 0, unhex("0001 ffff"))]);
}

#[test]
fn other_services_and_routes_are_left_to_others() {
    let mut rig = Rig::new();
    assert!(rig.send(&route(1, socket::SAP), &unhex("0003 0278")).is_empty());
    assert!(rig.send(&route(1, socket::RIP), &unhex("0001 00000099 ffff ffff")).is_empty());
}

#[test]
fn our_name_is_claimed_found_and_defended() {
    let mut rig = Rig::new();
    let claims = broadcasts(&mut rig, Duration::from_secs(9), socket::SMB_NAMES);
    assert_eq!(
        claims.iter().map(|sent| (sent.0, sent.2[32])).collect::<Vec<_>>(),
        [0, 500, 1000, 1500, 2000].map(|time| (time, 0xF1))
    );
    let mut ask = |operation, name| {
        let message = Message {
            id: 0x8001,
            ..Message::about(operation, names::name(name, names::SERVER), names::name("DOSBOX1", 0))
        };
        let answers = rig.send(&route(1, socket::SMB_NAMES), &message.to_bytes());
        answers == [Message { operation: operation::FOUND, ..message }.to_bytes()]
    };
    assert_eq!(
        [
            ask(operation::QUERY, "BENCH"),
            ask(operation::CLAIM, "BENCH"),
            ask(operation::QUERY, "OTHER")
        ],
        [true, true, false]
    );
}

#[test]
fn the_host_is_announced_at_growing_intervals() {
    let mut sent = broadcasts(&mut Rig::new(), Duration::from_mins(40), socket::MAILSLOT);
    sent.retain(|sent| mailslot::parse(&sent.2[68..]).unwrap().1[0] == 1);
    assert_eq!(
        sent.iter().map(|sent| sent.0 / 60_000).collect::<Vec<_>>(),
        [0, 1, 3, 7, 15, 27, 39]
    );
    let (slot, letter) = mailslot::parse(&sent[0].2[68..]).unwrap();
    assert_eq!(
        (&slot[..], &letter[..12]),
        (&b"\\MAILSLOT\\BROWSE"[..], &b"\x01\0\x60\xea\0\0BENCH\0"[..])
    );
}

/// The server types of the host announcements that go out meanwhile, each with its time.
fn announced_types(rig: &mut Rig, seconds: u64) -> Vec<(u128, u32)> {
    let sent = broadcasts(rig, Duration::from_secs(seconds), socket::MAILSLOT);
    let frames = sent.iter().map(|it| (it.0, mailslot::parse(&it.2[68..]).unwrap().1));
    let announcements = frames.filter(|(_, frame)| frame[0] == 1);
    announcements.map(|(time, frame)| (time, u32::parse(&frame[24..]).unwrap())).collect()
}

#[test]
fn printers_are_announced_and_so_is_a_reload_that_removes_or_adds_them() {
    let mut rig = print_room();
    assert_eq!(announced_types(&mut rig, 3), [(2500, 0x2203)]);
    let mut stored = open_to_all(rig.folder.path());
    for (printing, expected) in [(None, 0x2003), (Some(printers(rig.path("spool"))), 0x2203)] {
        stored.printing = printing;
        rig.store.reload(&stored).unwrap();
        rig.engine.advance(rig.engine.core.now());
        let sent = announced_types(&mut rig, 20);
        assert_eq!(sent.iter().map(|it| it.1).collect::<Vec<_>>(), [expected]);
    }
}

#[test]
fn a_protocol_that_is_off_is_silent_and_unsteered() {
    for (ncp, sockets) in
        [(true, &[0x0451, 0x0452, 0x0453, 0x4001, 0x4002][..]), (false, &[0x0550, 0x0551, 0x0553])]
    {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |settings, _| {
            (settings.ncp, settings.smb) = (ncp, !ncp);
        });
        assert_eq!(rig.engine.settings.sockets(), sockets);
        let frames = rig.wait(Duration::from_mins(2));
        assert!(
            frames
                .iter()
                .all(|(_, frame)| sockets.contains(&rig.unwrap(frame).0.local.socket.get()))
        );
        assert_eq!(
            rig.send(&route(1, socket::NCP), &unhex("1111 00 ff 00 ff 00")).len(),
            usize::from(ncp)
        );
    }
}

#[test]
fn a_frame_may_be_addressed_to_the_internal_node_of_our_own_network_only() {
    let internal = [0, 0, 0, 0, 0, 1];
    for (network, node, is_answered) in [
        (0xC0DE_0001, internal, true),
        (0xC0DE_0002, internal, false),
        (0, internal, false),
        (0, GATEWAY_MAC, false),
    ] {
        let remote = Address::new(network, node, socket::NCP);
        let route = Route { remote_mac: internal, remote, ..route(1, socket::NCP) };
        let replies = Rig::new().send(&route, &unhex("1111 00 ff 00 ff 00"));
        assert_eq!(replies.len(), usize::from(is_answered), "{network:08X} {node:?}");
    }
}
