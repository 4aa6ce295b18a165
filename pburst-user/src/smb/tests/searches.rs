use super::*;
use crate::text::from_padded;
use crate::wire::smb::find::{FindFirst, FindNext};
use crate::wire::smb::transaction::{self, Answer, Payload, Sizes};

/// The entries of one reply to SEARCH.
fn search(
    rig: &mut Rig,
    station: &mut SmbStation,
    attributes: &str,
    bytes: &[u8],
) -> Result<Vec<Vec<u8>>, Status> {
    let (status, reply) = station.raw(rig, 0x81, &block(&format!("0200 {attributes}"), 0, bytes));
    Ok(reply.bytes.get(3..).ok_or(status)?.chunks(43).map(Vec::from).collect())
}

fn first(path: &[u8]) -> Vec<u8> {
    [b"\x04", path, b"\0\x05\0\0"].concat()
}

#[test]
fn a_search_resumes_from_its_key_as_often_as_asked_and_fits_the_clients_buffer() {
    let (mut rig, mut station, _) = opened();
    for n in 0..30 {
        rig.put(&format!("D/F{n:02}"), b"");
    }
    let mut search = |bytes: &[u8]| {
        let request = station.request(0x81, false, &block("6400 3100", 0, bytes));
        let reply = rig.send(&station.route, &request).remove(0);
        assert!(reply.len() <= 1124);
        (
            parts(&reply).0.status(),
            parts(&reply)
                .1
                .bytes
                .get(3..)
                .unwrap_or_default()
                .chunks(43)
                .map(Vec::from)
                .collect::<Vec<_>>(),
        )
    };
    let after = |entry: &[u8]| [b"\x04\0\x05\x15\0", &entry[..17], b"mine"].concat();
    let first = search(b"\x04\\D\\????????.???\0\x05\0\0").1;
    let rest = search(&after(&first[24])).1;
    assert_eq!(search(&after(&first[24])).1, rest);
    assert_eq!(search(&after(&rest[6])).0, Status(1, 18));
    assert!(rest.iter().all(|entry| entry[12] == 0 && &entry[17..21] == b"mine"));
    let names: Vec<_> =
        first.iter().chain(&rest).map(|entry| crate::text::from_padded(&entry[30..])).collect();
    assert_eq!(
        names,
        [".".into(), "..".into()]
            .into_iter()
            .chain((0..30).map(|n| format!("F{n:02}")))
            .collect::<Vec<_>>()
    );
}

#[test]
fn every_resume_key_carries_the_pattern() {
    let (mut rig, mut station, _) = opened();
    for name in ["A.TXT", "B.TXT", "C.TXT"] {
        rig.put(name, b"");
    }
    for (path, pattern) in
        [("\\*.txt", b"????????TXT"), ("\\*", b"???????????"), ("\\?.T??", b"?       T??")]
    {
        let mut entries = search(&mut rig, &mut station, "0000", &first(path.as_bytes())).unwrap();
        let resume = [b"\x04\0\x05\x15\0", &entries[1][..21]].concat();
        entries.extend(search(&mut rig, &mut station, "0000", &resume).unwrap());
        assert!(
            entries.len() >= 3 && entries.iter().all(|entry| entry[1..12] == *pattern),
            "{path}"
        );
    }
}

#[test]
fn a_search_finds_what_dos_would() {
    let (mut rig, mut station, _) = opened();
    rig.put("D/σ.TXT", b"");
    let table: [(&[u8], _, _); 6] = [
        (b"\\D\\NUL", "0600", Ok("NUL")),
        (b"\\NOWHERE\\NUL", "0600", Err(Status::NO_PATH)),
        (b"\\*", "0000", Ok("DATA.BIN")),
        (b"\\????????", "0000", Err(Status::NO_MORE_FILES)),
        (b"\\*", "1610", Ok("D")),
        (b"\\D\\\x05.TXT", "0000", Ok("\u{FFFD}.TXT")),
    ];
    for (path, attributes, expected) in table {
        let found = search(&mut rig, &mut station, attributes, &first(path));
        let names =
            found.map(|all| all.iter().map(|entry| from_padded(&entry[30..])).collect::<String>());
        assert_eq!(names, expected.map(String::from), "{path:?}");
    }
}

fn trans2(
    rig: &mut Rig,
    station: &mut SmbStation,
    function: u16,
    parameters: &impl Field,
) -> Payload {
    let most = Sizes { parameters: 16, data: 1000 };
    let request = transaction::request(b"", &[function], &Payload::new(parameters, &()), most);
    let request = station.request(0x32, true, &request.to_bytes());
    let (message, mut reply) = (rig.send(&station.route, &request).remove(0), Payload::default());
    let Answer { total, parameters, data, .. } = Field::parse(&parts(&message).1.words).unwrap();
    assert!(reply.add(&message, total, parameters, data).unwrap());
    reply
}

#[test]
fn a_find_gives_at_least_one_and_goes_on_after_the_name_that_it_is_given() {
    let mut rig = Rig::new();
    for name in ["A", "B", "C"] {
        rig.put(name, b"");
    }
    let mut station = SmbStation::attach(&mut rig, 1);
    let first =
        FindFirst { search: 0, most: 0, flags: 0, level: 0x103, storage: 0, path: "*".into() };
    let reply = trans2(&mut rig, &mut station, 1, &first);
    assert_eq!(reply.data, unhex("00000000 03000000 01000000 41 000000"));
    let number = u16::parse(&reply.parameters).unwrap();
    let names = ["A", "B", "A", "GONE"].map(|after| {
        let next =
            FindNext { number, most: 1, level: 0x103, key: 0, flags: 0, after: after.into() };
        trans2(&mut rig, &mut station, 2, &next).data[12]
    });
    assert_eq!(names, *b"BCBC");
}

#[test]
fn a_small_limit_on_transactions_makes_a_listing_come_in_smaller_parts() {
    let mut rig =
        Rig::with(scratch_folder(), FRAMES, |settings, _| settings.limits.transaction_bytes = 300);
    (0..30).for_each(|n| rig.put(&n.to_string(), b""));
    let mut station = SmbStation::attach(&mut rig, 1);
    let first = FindFirst { search: 0, most: 99, flags: 0, level: 1, storage: 0, path: "*".into() };
    assert_eq!(trans2(&mut rig, &mut station, 1, &first).parameters[2..6], [5, 0, 0, 0]);
}

#[test]
fn a_query_gives_the_whole_path_and_the_alias_in_utf16() {
    let (mut rig, mut station, _) = opened();
    rig.put("d/x.y", b"");
    let mut query = |level: &str| {
        let parameters = Rest([&unhex(level)[..], b"\0\0\0\0\\D\\X.Y\0"].concat());
        trans2(&mut rig, &mut station, 5, &parameters).data
    };
    assert!(query("0701").ends_with(b"\x06\0\0\0\\d\\x.y"));
    assert_eq!(query("0801"), b"\x06\0\0\0X\0.\0Y\0");
}

#[test]
fn rubbish_above_the_search_attributes_stops_no_rename_and_no_delete() {
    let (mut rig, mut station, _) = opened();
    rig.put("ONE", b"");
    for (command, names) in [(0x07, &b"\x04ONE\0\x04TWO\0"[..]), (0x06, b"\x04TWO\0")] {
        assert_eq!(station.raw(&mut rig, command, &block("3701", 0, names)).0, Status::SUCCESS);
    }
}
