//! What release e30b5de stored and showed. The samples are its own output, and never change.

use super::*;

const FILES: &str = include_str!("../../../tests/released/files.tsv");
const LEDGER: &str = include_str!("../../../tests/released/pburst-names");

#[test]
fn every_file_has_the_short_name_and_the_attributes_that_it_had() {
    let host = Host::new(&[]);
    let mut expected = Vec::new();
    // Backwards, so that the older twin is another, and only the ledger can tell.
    for line in FILES.lines().rev().filter(|line| !line.starts_with('#')) {
        let fields: Vec<_> = line.split('\t').collect();
        host.put(fields[0]);
        if let Some(value) = fields.get(2).map(|text| crate::lab::unhex(text)) {
            let flags = rustix::fs::XattrFlags::CREATE;
            rustix::fs::setxattr(host.path(fields[0]), "user.DOSATTRIB", &value, flags).unwrap();
        }
        expected.push((fields[0].to_owned(), fields[1].to_owned()));
    }
    fs::write(host.path(".pburst-names"), LEDGER).unwrap();
    expected.sort();

    let mut client = host.client();
    assert_eq!(client.contents(), expected);
    let bits = ["PLAIN.TXT", "DATA.DBF"].map(|name| client.info(name).attributes.bits());
    assert_eq!(bits, [0xA3, 0x04]);
}
