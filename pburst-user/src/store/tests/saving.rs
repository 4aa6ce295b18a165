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
