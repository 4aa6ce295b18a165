use super::calls::path;
use super::*;
use crate::dos::netware;
use crate::lab::rig::{ALICE_ID as ID, snapshot};
use crate::wire::ncp::bindery::{self, ObjectName};
use crate::wire::ncp::{connection, login};
use crate::wire::{Counted, Little};

fn user(name: &str) -> ObjectName {
    ObjectName { kind: 1, name: name.into() }
}

fn office(guests: bool) -> (Rig, NcpStation) {
    let mut rig = crate::lab::rig::office(guests);
    let station = NcpStation::attach(&mut rig, 1);
    (rig, station)
}

impl NcpStation {
    fn proof(&mut self, rig: &mut Rig, name: &str, password: &str) -> login::KeyedLogin {
        let challenge = self.call(rig, &login::GetChallenge {}).unwrap();
        let id = self.call(rig, &bindery::GetObjectId { object: user(name) }).unwrap().id;
        login::KeyedLogin {
            response: netware::response(
                &netware::password_hash(id, password.as_bytes()),
                challenge,
            ),
            user: user(name),
        }
    }

    pub(super) fn log_in(&mut self, rig: &mut Rig, name: &str, password: &str) -> Result<(), u8> {
        let proof = self.proof(rig, name, password);
        self.call(rig, &proof)
    }
}

#[test]
fn only_the_right_password_logs_in_and_a_response_works_once() {
    let (mut rig, mut station) = office(false);
    assert_eq!(station.log_in(&mut rig, "ALICE", "wrong"), Err(0xFF));
    assert_eq!(
        station
            .call(&mut rig, &login::ClearLogin { user: user("ALICE"), password: "SECRET".into() }),
        Err(0xD6)
    );
    assert_eq!(station.call(&mut rig, &bindery::GetObjectId { object: user("GUEST") }), Err(0xFC));
    let proof = station.proof(&mut rig, "alice", "secret");
    assert_eq!(station.call(&mut rig, &proof), Ok(()));
    assert!(station.open(&mut rig, "DATA.BIN", READ_WRITE).is_ok());
    station.call(&mut rig, &login::Logout {}).unwrap();
    assert_eq!(
        (station.call(&mut rig, &proof), station.open(&mut rig, "DATA.BIN", 1)),
        (Err(0xFF), Err(0x82))
    );
}

#[test]
fn a_keyed_change_ends_the_old_password_in_both_protocols_once_it_is_saved() {
    let (mut rig, mut station) = office(true);
    let change = |station: &mut NcpStation, rig: &mut Rig, name, old| {
        // From "secret" to "newer".
        let new_hash = unhex("8203b6579a12fc3f2c37c3bec3c6f30b").try_into().unwrap();
        let proof = station.proof(rig, name, old);
        station.call(rig, &login::KeyedChangePassword { proof, length: 0x40, new_hash })
    };
    assert_eq!(change(&mut station, &mut rig, "ALICE", "secret"), Err(0xF8), "nothing saves it");
    let store = std::sync::Arc::downgrade(&rig.store);
    rig.store.on_new_password(move |_, new| {
        store.upgrade().unwrap().replace_user(new);
        Ok(())
    });
    assert_eq!(change(&mut station, &mut rig, "ALICE", "wrong"), Err(0xFF));
    assert_eq!(change(&mut station, &mut rig, "GUEST", ""), Err(0xF8));
    let over_smb = |rig: &mut Rig| crate::lab::SmbStation::log_in(rig, "ALICE", b"secret").1.1;
    assert_eq!(over_smb(&mut rig), 0);

    assert_eq!(change(&mut station, &mut rig, "ALICE", "secret"), Ok(()));
    assert_eq!(over_smb(&mut rig), 2);
    assert_eq!(station.log_in(&mut rig, "ALICE", "secret"), Err(0xFF));
    assert_eq!(station.log_in(&mut rig, "ALICE", "newer"), Ok(()));
}

