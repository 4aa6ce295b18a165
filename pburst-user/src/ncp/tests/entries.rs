//! NetWare 3's directory entries, as FLAG, NCOPY and NDIR read and write them.

use super::*;

/// The position and the entry that 22/30 gives for a name in the root.
fn scan(rig: &mut Rig, station: &mut NcpStation, search: &str, name: &str) -> Vec<u8> {
    station.ask(rig, &format!("16 0000 1e 01 {search} ffffffff '{name}'")).unwrap()
}

/// 22/37 with what a scan gave, of which `changes` counts.
fn set(rig: &mut Rig, station: &mut NcpStation, search: &str, changes: u32, scanned: &[u8]) -> u8 {
    let start = bytes(&format!("16 0000 25 01 {search}"));
    station.raw(rig, &[&start, &scanned[..4], &changes.to_le_bytes(), &scanned[4..]].concat()).0
}

#[test]
fn a_folders_entry_has_its_rights_where_a_files_has_none() {
    let (mut rig, mut station) = serving(&["DIR/", "A"]);
    let folder = scan(&mut rig, &mut station, "10", "DIR").split_off(4);
    let root = station.ask(&mut rig, "16 0002 1f 01").unwrap();
    for entry in [folder, root] {
        assert_eq!(entry[44..], bytes("00*52 00000000 ffff 00*26"));
    }
    let file = scan(&mut rig, &mut station, "06", "A");
    assert_eq!((&file[52..56], &file[100..102]), (&[1, 0, 0, 0][..], &[0xFF; 2][..]));
    let with_space = station.ask(&mut rig, "16 0000 28 01 06 ffffffff 'A'");
    assert_eq!(with_space, Ok([file, vec![0; 8]].concat()));
}

#[test]
fn only_the_fields_that_are_named_are_set() {
    let (mut rig, mut station) = serving(&["A.DBF", "DIR/"]);
    for (search, name, attributes) in [("06", "A.DBF", 0xA1), ("16", "DIR", 0x12)] {
        let before = scan(&mut rig, &mut station, search, name);
        let mut wanted = before.clone();
        wanted[8] = attributes;
        wanted[44..48].copy_from_slice(&bytes("0060 2120"));
        assert_eq!(set(&mut rig, &mut station, search, 0x0002, &wanted), 0);
        let after = scan(&mut rig, &mut station, search, name);
        assert_eq!((after[8], &after[44..48]), (attributes, &before[44..48]));
        assert_eq!(set(&mut rig, &mut station, search, 0x0300, &wanted), 0);
        assert_eq!(scan(&mut rig, &mut station, search, name)[44..48], wanted[44..48]);
    }
}

#[test]
fn an_entry_that_gets_a_new_name_or_comes_with_none_is_known_by_its_position() {
    let (mut rig, mut station) = serving(&["A", "B", "C"]);
    let mut entry = scan(&mut rig, &mut station, "06", "B");
    (entry[8], entry[15]) = (0x80, 0);
    assert_eq!(set(&mut rig, &mut station, "06", 0x0002, &entry), 0);
    (entry[15], entry[16]) = (1, b'C');
    assert_eq!(set(&mut rig, &mut station, "06", 0x0001, &entry), 0x92);
    entry[16] = b'D';
    assert_eq!(set(&mut rig, &mut station, "06", 0x0001, &entry), 0);
    assert_eq!(std::fs::read(rig.path("D")).unwrap(), b"B");
    assert_eq!(scan(&mut rig, &mut station, "06", "D")[8], 0x80);

    std::fs::remove_file(rig.path("D")).unwrap();
    assert_eq!(set(&mut rig, &mut station, "06", 0x0001, &entry), 0xFF, "no neighbour is taken");
}

#[test]
fn a_limit_or_a_mask_that_cannot_be_kept_is_refused_and_nothing_changes() {
    let (mut rig, mut station) = serving(&["DIR/"]);
    let before = scan(&mut rig, &mut station, "10", "DIR");
    for (at, changes) in [(100, 0x2002), (104, 0x1002)] {
        let mut wanted = before.clone();
        (wanted[8], wanted[at]) = (0x12, 0x45);
        assert_eq!(set(&mut rig, &mut station, "10", changes, &wanted), 0x8C);
    }
    assert_eq!(scan(&mut rig, &mut station, "10", "DIR"), before);
    assert_eq!(set(&mut rig, &mut station, "10", 0x3FFE, &before), 0, "as NCOPY copies them");
}

#[test]
fn the_scan_of_files_finds_no_folder() {
    let (mut rig, mut station) = serving(&["DIR/", "FILE"]);
    let mut first = |name| station.ask(&mut rig, &format!("17 0000 0f ffff 01 16 '{name}'"));
    assert_eq!([first("DIR"), first("")], [Err(0xFF), Err(0xFF)]);
    assert!(first("*").unwrap()[2..].starts_with(b"FILE\0"));
}
