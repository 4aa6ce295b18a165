//! What Novell's utilities and old applications ask about the server, its volumes and its users.

use super::*;
use crate::lab::rig::office;

fn as_alice() -> (Rig, NcpStation) {
    let mut rig = office(false);
    let mut station = NcpStation::attach(&mut rig, 1);
    station.log_in(&mut rig, "ALICE", "secret").unwrap();
    (rig, station)
}

#[track_caller]
fn assert_answers(table: &[(&str, Result<&str, u8>)]) {
    let (mut rig, mut station) = as_alice();
    for (request, answer) in table {
        assert_eq!(station.ask(&mut rig, request), answer.map(bytes), "{request}");
    }
}

#[test]
fn there_are_no_limits_on_space() {
    assert_answers(&[
        ("16 0006 29 00 00001234", Ok("00000040 00000000")),
        ("16 0006 29 09 00001234", Err(0x98)),
        ("16 0002 23 01", Ok("00")),
        ("16 0002 23 09", Err(0x9B)),
        ("16 0006 20 00 00000000", Ok("00")),
        ("17 0006 0e 00 00001234", Ok("00 00001234 00*6")),
    ]);
}

#[test]
fn the_lists_of_trustees_are_empty_and_end() {
    assert_answers(&[
        ("16 0000 26 00 00 'SYS:DATA.BIN'", Ok("00*121")),
        ("16 0000 26 00 01 'SYS:DATA.BIN'", Err(0x9C)),
        ("16 0000 26 00 00 'SYS:MISSING'", Err(0x9C)),
        ("16 0000 0c 00 02 'SYS:D'", Err(0x9C)),
        ("57 05 04 00 0680 00000000 00 00000000 ff 02 'SYS' 'D'", Ok("ffffffff 0000")),
        ("57 05 04 00 0680 00000000 00 00000000 ff 02 'SYS' 'MISSING'", Err(0xFF)),
        ("17 0008 47 00 ffff 00001234", Ok("0000 00001234 00 00")),
    ]);
    let (mut rig, mut station) = as_alice();
    let old = station.ask(&mut rig, "16 0000 0c 00 01 'SYS:D'").unwrap();
    assert_eq!((&old[..16], &old[20..]), (&bytes("44 00*15")[..], &[0; 29][..]));
}

#[test]
fn the_server_has_queues_restrictions_and_a_serial_number_that_never_changes() {
    assert_answers(&[
        ("17 0001 12", Ok("61323417 0001")),
        ("17 0005 0c 61323417", Ok("")),
        ("17 0005 0c 00000001", Err(0xFF)),
    ]);
    let (mut rig, mut station) = as_alice();
    assert_eq!(station.ask(&mut rig, "17 0001 11").unwrap()[61..68], [0, 0, 1, 0, 0, 1, 0]);
}

#[test]
fn a_loop_over_connections_meets_an_error_at_its_end() {
    assert_answers(&[
        ("17 0002 13 01", Ok("00000000 525400000001 4003")),
        ("17 0005 1c fa000000", Ok("00*62")),
        ("17 0005 1c fb000000", Err(0xFD)),
        ("17 0002 16 fb", Err(0xFD)),
        ("17 0002 16 00", Err(0xFD)),
        ("17 0000 15 0001 'BOB'", Ok("00")),
        ("17 0000 15 0001 'NOBODY'", Err(0xFC)),
        ("17 0000 1b 00000000 0001 'NOBODY'", Err(0xFC)),
        ("17 0009 1f 00001234 00000000", Ok("0100 01000000")),
        ("17 0009 1f 00001234 01000000", Ok("0000")),
        ("17 0009 1f 00009999 00000000", Err(0xFC)),
    ]);
}

#[test]
fn a_directory_handle_is_saved_and_restored() {
    let (mut rig, mut station) = as_alice();
    let handle = station.ask(&mut rig, "16 0000 12 00 47 'SYS:D'").unwrap()[0];
    let saved = station.ask(&mut rig, &format!("16 0002 17 {handle:02x}")).unwrap();
    station.ask(&mut rig, &format!("16 0002 14 {handle:02x}")).unwrap();
    let handle = station.ask(&mut rig, &format!("16 000f 18 {}", hex::encode(saved))).unwrap()[0];
    assert_eq!(station.ask(&mut rig, &format!("16 0002 01 {handle:02x}")), Ok(bytes("'SYS:D'")));
    assert_eq!(station.code(&mut rig, "16 000f 18 00*14"), 0x9C, "it is not this server's");
}

