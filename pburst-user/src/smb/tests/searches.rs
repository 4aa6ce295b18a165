use super::*;
use crate::wire::text::from_padded;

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
    let names: Vec<_> = first
        .iter()
        .chain(&rest)
        .map(|entry| crate::wire::text::from_padded(&entry[30..]))
        .collect();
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
