//! The program in the kernel, through `BPF_PROG_TEST_RUN`. These tests need root.

use super::*;
use crate::frame::Pool;
use crate::link::XdpLink;
use aya::maps::{Array, PerCpuArray};
use aya::programs::{TestRun, TestRunOptions};
use pburst_common::classify::{Rejection, classify};
use pburst_common::counters::XdpCounters;
use pburst_common::maps::{policy, rule};

const DROP: u32 = 1;
const PASS: u32 = 2;
const REDIRECT: u32 = 4;

const MACS: &str = "020000000001 525400123456";
const MAC: [u8; 6] = [0x52, 0x54, 0, 0x12, 0x34, 0x56];
const NODE: [u8; 6] = [0x0A; 6];

/// A header and two bytes of payload.
fn ipx(length: u16, socket: u16) -> String {
    format!(
        "ffff {length:04x} 00 11 c0de0001 000000000001 {socket:04x} 00000a01 0a0a0a0a0a0a 4003 2222"
    )
}

fn frame(rest: &str) -> Vec<u8> {
    crate::lab::unhex(&format!("{MACS}{rest}"))
}

fn load() -> Program {
    Program::load(&Options { sockets: &[0x0451], stations: 1, log: false }).unwrap()
}

/// With a socket on queue 0, so that a redirect has somewhere to go.
fn bound() -> (Program, impl Sized) {
    crate::lab::private_network("left", "right").unwrap();
    let (interface, mut pool) = (Interface::find("left").unwrap(), Pool::new(4096).unwrap());
    let opened = XdpLink::open(&interface, load(), false, &mut pool).unwrap();
    (opened.program.unwrap(), opened.link)
}

fn counters(program: &mut Program) -> XdpCounters {
    let map = PerCpuArray::try_from(&*program.map(maps::XDP)).unwrap();
    super::sum_over_cpus(&map).unwrap()
}

/// The verdict, and the counters that it moved.
fn run(program: &mut Program, frame: &[u8]) -> (u32, String) {
    let before = counters(program);
    let mut out = vec![0; frame.len()];
    let options =
        TestRunOptions { data_in: Some(frame), data_out: Some(&mut out), ..<_>::default() };
    let verdict = program.xdp().test_run(options).unwrap().return_value;
    assert_eq!(out, frame, "the program changed the frame");
    let moved = counters(program).readings().zip(before.readings());
    let moved =
        moved.filter(|(now, before)| now.value == before.value + 1).map(|(now, _)| now.name);
    (verdict, moved.collect::<Vec<_>>().join(" "))
}

#[test]
fn every_kind_of_frame_gets_its_verdict_and_its_counters() {
    let (ncp, other) = (ipx(32, 0x0451), ipx(32, 0x4003));
    let (tag, snap) = ("8100 6005", "aaaa03 000000");
    let table = [
        ("Ethernet II", format!("8137 {ncp}"), REDIRECT, "redirected framing_ii"),
        ("raw 802.3", format!("0020 {ncp}"), REDIRECT, "redirected framing_802_3"),
        ("802.2", format!("0023 e0e003 {ncp}"), REDIRECT, "redirected framing_802_2"),
        ("SNAP", format!("0028 {snap} 8137 {ncp}"), REDIRECT, "redirected framing_snap"),
        ("tagged II", format!("{tag} 8137 {ncp}"), REDIRECT, "redirected framing_ii tagged"),
        ("tagged raw", format!("{tag} 0020 {ncp}"), REDIRECT, "redirected framing_802_3 tagged"),
        (
            "tagged 802.2",
            format!("{tag} 0023 e0e003 {ncp}"),
            REDIRECT,
            "redirected framing_802_2 tagged",
        ),
        (
            "tagged SNAP",
            format!("{tag} 0028 {snap} 8137 {ncp}"),
            REDIRECT,
            "redirected framing_snap tagged",
        ),
        ("trailing bytes", format!("8137 {ncp} a5a5a5"), REDIRECT, "redirected framing_ii"),
        ("802.3 length too large", format!("0025 {ncp}"), REDIRECT, "redirected framing_802_3"),
        ("bare header", format!("8137 {}", ipx(30, 0x0451)), REDIRECT, "redirected framing_ii"),
        ("another socket", format!("8137 {other}"), PASS, "passed framing_ii pass_other_socket"),
        ("IPv4", format!("0800 {ncp}"), PASS, "passed"),
        ("tagged IPv6", format!("{tag} 86dd {ncp}"), PASS, "passed"),
        ("two tags", format!("{tag} {tag} 8137 {ncp}"), PASS, "passed"),
        ("spanning tree", format!("0023 424203 {ncp}"), PASS, "passed"),
        ("AppleTalk in SNAP", format!("0028 {snap} 809b {ncp}"), PASS, "passed"),
        ("type just above a length", format!("05dd {ncp}"), PASS, "passed"),
        ("nothing after the type", "0000".into(), PASS, "passed"),
        ("NE2000 self-test", "a5".repeat(52), PASS, "passed"),
        ("cut header", "8137 ffff 0020 0011".into(), DROP, "dropped drop_truncated"),
        (
            "length under a header",
            format!("8137 {}", ipx(29, 0x0451)),
            DROP,
            "dropped drop_bad_length",
        ),
        (
            "length past the frame",
            format!("8137 {}", ipx(33, 0x4003)),
            DROP,
            "dropped drop_bad_length",
        ),
    ];
    let (mut program, _link) = bound();
    for (what, rest, verdict, moved) in table {
        let frame = frame(&rest);
        assert_eq!(run(&mut program, &frame), (verdict, moved.to_owned()), "{what}");
        let malformed = classify(&frame[..]).is_err_and(|why| why != Rejection::NotIpx);
        assert_eq!(malformed, verdict == DROP, "{what}, in userspace");
    }
}

#[test]
fn a_queue_without_a_socket_passes_its_frames() {
    let verdict = run(&mut load(), &frame(&format!("8137 {}", ipx(32, 0x0451))));
    assert_eq!(verdict, (PASS, "passed framing_ii pass_unbound_queue".to_owned()));
}

#[test]
fn a_rule_matches_the_node_or_the_mac_and_blocking_wins() {
    let stranger = [0x0B; 6];
    let table: [(_, &[_], _); 7] = [
        (policy::ALLOW_UNLISTED, &[(stranger, rule::BLOCK)], REDIRECT),
        (policy::ALLOW_UNLISTED, &[(NODE, rule::BLOCK)], DROP),
        (policy::ALLOW_UNLISTED, &[(MAC, rule::BLOCK)], DROP),
        (policy::BLOCK_UNLISTED, &[(stranger, rule::ALLOW)], DROP),
        (policy::BLOCK_UNLISTED, &[(NODE, rule::ALLOW)], REDIRECT),
        (policy::BLOCK_UNLISTED, &[(MAC, rule::ALLOW)], REDIRECT),
        (policy::BLOCK_UNLISTED, &[(MAC, rule::ALLOW), (NODE, rule::BLOCK)], DROP),
    ];
    for (policy, rules, verdict) in table {
        let (mut program, _link) = bound();
        Array::try_from(program.map(maps::POLICY)).unwrap().set(0, policy, 0).unwrap();
        for (node, rule) in rules {
            HashMap::<_, [u8; 6], u8>::try_from(program.map(maps::RULES))
                .unwrap()
                .insert(node, rule, 0)
                .unwrap();
        }
        let frame = frame(&format!("8137 {}", ipx(32, 0x0451)));
        assert_eq!(run(&mut program, &frame).0, verdict, "policy {policy}, rules {rules:?}");
    }
}
