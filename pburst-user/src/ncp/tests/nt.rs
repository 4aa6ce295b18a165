//! Windows NT's client. The requests are as Windows 2000 sends them.

use super::*;

const ROOT: &str = "00 00000000 ff 02 'SYS'";

#[test]
fn no_pattern_matches_more_than_on_a_local_disk() {
    let names = [".profile", "PLAIN", "_a long.txt", "a.b-c", "no dot", "two.dots.txt", "x.+"];
    let table: [(&str, &[&str]); 9] = [
        ("\u{ff}*", &names),
        ("\u{ff}\u{aa}\u{ff}\u{ae}\u{ff}\u{aa}", &names),
        ("\u{ff}\u{aa}", &["PLAIN", "no dot"]),
        ("\u{ff}\u{aa}.txt", &["_a long.txt", "two.dots.txt"]),
        ("t\u{ff}\u{aa}", &[]),
        ("\u{ff}\u{aa}t", &["no dot"]),
        ("al\u{ff}*", &[]),
        ("\u{ff}\u{aa}.bc", &[]),
        ("\u{ff}\u{aa}\u{ff}\u{ae}\u{ff}\u{bf}", &[".profile", "PLAIN", "no dot", "x.+"]),
    ];
    for (pattern, matched) in table {
        let (mut rig, mut station) = serving(&names);
        station.code(&mut rig, &format!("57 08 04 00 0600 {ROOT} '{pattern}'"));
        let erased: Vec<_> = names.into_iter().filter(|name| !rig.path(name).exists()).collect();
        assert_eq!(erased, matched, "{pattern}");
    }
}

#[test]
fn a_call_for_files_spares_folders_and_one_for_folders_spares_files() {
    let names = ["file", "folder", "hidden file", "hidden folder"];
    // Which of the names each set of search attributes reaches.
    let table = [
        ("0000", [true, false, false, false]),
        ("0600", [true, false, true, false]),
        ("1000", [false, true, false, false]),
        ("1600", [false, true, false, true]),
        ("0080", [true, true, false, false]),
        ("0680", [true; 4]),
    ];
    for ((search, reached), is_wild) in table.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let (mut rig, mut station) = serving(&["file", "folder/", "hidden file", "hidden folder/"]);
        let mut is_done = |request: String| match station.code(&mut rig, &request) {
            0 => true,
            0xFF => false,
            code => panic!("{request}: {code:#x}"),
        };
        assert!(is_done(format!("57 07 04 00 0680 02000000 02 00*37 {ROOT} 'hidden*'")));
        let names_there = names.map(|name| format!("{name}{}", if is_wild { "*" } else { "" }));
        if search[..2].ends_with('6') {
            let get = |name| is_done(format!("57 06 04 04 {search} 01000000 {ROOT} '{name}'"));
            assert_eq!(names_there.each_ref().map(get), reached, "87/6 with {search}");
        }
        let delete = |name| is_done(format!("57 08 04 00 {search} {ROOT} '{name}'"));
        assert_eq!(names_there.map(delete), reached, "87/8 with {search}");
        assert_eq!(names.map(|name| !rig.path(name).exists()), reached);
    }
}

#[test]
fn a_folder_that_is_opened_as_a_file_is_not_found_but_dos_is_denied_access() {
    let [packet, burst] = ["61 05d8 00", "65 712a0000 000005bb 401c 00008000 00008000"];
    let table: [(&[_], _); 4] =
        [(&[], 0xFF), (&[burst, packet], 0xFF), (&[packet, burst], 0x94), (&["21 0400"], 0x94)];
    for (attaching, code) in table {
        let (mut rig, _) = serving(&["TREE/"]);
        let mut station = NcpStation::connect(&mut rig, 2);
        assert!(attaching.iter().all(|call| station.code(&mut rig, call) == 0));
        for open in ["4c 01 06 09 'TREE'", "41 01 06 'TREE'"] {
            assert_eq!(station.code(&mut rig, open), code, "{attaching:?}");
        }
    }
}