#[test]
fn a_file_or_a_folder_is_moved_by_its_components() {
    let (mut rig, mut station) = serving(&["A/FILE", "B/"]);
    assert_eq!(station.code(&mut rig, "16 0000 2e 01 06 02 'A' 'FILE' 01 02 'B' 'NEW'"), 0);
    assert_eq!(station.code(&mut rig, "16 0000 2e 00 10 02 'SYS' 'B' 00 03 'SYS' 'A' 'B'"), 0);
    assert_eq!(std::fs::read(rig.path("A/B/NEW")).unwrap(), b"A/FILE");
}

#[test]
fn the_longer_description_of_a_volume_agrees_with_the_shorter() {
    let (mut rig, mut station) = as_alice();
    let usage = station.ask(&mut rig, "16 0002 2c 00").unwrap();
    let long = station.ask(&mut rig, "16 0002 33 00").unwrap();
    assert_eq!(long[..18], bytes("8400 03000000 00000000 00020000 40000000"));
    assert_eq!((&long[18..22], &long[134..]), (&usage[..4], &bytes("'SYS'")[..]));
}

#[test]
fn what_is_not_offered_has_no_right_or_finds_none() {
    let (mut rig, mut station) = as_alice();
    let table = [
        ("16 0000 0d", 0x8C),
        ("16 0000 27", 0x8C),
        ("57 0a", 0x8C),
        ("4f 10 00 06 'SYS:DATA.BIN'", 0x8C),
        ("16 0000 1b", 0xFF),
        ("57 10", 0xFF),
        ("17 0000 32", 0xF5),
        ("17 0000 3e", 0xF8),
        ("17 0000 6e", 0xD6),
        ("17 0000 7e", 0xD3),
        ("17 0000 6f", 0xD3),
        ("17 0000 d3", 0xC6),
        ("22 01", 0xFD),
        ("56 03", 0xC9),
    ];
    for (request, code) in table {
        assert_eq!(station.code(&mut rig, request), code, "{request}");
    }
    assert_eq!(rig.engine.counters().errors_unknown_call, table.len() as u64);
}

#[test]
fn there_is_a_supervisor_whom_nobody_equals_and_who_cannot_log_in() {
    let supervisor = "00000001 0001 53555045525649534f52 00*38";
    assert_answers(&[
        ("17 0000 35 0001 'supervisor'", Ok(supervisor)),
        ("17 0005 36 00000001", Ok(supervisor)),
        ("17 0000 43 0001 'ALICE' 'SECURITY_EQUALS' 0001 'SUPERVISOR'", Err(0xEA)),
        ("17 0001 49", Err(0xFF)),
        ("17 0000 4c ffffffff 0001 'ALICE' 'GROUP_MEMBERS'", Ok("0002 70000000 70000001")),
        ("17 0000 4c 70000000 0001 'ALICE' 'GROUP_MEMBERS'", Ok("0001 70000001")),
    ]);
    let mut rig = office(true);
    assert_eq!(NcpStation::attach(&mut rig, 1).log_in(&mut rig, "SUPERVISOR", ""), Err(0xFF));
}

#[test]
fn an_account_named_supervisor_keeps_its_own_id_and_also_answers_to_1() {
    let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
        let user = crate::store::accounts::User::new("SUPERVISOR", 0x0100_0007, b"secret");
        stored.accounts.users.insert(user.name.clone(), user.into());
    });
    let mut station = NcpStation::attach(&mut rig, 1);
    assert_eq!(station.log_in(&mut rig, "SUPERVISOR", "secret"), Ok(()));
    assert!(
        station.ask(&mut rig, "17 0005 36 00000001").unwrap()[6..].starts_with(b"SUPERVISOR\0")
    );
    let first = station.ask(&mut rig, "17 0000 37 ffffffff 0001 'S*'").unwrap();
    assert_eq!(first[..4], [1, 0, 0, 7]);
}

#[test]
fn a_queue_has_the_name_of_a_folder() {
    let mut rig = crate::lab::print_room::print_room();
    let read = "17 0000 3d 0003 'LASER' 01 'Q_DIRECTORY'";
    let value = NcpStation::attach(&mut rig, 1).ask(&mut rig, read).unwrap();
    assert!(value.starts_with(b"SYS:SYSTEM/78000000\0"));
}

#[test]
fn an_application_may_check_a_password_in_clear_text_where_that_is_allowed() {
    for (clear_text, password, code) in
        [(true, "SECRET", 0), (true, "X", 0xFF), (false, "SECRET", 0xD6)]
    {
        let mut rig = Rig::with(scratch_folder(), FRAMES, |_, stored| {
            stored.accounts = crate::lab::rig::staff(false);
            stored.accounts.clear_text = clear_text;
        });
        let mut station = NcpStation::attach(&mut rig, 1);
        assert_eq!(station.code(&mut rig, &format!("17 0000 3f 0001 'ALICE' '{password}'")), code);
        assert_eq!(station.ask(&mut rig, "17 0001 46"), Ok(vec![0; 5]), "nobody has logged in");
    }
}