#[test]
fn a_password_is_not_changed_in_clear_text_unless_that_is_allowed_and_never_to_nothing() {
    for (clear_text, new, code) in [(false, "newer", 0xD6), (true, "", 0xD8), (true, "newer", 0)] {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
            stored.accounts = crate::lab::rig::staff(false);
            stored.accounts.clear_text = clear_text;
        });
        rig.store.on_new_password(|_, new| {
            assert_eq!(new, crate::store::accounts::User::new("ALICE", ID, b"newer"));
            Ok(())
        });
        let proof = login::ClearLogin { user: user("ALICE"), password: "SECRET".into() };
        let change =
            NcpStation::body(&login::ClearChangePassword { proof, new_password: new.into() });
        assert_eq!(NcpStation::attach(&mut rig, 1).raw(&mut rig, &change).0, code);
    }
}

#[test]
fn after_three_failures_even_the_right_password_waits() {
    let (mut rig, mut station) = office(false);
    rig.wait(Duration::from_secs(5));
    for _ in 0..3 {
        assert_eq!(station.log_in(&mut rig, "ALICE", "guess"), Err(0xFF));
    }
    let proof = NcpStation::body(&station.proof(&mut rig, "ALICE", "secret"));
    assert!(rig.send(&station.route.clone(), &station.request(&proof)).is_empty());
    let (time, frame) = rig.wait(Duration::from_secs(1)).remove(0);
    assert_eq!((time.as_millis(), rig.unwrap(&frame).1[6]), (500, 0));
}

#[test]
fn before_a_login_only_sys_login_can_be_read_or_even_seen() {
    let (mut rig, mut station) = office(false);
    assert!(station.open(&mut rig, "LOGIN/LOGIN.EXE", 1).is_ok());
    for name in ["DATA.BIN", "MISSING", "D/FILE", "LOGIN/../DATA.BIN"] {
        assert_eq!(station.open(&mut rig, name, 1), Err(0x82), "{name}");
    }
    let search = crate::wire::ncp::long_names::InitializeSearch {
        space: 4,
        reserved: 0,
        path: path(&["SYS"]),
    };
    assert_eq!(station.call(&mut rig, &search), Err(0x93));
    let mut list = |position: &str, attributes: &str| {
        station.raw(
            &mut rig,
            &[&unhex(&format!("40 {position} 00 {attributes} 07"))[..], b"SYS:*.*"].concat(),
        )
    };
    let (_, folder) = list("ffff", "16");
    assert!(folder[4..].starts_with(b"LOGIN\0"));
    assert_eq!([list(&hex::encode(&folder[..2]), "16").0, list("ffff", "06").0], [0xFF; 2]);
}

/// Every call that changes anything, each of which would succeed. `HH` is an open file.
fn changes() -> Vec<String> {
    let name = |name: &str| hex::encode(Counted::from(&format!("SYS:{name}")).to_bytes());
    let long = |names: &[&str]| hex::encode(path(&[&["SYS"], names].concat()).to_bytes());
    let (file, zeros) = (name("D/FILE"), |count| "00".repeat(count));
    vec![
        format!("43 00 00 {}", name("NEW")),
        format!("43 00 00 {file}"),
        format!("4d 00 00 {}", name("LOGIN/NEW")),
        format!("44 00 06 {file}"),
        format!("45 00 06 {file} 00 {}", name("NEW")),
        format!("46 02 00 06 {file}"),
        format!("17 0000 10 02 {} 00 06 {file}", zeros(77)),
        format!("16 0000 0a 00 ff {}", name("NEW")),
        format!("16 0000 0b 00 00 {}", name("EMPTY")),
        format!("16 0000 0f 00 {} 014e", name("EMPTY")),
        "49 00 HH 00000000 0001 55".into(),
        "49 00 HH 00000000 0000".into(),
        "4a 00 HH HH 00000000 00000001 00000004".into(),
        "4b 00 HH 645c 20ae".into(),
        format!("57 01 04 08 0600 00000000 00000000 0100 {}", long(&["New"])),
        format!("57 01 04 08 0600 00000000 10000000 0100 {}", long(&["New"])),
        format!("57 01 04 02 0600 00000000 00000000 0100 {}", long(&["D", "FILE"])),
        "57 04 04 00 0680 0000000000ff02 0000000000ff02 035359530144 035359530145".into(),
        format!("57 07 04 00 0680 02000000 02000000 {} {}", zeros(34), long(&["D"])),
        format!("57 08 04 00 0680 {}", long(&["EMPTY"])),
        format!("57 08 04 00 0600 {}", long(&["D", "FILE"])),
    ]
}

