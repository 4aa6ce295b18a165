use super::*;
use crate::wire::Counted;
use crate::wire::ncp::long_names::{self, wanted};
use crate::wire::ncp::long_paths::{self, DOS, OS2, Origin, Path, start};
use crate::wire::ncp::{directory, file, search, volume};

pub(super) fn path(names: &[&str]) -> Path {
    Path {
        origin: Origin { start: start::NOTHING, ..Origin::blank() },
        components: Counted(names.iter().map(Into::into).collect()),
    }
}

#[test]
fn a_plain_read_has_a_pad_byte_at_an_odd_offset_and_never_comes_back_cut() {
    let (mut rig, mut station, handle) = opened();
    let data = content(&rig);
    assert_eq!(
        station.hex(&mut rig, "48 00 HH 00000002 0003", handle).1,
        [&[0, 3], &data[2..5]].concat()
    );
    assert_eq!(
        station.hex(&mut rig, "48 00 HH 00000003 0003", handle).1,
        [&[0, 3, 0], &data[3..6]].concat()
    );
    assert_eq!(station.hex(&mut rig, "48 00 HH 00000000 0600", handle).0, 0x7E);
    assert_eq!(station.hex(&mut rig, "49 00 HH 00000000 0002 55", handle).0, 0x7E);
    let invented = [0, 0, handle[2], handle[3], handle[4], handle[5]];
    assert_eq!(
        (station.hex(&mut rig, "49 00 HH 00001234 0000", invented).0, content(&rig).len()),
        (0, 0x1234)
    );
}

#[test]
fn what_is_not_offered_is_refused_so_that_clients_carry_on() {
    let mut rig = Rig::with(scratch_folder(), FRAMES, |settings, _| settings.burst = false);
    let mut station = NcpStation::attach(&mut rig, 1);
    let mut ask = |text| station.hex(&mut rig, text, [0; 6]);
    for call in
        ["68 01", "11 0001 04", "57 20", "65 37007e2d 000005d8 4006 0000ffff 0000ffff", "ee"]
    {
        assert_eq!(ask(call).0, 0xFB, "{call}");
    }
    assert_eq!(
        [ask("21 0598"), ask("61 05dc 03"), ask("22 00")],
        ["0400", "05d8400200", ""].map(|results| (0, unhex(results)))
    );
    assert_eq!(ask("4c 01").0, 0x7E);
}

#[test]
fn with_no_login_folder_the_first_drive_shows_the_volume() {
    let (mut rig, mut station, _) = opened();
    assert_eq!(*station.call(&mut rig, &directory::GetPath { directory: 1 }).unwrap(), *b"SYS:");
    assert!(
        station
            .call(
                &mut rig,
                &file::OpenFile { directory: 1, search: 6, mode: 1, path: "DATA.BIN".into() }
            )
            .is_ok()
    );
}

#[test]
fn a_temporary_handle_ends_with_its_job_and_a_search_does_not() {
    let (mut rig, mut station, _) = opened();
    let allocate =
        directory::AllocateTemporary { directory: 0, drive: 0, path: "BENCH/SYS:".into() };
    let directory = station.call(&mut rig, &allocate).unwrap().handle;
    let search =
        station.call(&mut rig, &search::StartSearch { directory, path: "".into() }).unwrap().search;
    station.raw(&mut rig, &[24]);
    assert_eq!(station.call(&mut rig, &directory::GetPath { directory }), Err(0x9B));
    let next = search::ContinueSearch {
        volume: 0,
        search,
        position: 0xFFFF,
        attributes: 0,
        pattern: b"\xaa\xae\xaa".into(),
    };
    assert!(station.call(&mut rig, &next).unwrap().info.starts_with(b"DATA.BIN\0"));
}

#[test]
fn refusals_have_the_codes_that_dos_programs_branch_on() {
    let (mut rig, mut station, _) = opened();
    rig.put("D/KEPT", b"");
    let mut named = |prefix: &str, name: &str, rest: &[u8]| {
        let name = Counted::from(&format!("SYS:{name}")).to_bytes();
        station.raw(&mut rig, &[&unhex(prefix), &name[..], rest].concat()).0
    };
    assert_eq!(named("46 01 00 06", "D/KEPT", b""), 0);
    let table = [
        ("4c 00 06 0d", "DATA.BIN", 0x80),
        ("43 00 00", "DATA.BIN", 0x80),
        ("4d 00 00", "DATA.BIN", 0x85),
        ("43 00 00", "D", 0x94),
        ("44 00 06", "D", 0x94),
        ("4c 00 06 01", "MISSING", 0xFF),
        ("4c 00 06 01", "MISSING/A", 0x9C),
        ("4c 00 06 02", "D/KEPT", 0x94),
        ("43 00 00", "A|B", 0x87),
        ("44 00 06", "DATA.BIN", 0x80),
        ("44 00 06", "D/KEPT", 0x90),
        ("16 0000 0b 00 00", "D", 0xA0),
    ];
    for (prefix, name, code) in table {
        assert_eq!(named(prefix, name, b""), code, "{prefix} {name}");
    }
    assert_eq!(named("45 00 06", "D/KEPT", b"\0\x0cSYS:DATA.BIN"), 0x92);
    assert_eq!(station.call(&mut rig, &volume::GetVolumeNumber { name: "NONE".into() }), Err(0x98));
}

