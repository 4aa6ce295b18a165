use super::*;
use crate::engine::Recipient;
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
    assert_eq!(rig.engine.send_message(&Recipient::User("BOB".into()), b"none"), [0, 0]);
    assert_eq!(rig.engine.send_message(&Recipient::User("ALICE".into()), b"one"), [1, 0]);
    let notice = (0x4005, vec![alice.header.connection_low, b'!']);
    assert_eq!(sent_to_first(&mut rig, Duration::from_millis(1200)), vec![notice; 3]);

    rig.engine.send_message(&Recipient::Station(other.route.local_mac), b"two");
    assert_eq!(rig.engine.send_message(&Recipient::All, b"all"), [2, 0]);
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
    assert_eq!(rig.engine.send_message(&Recipient::All, b"Hello"), [0, 1]);
    let (socket, payload) = sent_to_first(&mut rig, Duration::ZERO).remove(0);
    assert_eq!((socket, &payload[36..52]), (0x0553, &b"DOSBOX1        \0"[..]));
    let letter = (b"\\MAILSLOT\\MESSNGR".into(), &b"BENCH\0DOSBOX1\0Hello\0"[..]);
    assert_eq!(mailslot::parse(&payload[68..]), Some(letter));
}
