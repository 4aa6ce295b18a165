//! What `pburst send` puts on the wire for WinPopup.

use super::*;
use crate::engine::Urgency::InTurn;
use crate::engine::{Recipient, Sent};
use crate::wire::smb::mailslot;

#[test]
fn a_message_goes_to_the_computers_own_name_once_however_many_connections_it_has() {
    let (mut rig, station, _) = opened();
    let mut second = station.route;
    second.local.socket.set(0x4010);
    let header = Header { sequence: 1, ..Header::request(0x72) };
    let negotiate = header.with(&Block::new(&(), &Rest::from(b"\x02DOS LANMAN2.1\0")));
    let names = b"DOSBOX1        \0BENCH           ";
    let connection = parts(&rig.send(&second, &[&negotiate[..], names].concat())[0]).0.connection;
    let echo = Header { sequence: 2, connection, ..Header::request(0x2B) };
    rig.send(&second, &echo.with(&Block::new(&1_u16, &())));

    assert_eq!(
        rig.engine.send_message(&Recipient::All, b"Hello", InTurn),
        Sent { ncp: 0, smb: 2, full: 0 }
    );
    let [(_, frame)] = &rig.wait(Duration::ZERO)[..] else { panic!("not one datagram") };
    let (back, payload) = rig.unwrap(frame);
    assert_eq!((back.local.socket.get(), &payload[36..52]), (0x0553, &b"DOSBOX1        \0"[..]));
    let letter = (b"\\MAILSLOT\\MESSNGR".into(), &b"BENCH\0DOSBOX1\0Hello\0"[..]);
    assert_eq!(mailslot::parse(&payload[68..]), Some(letter));
}
