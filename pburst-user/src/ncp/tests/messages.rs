use super::*;
use crate::engine::Urgency::{First, InTurn};
use crate::engine::{Recipient, Sent};
use crate::lab::SmbStation;
use crate::lab::rig::office;
use crate::wire::ncp::message::GetMessage;
use crate::wire::smb::mailslot;

/// The socket and the payload of each packet that is sent to station 1 meanwhile.
fn sent_to_first(rig: &mut Rig, time: Duration) -> Vec<(u16, Vec<u8>)> {
    let frames =
        rig.wait(time).into_iter().filter(|(_, frame)| frame[..6] == route(1, 0).local_mac);
    let packets = frames.map(|(_, frame)| rig.unwrap(&frame));
    packets.map(|(route, payload)| (route.local.socket.get(), payload)).collect()
}

#[test]
fn a_message_is_announced_until_it_is_fetched_and_only_to_those_who_are_meant() {
    let mut rig = office(true);
    let [mut alice, mut other] = [1, 2].map(|number| NcpStation::attach(&mut rig, number));
    alice.log_in(&mut rig, "ALICE", "secret").unwrap();
    assert_eq!(
        rig.engine.send_message(&Recipient::User("BOB".into()), b"none", InTurn),
        Sent { ncp: 0, smb: 0, full: 0 }
    );
    assert_eq!(
        rig.engine.send_message(&Recipient::User("ALICE".into()), b"one", InTurn),
        Sent { ncp: 1, smb: 0, full: 0 }
    );
    let notice = (0x4005, vec![alice.header.connection_low, b'!']);
    assert_eq!(sent_to_first(&mut rig, Duration::from_millis(1200)), vec![notice; 3]);

    rig.engine.send_message(&Recipient::Station(other.route.local_mac), b"two", InTurn);
    assert_eq!(
        rig.engine.send_message(&Recipient::All, b"all", InTurn),
        Sent { ncp: 2, smb: 0, full: 0 }
    );
    rig.wait(Duration::ZERO);
    for (station, texts) in [(&mut alice, ["one", "all", ""]), (&mut other, ["two", "all", ""])] {
        assert!(rig.engine.has_unfetched_messages());
        for text in texts {
            assert_eq!(station.call(&mut rig, &GetMessage {}), Ok(text.into()));
        }
    }
    assert!(!rig.engine.has_unfetched_messages());
    assert_eq!(sent_to_first(&mut rig, Duration::from_secs(5)), []);
}

#[test]
fn microsofts_client_gets_a_letter_for_winpopup() {
    let mut rig = Rig::new();
    SmbStation::attach(&mut rig, 1);
    assert_eq!(
        rig.engine.send_message(&Recipient::All, b"Hello", InTurn),
        Sent { ncp: 0, smb: 1, full: 0 }
    );
    let (socket, payload) = sent_to_first(&mut rig, Duration::ZERO).remove(0);
    assert_eq!((socket, &payload[36..52]), (0x0553, &b"DOSBOX1        \0"[..]));
    let letter = (b"\\MAILSLOT\\MESSNGR".into(), &b"BENCH\0DOSBOX1\0Hello\0"[..]);
    assert_eq!(mailslot::parse(&payload[68..]), Some(letter));
}

#[test]
fn a_client_that_fetches_one_message_late_is_told_of_the_next() {
    let mut rig = Rig::new();
    let mut station = NcpStation::attach(&mut rig, 1);
    for text in ["one", "two"] {
        rig.engine.send_message(&Recipient::All, text.as_bytes(), InTurn);
    }
    rig.wait(Duration::from_secs(25));
    station.call(&mut rig, &GetMessage {}).unwrap();
    let notice = (0x4005, vec![station.header.connection_low, b'!']);
    assert!(sent_to_first(&mut rig, Duration::from_secs(1)).contains(&notice));
}

/// Fetches all that waits.
fn fetch_all(rig: &mut Rig, station: &mut NcpStation) -> Vec<String> {
    rig.wait(Duration::ZERO);
    let fetch = || String::from_utf8(station.call(rig, &GetMessage {}).unwrap().0).ok();
    std::iter::from_fn(fetch).take_while(|text| !text.is_empty()).collect()
}

#[test]
fn netx_gets_in_two_parts_what_is_too_long_for_its_line() {
    let mut rig = Rig::new();
    let mut netx = NcpStation::connect(&mut rig, 1);
    netx.ask(&mut rig, "21 0400").unwrap();
    let mut vlm = NcpStation::attach(&mut rig, 2);
    let (start, fitting) = ("Save your work: the file server goes down tonight at", "x".repeat(55));
    let whole = format!("{start} 18:45");
    for text in [&whole, &fitting] {
        rig.engine.send_message(&Recipient::All, text.as_bytes(), InTurn);
    }
    assert_eq!(fetch_all(&mut rig, &mut netx), [start, "18:45", &fitting]);
    assert_eq!(fetch_all(&mut rig, &mut vlm), [whole, fitting]);
}

#[test]
fn a_full_mailbox_refuses_the_operator_but_takes_the_warning_of_a_stop_first() {
    let mut rig = Rig::new();
    let mut station = NcpStation::attach(&mut rig, 1);
    let texts: Vec<String> = (0..40).map(|number| format!("m{number}")).collect();
    for (number, text) in texts.iter().enumerate() {
        let sent = rig.engine.send_message(&Recipient::All, text.as_bytes(), InTurn);
        assert_eq!((sent.ncp, sent.full), if number < 32 { (1, 0) } else { (0, 1) });
    }
    rig.engine.send_message(&Recipient::All, b"Stop", First);
    assert_eq!(fetch_all(&mut rig, &mut station), [&["Stop".into()], &texts[..32]].concat());
}