#[test]
fn each_mode_opens_creates_or_replaces() {
    // For a file that exists, for one that does not, and for a folder: the action, or the refusal.
    let table = [
        ("01", "0600", "20", [Ok(1), Err(0xFF), Err(0xFF)]),
        ("02", "0000", "20", [Ok(4), Ok(2), Err(0x94)]),
        ("03", "0600", "20", [Ok(4), Err(0xFF), Err(0xFF)]),
        ("08", "0600", "20", [Err(0xFF), Ok(2), Err(0x94)]),
        ("09", "0600", "20", [Ok(1), Ok(2), Err(0x94)]),
        ("0a", "0600", "20", [Ok(4), Ok(2), Err(0x94)]),
        ("0b", "0600", "20", [Ok(4), Ok(2), Err(0x94)]),
        ("01", "1600", "00", [Ok(1), Err(0xFF), Ok(1)]),
        ("01", "0680", "10", [Err(0xFF), Err(0xFF), Ok(1)]),
        ("02", "0680", "10", [Err(0xFF), Ok(2), Err(0xFF)]),
        ("08", "0680", "10", [Err(0xFF), Ok(2), Err(0xFF)]),
        ("09", "0680", "10", [Err(0xFF), Ok(2), Ok(1)]),
    ];
    for (mode, search, attributes, actions) in table {
        let (mut rig, mut station) = serving(&["Old file", "Old folder/"]);
        let open = |name| {
            let fields = format!("{mode} {search} 8c010000 {attributes}000000 0e00");
            station.ask(&mut rig, &format!("57 01 04 {fields} {ROOT} '{name}'")).map(|it| it[4])
        };
        assert_eq!(["Old file", "New", "Old folder"].map(open), actions, "{mode} {attributes}");
        let is_empty = std::fs::read(rig.path("Old file")).unwrap().is_empty();
        assert_eq!(is_empty, actions[0] == Ok(4));
        assert_eq!(rig.path("New").is_dir(), attributes == "10" && actions[1].is_ok());
    }
}

#[test]
fn a_volume_has_the_name_spaces_of_dos_and_os2() {
    let (mut rig, mut station) = serving(&[]);
    let defined = "05 'DOS' 'MACINTOSH' 'NFS' 'FTAM' 'OS2'";
    let answer = format!("{defined} 01 00 'Primary Data Stream' 02 00 04 02 00 04 01 00");
    assert_eq!(station.ask(&mut rig, "16 0002 2f 00"), Ok(bytes(&answer)));
    assert_eq!(station.code(&mut rig, "16 0002 2f 09"), 0x98);
}

#[test]
fn nt_asks_about_a_file_and_marks_it_with_the_folder_bit_set() {
    let (mut rig, mut station) = serving(&["Long file.txt"]);
    station.ask(&mut rig, "61 05bb 00").unwrap();
    let mark = format!("57 07 04 04 1600 02000000 01 00*37 {ROOT} 'Long file.txt'");
    assert_eq!(station.code(&mut rig, &mark), 0);
    let describe = format!("57 06 04 04 1600 8c010000 {ROOT} 'Long file.txt'");
    assert_eq!(station.ask(&mut rig, &describe).unwrap()[4], 0x01);
    assert_eq!(station.code(&mut rig, &format!("57 08 04 00 1600 {ROOT} 'Long file.txt'")), 0xFF);
}

