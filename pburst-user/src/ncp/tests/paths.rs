//! Paths and patterns as each client spells them.

use super::calls::path;
use super::*;
use crate::text::from_padded;
use crate::wire::ncp::long_names::{self, wanted};
use crate::wire::ncp::long_paths::DOS;
use crate::wire::ncp::{directory, file, search};

/// A station with a drive at `DATA/SUB`, on a gateway whose files hold their own paths.
fn mapped(files: &[&str]) -> (Rig, NcpStation, u8) {
    let mut rig = Rig::new();
    for name in files.iter().chain(&["DATA/SUB/WHERE.TXT"]) {
        rig.put(name, name.as_bytes());
    }
    let mut station = NcpStation::attach(&mut rig, 1);
    let map = directory::AllocatePermanent { directory: 0, drive: 0, path: "SYS:DATA/SUB".into() };
    let drive = station.call(&mut rig, &map).unwrap().handle;
    (rig, station, drive)
}

impl NcpStation {
    fn load(&mut self, rig: &mut Rig, directory: u8, path: &[u8]) -> Result<String, u8> {
        let open = file::OpenFile { directory, search: 6, mode: 1, path: path.into() };
        let handle = Field::parse(&self.call(rig, &open)?.to_bytes()).unwrap();
        let data = self.hex(rig, "48 00 HH 00000000 0064", handle).1;
        self.hex(rig, "42 00 HH", handle);
        Ok(String::from_utf8_lossy(&data[2..]).into())
    }

    fn list(&mut self, rig: &mut Rig, pattern: &[u8]) -> Vec<String> {
        let search = self.call(rig, &search::StartSearch { directory: 0, path: "SYS:".into() });
        let (search, pattern) = (search.unwrap().search, pattern.into());
        let first =
            search::ContinueSearch { volume: 0, search, position: 0xFFFF, attributes: 0, pattern };
        let mut next =
            |position| self.call(rig, &search::ContinueSearch { position, ..first.clone() }).ok();
        let all = std::iter::successors(next(0xFFFF), |last| next(last.position));
        all.map(|found| from_padded(&found.info[..14])).collect()
    }
}

#[test]
fn a_leading_separator_is_the_root_and_each_further_dot_a_level_up() {
    let (mut rig, mut station, drive) = mapped(&["WHERE.TXT", "DATA/WHERE.TXT"]);
    let table: [(&[u8], _); 8] = [
        (b"/WHERE\xaeTXT", Ok("WHERE.TXT")),
        (b"\\DATA\\WHERE.TXT", Ok("DATA/WHERE.TXT")),
        (b"./WHERE.TXT", Ok("DATA/SUB/WHERE.TXT")),
        (b"\xae\xae/WHERE.TXT", Ok("DATA/WHERE.TXT")),
        (b".../WHERE.TXT", Ok("WHERE.TXT")),
        (b"\xae\xae\xae/DATA/WHERE.TXT", Ok("DATA/WHERE.TXT")),
        (b"..../WHERE.TXT", Err(0x9C)),
        (b"WHERE   .TXT\0padding", Ok("DATA/SUB/WHERE.TXT")),
    ];
    for (path, content) in table {
        assert_eq!(station.load(&mut rig, drive, path), content.map(String::from), "{path:?}");
    }
}

#[test]
fn a_name_with_0xff_is_a_name_of_its_own() {
    let (mut rig, mut station, _) = mapped(&["AB.DAT"]);
    let create = file::CreateFile { directory: 1, attributes: 0, path: b"AB\xff.DAT".into() };
    assert!(station.call(&mut rig, &create).unwrap().info.name.starts_with(b"AB\xff.DAT\0"));
    station.hex(&mut rig, "19", [0; 6]);
    let erase = file::EraseFile { directory: 1, search: 6, path: b"AB\xff\xae\xaa".into() };
    assert_eq!([(); 2].map(|()| station.call(&mut rig, &erase)), [Ok(()), Err(0xFF)]);
    assert_eq!(station.load(&mut rig, 1, b"AB.DAT").unwrap(), "AB.DAT");
}

#[test]
fn a_name_that_is_too_long_is_cut_as_dos_cuts_it_unless_a_file_has_it_whole() {
    let (mut rig, mut station, _) = mapped(&["Documents/A", "DOCUMENT/A"]);
    let create = file::CreateFile { directory: 1, attributes: 0, path: "LONGFILENAME.TEXT".into() };
    station.call(&mut rig, &create).unwrap();
    assert_eq!(station.list(&mut rig, b"*"), ["LONGFILE.TEX"]);
    let loaded = [&b"DOCUMENTS/A"[..], b"DOCUMENTX/A"].map(|path| station.load(&mut rig, 1, path));
    assert_eq!(loaded, ["Documents/A", "DOCUMENT/A"].map(|content| Ok(content.into())));
}

#[test]
fn only_the_star_with_the_high_bit_stops_at_the_dot() {
    let (mut rig, mut station, _) = mapped(&["A.TXT", "PLAIN"]);
    assert_eq!(station.list(&mut rig, b"*"), ["A.TXT", "PLAIN"]);
    assert_eq!(station.list(&mut rig, b"\xaa"), ["PLAIN"]);
    assert_eq!(station.list(&mut rig, b"A\xaaZ\xaeTXT"), ["A.TXT"]);
    let start = long_names::InitializeSearch { space: DOS, reserved: 0, path: path(&["SYS"]) };
    let cursor = station.call(&mut rig, &start).unwrap();
    let query = long_names::Query { space: DOS, stream: 0, search: 6, wanted: wanted::NAME };
    let set = long_names::SearchSet { query, most: 9, cursor, pattern: b"\xff*".into() };
    assert_eq!(station.call(&mut rig, &set).unwrap().count, 2);
}

#[test]
fn every_scan_takes_wildcards_with_an_escape_before_each() {
    let (mut rig, mut station) = serving(&["A.TXT", "B.DIR/"]);
    let search = hex::encode(&station.ask(&mut rig, "3e 01 ''").unwrap()[1..3]);
    let scans = [
        "16 0000 1e 01 06 ffffffff",
        "16 0000 02 01 0001",
        "17 0000 0f ffff 01 06",
        "40 ffff 01 06",
        &format!("3f 00 {search} ffff 06"),
    ];
    for scan in scans {
        let pattern = "\u{ff}\u{bf}\u{ff}\u{ae}\u{ff}\u{aa}";
        assert_eq!(station.code(&mut rig, &format!("{scan} '{pattern}'")), 0, "{scan}");
    }
}

#[test]
fn a_lone_0xff_before_a_wildcard_is_a_letter_wherever_a_name_has_it() {
    let (mut rig, mut station) = serving(&["AB.DAT"]);
    let mut found = |rig: &mut Rig, scan: &str, at: usize| {
        let results = station.ask(rig, &format!("{scan} 'AB\u{ff}\u{ae}DAT'"))?;
        Ok(crate::text::until_nul(&results[at..]).to_vec())
    };
    assert_eq!(found(&mut rig, "17 0000 0f ffff 01 06", 2), Ok(b"AB.DAT".into()));
    assert_eq!(found(&mut rig, "40 ffff 01 06", 4), Err(0xFF), "DEL erases what this call finds");
    NcpStation::attach(&mut rig, 2).ask(&mut rig, "43 01 00 'AB\u{ff}.DAT'").unwrap();
    assert_eq!(found(&mut rig, "17 0000 0f ffff 01 06", 2), Ok(b"AB\xff.DAT".into()));
}
