//! Messages that one station sends to others.

use super::*;
use crate::engine::Urgency::InTurn;
use crate::lab::rig::{logged, office};

/// ALICE as connection 1, and a station that has not logged in as connection 2.
fn two_stations() -> (Rig, NcpStation, NcpStation) {
    let mut rig = office(false);
    rig.wait(Duration::from_secs(5));
    let [mut alice, other] = [1, 2].map(|number| NcpStation::attach(&mut rig, number));
    alice.log_in(&mut rig, "ALICE", "secret").unwrap();
    (rig, alice, other)
}

#[test]
fn a_message_is_announced_to_each_connection_that_is_named_and_exists() {
    let (mut rig, mut alice, mut other) = two_stations();
    let request = alice.request(&bytes("15 0000 00 02 02 09 'Hello'"));
    let sent = rig.send(&alice.route, &request);
    assert_eq!((&sent[0][6..], &sent[1][..]), (&bytes("00 00 02 00 fd")[..], &b"\x02!"[..]));
    assert_eq!(other.ask(&mut rig, "15 0001 01"), Ok(bytes("'Hello'")));
    assert_eq!(other.code(&mut rig, "15 0000 00 01 01 'From a stranger'"), 0xFF);
    assert_eq!(alice.ask(&mut rig, "15 0001 01"), Ok(vec![0]));
}

#[test]
fn a_long_message_comes_in_parts_only_for_the_old_call() {
    let (mut rig, mut alice, mut other) = two_stations();
    for (fetch, text) in [("0b", "c8 41*200"), ("01", "3a 41*58")] {
        let results = alice.ask(&mut rig, "15 0000 0a 0200 02000000 02000100 c8 41*200");
        assert_eq!(results, Ok(bytes("0200 00000000 fd000000")));
        assert_eq!(other.ask(&mut rig, &format!("15 0001 {fetch}")), Ok(bytes(text)));
    }
    for text in ["3a 41*58", "3a 41*58", "1a 41*26", "00"] {
        assert_eq!(other.ask(&mut rig, "15 0001 01"), Ok(bytes(text)));
    }
}

#[test]
fn a_station_can_shut_out_the_others_but_not_the_operator_and_none_pushes_out_a_message() {
    let (mut rig, mut alice, mut other) = two_stations();
    let mut send = |rig: &mut Rig| alice.ask(rig, "15 0000 00 01 02 'Hello'").unwrap()[1];
    other.ask(&mut rig, "15 0001 02").unwrap();
    assert_eq!(send(&mut rig), 0xFF);
    rig.engine.send_message(
        &crate::engine::Recipient::Station(other.route.local_mac),
        b"Stop",
        InTurn,
    );
    rig.wait(Duration::ZERO);
    other.ask(&mut rig, "15 0001 03").unwrap();
    assert_eq!([(); 8].map(|()| send(&mut rig)), [0, 0, 0, 0, 0, 0, 0, 0xFC]);
    assert_eq!(other.ask(&mut rig, "15 0001 01"), Ok(bytes("'Stop'")));
}

#[test]
fn a_message_to_the_console_is_a_line_of_the_log_and_stays_text() {
    let (mut rig, mut alice, _) = two_stations();
    for call in ["15 0000 09", "17 0000 0d"] {
        let log = logged(|| assert_eq!(alice.code(&mut rig, &format!("{call} 'Paper\nout'")), 0));
        assert!(log.contains(r"52:54:00:00:00:01 (ALICE) says: Paper\nout"), "{log}");
    }
}