#[test]
fn nt_does_not_know_the_shareable_flag_and_so_cannot_clear_it() {
    let marks = [
        "46 01 01 06 'A.DBF'".into(),
        format!("57 07 04 04 0600 02000000 01 00*37 {ROOT} 'A.DBF'"),
    ];
    for (mark, is_nt) in marks.iter().flat_map(|mark| [(mark, true), (mark, false)]) {
        let (mut rig, mut station) = serving(&["A.DBF"]);
        station.ask(&mut rig, "46 a0 01 06 'A.DBF'").unwrap();
        if is_nt {
            station.ask(&mut rig, "61 05bb 00").unwrap();
        }
        station.ask(&mut rig, mark).unwrap();
        let found = station.ask(&mut rig, "40 ffff 01 06 'A.DBF'").unwrap();
        assert_eq!(found[18], if is_nt { 0x81 } else { 0x01 }, "{mark}");
    }
}

/// A station that has attached as Windows 2000 does, and has found that there are long names.
fn with_long_names(files: &[&str]) -> (Rig, NcpStation) {
    let (mut rig, mut station) = serving(files);
    assert_eq!(["61 05bb 00", "16 0002 2f 00"].map(|call| station.code(&mut rig, call)), [0; 2]);
    (rig, station)
}

#[test]
fn the_high_bit_wildcards_are_letters_in_nts_short_names() {
    let (mut rig, mut station) = with_long_names(&["A.B", "KEEP1", "c«d"]);
    let search = hex::encode(&station.ask(&mut rig, "3e 01 ''").unwrap()[1..3]);
    let table = [
        ("43 01 20 'A\u{ae}B'", 0x87),
        ("44 01 06 'KEEP\u{bf}'", 0xFF),
        (&format!("3f 00 {search} ffff 07 'KEEP\u{bf}'"), 0xFF),
        ("4c 01 06 01 'C\u{ae}D'", 0),
        // The utilities in its DOS box mean them as ever.
        ("16 0000 1e 01 06 ffffffff 'KEEP\u{bf}'", 0),
    ];
    for (request, code) in table {
        assert_eq!(station.code(&mut rig, request), code, "{request}");
    }
    assert_eq!(std::fs::read(rig.path("A.B")).unwrap(), b"A.B");
}

#[test]
fn a_name_that_nt_would_send_as_another_files_is_listed_by_its_alias() {
    let files = ["D/mas.txt", "D/más.txt", "D/übung", "Long folder/más.txt"];
    let (mut rig, mut station) = with_long_names(&files);
    let mut list = |folder: &str| {
        let cursor = station.ask(&mut rig, &format!("57 02 04 00 {ROOT} '{folder}'")).unwrap();
        let next = |last: &Vec<u8>| {
            let cursor = hex::encode(&last[..9]);
            station.ask(&mut rig, &format!("57 03 04 00 0600 8d050000 {cursor} '*'")).ok()
        };
        let found = std::iter::successors(Some(cursor), next).skip(1);
        found.map(|it| crate::dos::CodePage::default().decode(&it[87..])).collect::<Vec<_>>()
    };
    let names = list("D");
    assert!(
        matches!(&names[..], [a, b, c] if a == "mas.txt" && b.starts_with("MS~") && c == "übung"),
        "{names:?}"
    );
    assert_eq!(list("Long folder"), ["más.txt"], "a path with a long name in it is sent as it is");
}

#[test]
fn a_folder_that_nt_has_made_without_its_accents_is_found_with_them() {
    let (mut rig, mut station) = with_long_names(&["HOTEL/forêt/", "HOTEL/MAS"]);
    let hotel = "'SYS' 'H\u{93}tel'";
    let create =
        format!("57 01 04 02 0000 00*4 20000000 0e00 00*5 ff 04 {hotel} 'for\u{88}t' 'Long name'");
    assert_eq!(station.code(&mut rig, &create), 0);
    assert!(rig.path("HOTEL/forêt/Long name").exists());
    assert_eq!(station.code(&mut rig, &format!("57 02 04 00 00*5 ff 02 {hotel}")), 0);
    let erase = format!("57 08 04 00 0600 00*5 ff 03 {hotel} 'm\u{a0}s'");
    assert_eq!(station.code(&mut rig, &erase), 0xFF, "a file is never taken for another");
}