#[test]
fn an_old_shell_is_refused_in_codes_that_it_knows() {
    for (sizes, code) in [(&["21 0400"][..], 0x94), (&["61 05d8 00", "21 0400"], 0x8A)] {
        let mut rig = crate::lab::rig::office(true);
        let mut station = NcpStation::attach(&mut rig, 1);
        assert!(sizes.iter().all(|call| station.hex(&mut rig, call, [0; 6]).0 == 0));
        let erase = file::EraseFile { directory: 0, search: 6, path: "SYS:DATA.BIN".into() };
        assert_eq!(station.call(&mut rig, &erase), Err(code));
    }
}

#[test]
fn function_87_refuses_as_the_older_calls_do_and_may_rename_to_the_same_name() {
    let create = |space, name| long_names::OpenOrCreate {
        space,
        mode: long_names::open_mode::CREATE,
        access: 3,
        path: path(&["SYS", name]),
        ..Field::blank()
    };
    let mut office = crate::lab::rig::office(true);
    assert_eq!(
        NcpStation::attach(&mut office, 1).call(&mut office, &create(OS2, "New")),
        Err(0x84)
    );
    let (mut rig, mut station, _) = opened();
    assert_eq!(station.call(&mut rig, &create(DOS, "LONGFILENAME.TEXT")), Err(0x87));
    rig.put("A", b"");
    let rename = |flags| {
        format!("57 04 04 {flags} 0600 0000000000ff02 0000000000ff02 035359530141 035359530141")
    };
    assert_eq!(
        ["00", "01"].map(|flags| station.hex(&mut rig, &rename(flags), [0; 6]).0),
        [0x92, 0]
    );
}

#[test]
fn past_65532_entries_a_listing_fails_and_the_rest_open_by_name() {
    let mut rig = Rig::new();
    for n in 0..65_540 {
        std::fs::write(rig.path(&format!("{n:05}")), "").unwrap();
    }
    let mut station = NcpStation::attach(&mut rig, 1);
    let mut find = |position, name: &str| {
        let call = search::FindFile { position, directory: 1, attributes: 0, path: name.into() };
        station.call(&mut rig, &call).map(|found| (found.position, found.info[..5].to_vec()))
    };
    assert_eq!([find(0xFFFC, "*"), find(0xFFFD, "*")], [Ok((0xFFFD, "65531".into())), Err(0x83)]);
    assert_eq!(
        [find(0xFFFF, "65539"), find(0xFFFE, "65539")],
        [Ok((0xFFFE, "65539".into())), Err(0xFF)]
    );
}

#[test]
fn a_set_of_names_fits_the_size_that_was_agreed() {
    let mut rig = Rig::new();
    for n in 0..30 {
        rig.put(&n.to_string(), b"");
    }
    let mut station = NcpStation::attach(&mut rig, 1);
    station.hex(&mut rig, "21 0200", [0; 6]);
    let (code, results) =
        station.hex(&mut rig, "57 14 04 00 0600 01000000 ffff 00 00000000 ffffffff 012a", [0; 6]);
    assert_eq!((code, results[10], results.len() <= 512), (0, 6, true));
}

#[test]
fn function_87_gives_both_names_of_a_file_and_follows_its_base() {
    let mut rig = Rig::new();
    rig.put("My Documents/Letter to Ann.doc", b"Dear Ann");
    let mut station = NcpStation::attach(&mut rig, 1);
    let spaces =
        station.call(&mut rig, &long_paths::ListNameSpaces { reserved: 0, volume: 0 }).unwrap();
    assert_eq!(spaces.to_bytes(), [2, 0, 0, 4][..]);

    let base = station
        .call(
            &mut rig,
            &long_paths::GetBase {
                space: OS2,
                reserved: [0; 3],
                path: path(&["SYS", "MY DOCUMENTS"]),
            },
        )
        .unwrap()
        .base;
    let letter = Path {
        origin: Origin { volume: 0, base, start: start::BASE },
        ..path(&["letter to ann.DOC"])
    };
    let query = long_names::GetInfo {
        space: OS2,
        wanted_space: DOS,
        search: 6,
        wanted: wanted::NAME,
        path: letter.clone(),
    };
    let (code, info) = station.raw(&mut rig, &NcpStation::body(&query));
    // Every client finds the size and the name at these offsets.
    assert_eq!(
        (code, &info[10..14], info[76], &info[77..80]),
        (0, &[8, 0, 0, 0][..], 12, &b"LE~"[..])
    );

    let query = long_paths::GetFullPath {
        space: OS2,
        wanted_space: OS2,
        cookie: Field::blank(),
        path: letter,
    };
    assert_eq!(
        *station.call(&mut rig, &query).unwrap().components,
        *b"\x11Letter to Ann.doc\x0cMy Documents\x03SYS"
    );
}