#[test]
fn a_guest_and_a_reader_can_change_nothing_by_any_call_that_works_for_a_writer() {
    for (call, name) in changes()
        .iter()
        .flat_map(|call| [None, Some("GUEST"), Some("BOB"), Some("ALICE")].map(|name| (call, name)))
    {
        let ((mut rig, mut station), may) = (office(true), name == Some("ALICE"));
        if let Some(name) = name {
            station.log_in(&mut rig, name, "secret").unwrap();
        }
        let before = snapshot(rig.folder.path());
        let handle = station
            .open(&mut rig, "DATA.BIN", READ_WRITE)
            .or_else(|_| station.open(&mut rig, "DATA.BIN", 1))
            .unwrap();
        assert_eq!(station.hex(&mut rig, call, handle).0 == 0, may, "{name:?}: {call}");
        assert_eq!(station.write(&mut rig, 0, handle, 0, b"x") == [0; 4], may);
        assert_eq!(snapshot(rig.folder.path()) != before, may, "{name:?}: {call}");
    }
}

#[test]
fn the_bindery_shows_users_groups_and_who_is_logged_in_but_only_after_a_login() {
    let (mut rig, mut alice) = office(false);
    let mut stranger = NcpStation::attach(&mut rig, 2);
    alice.log_in(&mut rig, "ALICE", "secret").unwrap();
    let mut scan = |station: &mut NcpStation| {
        let mut next = |after| {
            station
                .call(
                    &mut rig,
                    &bindery::ScanObjects {
                        after,
                        pattern: ObjectName { kind: 0xFFFF, name: "*".into() },
                    },
                )
                .ok()
        };
        let objects = std::iter::successors(next(u32::MAX), |last| next(last.object.id));
        objects.map(|found| crate::text::from_padded(&found.object.name)).collect::<Vec<_>>()
    };
    assert_eq!(scan(&mut alice), ["SUPERVISOR", "BENCH", "ALICE", "BOB", "EVERYONE", "STAFF"]);
    assert_eq!(scan(&mut stranger), ["BENCH"]);

    let staff = ObjectName { kind: 2, name: "STAFF".into() };
    let members = alice.call(
        &mut rig,
        &bindery::ReadProperty {
            object: staff.clone(),
            segment: 1,
            property: "GROUP_MEMBERS".into(),
        },
    );
    assert_eq!(members.unwrap().value[..8], unhex("00001234 00000000"));
    assert_eq!(
        alice.call(
            &mut rig,
            &bindery::IsInSet {
                object: user("BOB"),
                property: "GROUPS_I'M_IN".into(),
                member: staff
            }
        ),
        Err(0xEA)
    );

    let number = alice.header.connection_low;
    assert_eq!(
        *alice.call(&mut rig, &connection::ListConnections { user: user("ALICE") }).unwrap(),
        [number]
    );
    let who = connection::GetLoginWide { connection: Little(number.into()) };
    assert_eq!(
        [alice, stranger].map(|mut station| station.call(&mut rig, &who).unwrap().user.id),
        [ID, 0]
    );
}
