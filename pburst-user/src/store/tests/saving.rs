use super::*;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

#[test]
fn a_file_that_is_saved_anew_keeps_what_dos_cannot_see_and_one_that_is_only_renamed_does_not() {
    for (by_erase, is_new) in [(true, true), (false, true), (true, false)] {
        let host = Host::new(&["A.DBF", "OTHER"]);
        fs::set_permissions(host.path("A.DBF"), fs::Permissions::from_mode(0o660)).unwrap();
        std::os::unix::fs::chown(host.path("A.DBF"), None, Some(4321)).unwrap();
        let mut client = host.client();
        client.mark("A.DBF", Attributes::SHAREABLE);
        let draft = client.create("TEMP", PLAIN).unwrap();
        client.session.close(draft, None).unwrap();
        if by_erase { client.erase("A.DBF") } else { client.rename("A.DBF", "A.BAK") }.unwrap();
        client.rename(if is_new { "TEMP" } else { "OTHER" }, "A.DBF").unwrap();
        let saved = fs::metadata(host.path("A.DBF")).unwrap();
        let is_shareable = client.info("A.DBF").attributes.contains(Attributes::SHAREABLE);
        assert_eq!([saved.mode() & 0o777 == 0o660, saved.gid() == 4321, is_shareable], [is_new; 3]);
    }
}

#[test]
fn a_file_that_dos_saves_anew_under_its_alias_keeps_its_long_name_for_a_while() {
    for (by_rename, seconds) in [(false, 0), (true, 0), (false, 20)] {
        let host = Host::new(&["A long letter.txt"]);
        let mut client = host.client();
        let alias = client.list("*.*").remove(0);
        client.erase(&alias).unwrap();
        client.session.begin(std::time::Instant::now() + std::time::Duration::from_secs(seconds));
        client.create(if by_rename { "TEMP" } else { &alias }, PLAIN).unwrap();
        if by_rename {
            client.rename("TEMP", &alias).unwrap();
        }
        assert_eq!(host.path("A long letter.txt").exists(), seconds == 0);
        assert_eq!(client.list("*.*"), [alias]);
    }
}
