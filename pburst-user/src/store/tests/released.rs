//! What releases e30b5de and fba8ccf stored and showed. The samples are their own output, and never change.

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

#[test]
fn a_record_with_a_date_of_creation_and_a_homes_alias_are_as_fba8ccf_had_them() {
    let host = Host::new(&["A.TXT", "USERS/BOOKKEEPER/A"]);
    let record = crate::lab::unhex(include_str!("../../../tests/released/dosattrib-fba8ccf.hex"));
    let flags = rustix::fs::XattrFlags::CREATE;
    rustix::fs::setxattr(host.path("A.TXT"), "user.DOSATTRIB", &record, flags).unwrap();

    let mut client = host.client();
    let info = client.info("A.TXT");
    assert_eq!((info.attributes.bits(), info.created), (0xA0, Time(832_077_296)));
    assert_eq!(client.read("USERS/BO~I4CRN/A").unwrap(), "USERS/BOOKKEEPER/A");
}
