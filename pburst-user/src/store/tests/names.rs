use super::*;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

#[test]
fn every_host_file_is_listed_and_opens_by_its_listed_name() {
    let odd = [
        "Data.dbf",
        "DATA.DBF",
        "data.dbf",
        "A very long name.text",
        ".profile",
        "con",
        "lpt1.txt",
        "日本語.txt",
        "a:b*c",
        "dot.",
        "übung.txt",
    ];
    let host = Host::new(&odd);
    fs::write(host.folder.path().join(OsStr::from_bytes(b"latin\xe9")), "not UTF-8").unwrap();
    let contents = host.client().contents();
    let mut expected = [&odd[..], &["not UTF-8"]].concat();
    expected.sort_unstable();
    assert_eq!(contents.iter().map(|(content, _)| content).collect::<Vec<_>>(), expected);
    assert!(contents.contains(&("übung.txt".into(), "ÜBUNG.TXT".into())));
    assert!(contents.iter().all(|(_, name)| name != "CON" && name != "LPT1.TXT"));
}

#[test]
fn twins_keep_their_names_through_restarts_and_each_others_removal() {
    for is_writable in [true, false] {
        let mut host = Host::new(&["Data.dbf", "data.dbf", "DATA.DBF"]);
        if !is_writable {
            let volume = &mut host.settings.volumes[0];
            volume.read = std::mem::take(&mut volume.write);
            host.restart();
        }
        let mut named = host.client().contents();
        assert_eq!(host.path(".pburst-names").exists(), is_writable);
        let (winner, _) =
            named.remove(named.iter().position(|(_, short)| short == "DATA.DBF").unwrap());
        fs::remove_file(host.path(&winner)).unwrap();
        host.restart();
        assert_eq!(host.client().contents(), named);
        assert_eq!(host.client().read("DATA.DBF"), Err(Error::NotFound));
    }
}

#[test]
fn the_ledger_is_out_of_a_clients_reach_and_does_not_keep_a_folder_from_being_removed() {
    let host = Host::new(&["D/a", "D/A"]);
    let mut client = host.client();
    assert_eq!(client.list("D\\*.*").len(), 2);
    let ledger = client.target("D\\.pburst-names", Long).unwrap();
    let overwrite = Open::create(Attributes::empty(), IfExists::Truncate);
    assert_eq!(client.session.open(&ledger, overwrite, NOBODY).err(), Some(Error::BadName));
    for name in ["D/a", "D/A"] {
        fs::remove_file(host.path(name)).unwrap();
    }
    let folder = client.at("D");
    assert_eq!(client.session.remove_folder(&folder), Ok(()));
}

#[test]
fn a_file_moved_under_its_alias_keeps_its_long_name() {
    let host = Host::new(&["Quarterly report.doc", "D/X"]);
    let mut client = host.client();
    let alias = client.list("*.DOC").remove(0);
    client.rename(&alias, &format!("D\\{alias}")).unwrap();
    assert!(host.path("D/Quarterly report.doc").exists());
}

#[test]
fn a_rename_replaces_nothing_and_may_change_only_the_case() {
    let host = Host::new(&["a.txt", "b.txt"]);
    let mut client = host.client();
    assert_eq!(client.rename("A.TXT", "B.TXT"), Err(Error::Exists));
    let (from, to) = (client.target("a.txt", Long).unwrap(), client.target("A.Txt", Long).unwrap());
    client.session.rename(&from, &to, Filter::ANY, NOBODY).unwrap();
    assert!(host.path("A.Txt").exists());
    client.rename("*.TXT", "*.BAK").unwrap();
    assert_eq!(
        client.contents(),
        [("a.txt".into(), "A.BAK".into()), ("b.txt".into(), "B.BAK".into())]
    );
}

#[test]
fn a_folder_is_renamed_by_its_name_but_not_by_a_pattern_for_files() {
    let host = Host::new(&["D/A"]);
    let mut client = host.client();
    let (any, old, new) = (client.at("*"), client.at("D"), client.at("E"));
    let results =
        [any, old].map(|from| client.session.rename(&from, &new, Filter::inclusive(0), NOBODY));
    assert_eq!((results, host.path("E/A").exists()), ([Err(Error::NotFound), Ok(())], true));
}

#[test]
fn a_volumes_code_page_decides_the_bytes_of_its_names() {
    let mut host = Host::new(&["дом.txt"]);
    host.settings.volumes[0].code_page = 866.try_into().unwrap();
    host.restart();
    assert_eq!(host.client().next("*.*", 0).unwrap().name(Short), b"\x84\x8e\x8c.TXT");
}

#[test]
fn fifos_and_devices_are_neither_listed_nor_opened() {
    use rustix::fs::{CWD, FileType, makedev, mknodat};
    let host = Host::new(&["PLAIN"]);
    mknodat(CWD, host.path("FIFO"), FileType::Fifo, 0o666.into(), 0).unwrap();
    mknodat(CWD, host.path("ZERO"), FileType::CharacterDevice, 0o666.into(), makedev(1, 5))
        .unwrap();
    let mut client = host.client();
    assert_eq!(client.list("*.*"), ["PLAIN"]);
    for name in ["FIFO", "ZERO"] {
        assert_eq!(client.open(name, Mode::READ), Err(Error::NotFound));
        assert!(client.create(name, PLAIN).is_err());
    }
}

#[test]
fn a_name_that_dos_makes_is_listed_as_made_or_refused_and_is_never_another_files() {
    for page in [437, 850, 852, 866].map(|number| crate::dos::CodePage::try_from(number).unwrap()) {
        let mut host = Host::new(&["AB.DAT"]);
        host.settings.volumes[0].code_page = page;
        host.restart();
        let (mut client, mut made) =
            (host.client(), vec![("AB.DAT".to_owned(), "AB.DAT".to_owned())]);
        let names =
            (0x80..=0xFF).chain([b' ']).map(|byte| page.decode(&[b'A', byte, b'B']) + ".DAT");
        // DOS itself never sends a small letter that it has a capital for.
        for name in names.filter(|name| page.dos_upper(name) == *name) {
            match client.create(&name, PLAIN) {
                Ok(handle) => {
                    client
                        .session
                        .file(handle, Mode::WRITE)
                        .unwrap()
                        .write_all(0, name.as_bytes())
                        .unwrap();
                    client.session.close(handle, None).unwrap();
                    made.push((name.clone(), name));
                }
                Err(error) => {
                    let byte = page.encode(&name).unwrap()[1];
                    assert!(
                        error == Error::BadName && [0xAA, 0xAE, 0xBF].contains(&byte),
                        "{name}"
                    );
                }
            }
        }
        made.sort();
        assert_eq!(client.contents(), made);
        host.restart();
        assert_eq!(host.client().contents(), made);
    }
}

#[test]
fn dos_cannot_make_a_name_that_it_could_not_list() {
    let host = Host::new(&["A"]);
    let mut client = host.client();
    for name in ["LONGFILENAME.TEXT", "A.B.C", "A+B", ".GIT", "...", " ", "CON.TXT"] {
        assert_eq!(
            [client.create(name, PLAIN).map(drop), client.rename("A", name)],
            [Err(Error::BadName); 2],
            "{name}"
        );
    }
}

#[test]
fn padding_is_no_part_of_a_name() {
    let host = Host::new(&["D/AB.C"]);
    assert_eq!(host.client().read("D       .   \\AB      .C  ").unwrap(), "D/AB.C");
}

#[test]
fn a_name_that_only_a_twin_has_on_the_host_is_free_for_dos() {
    for by_rename in [true, false] {
        let mut host = Host::new(&["cust.dbf", "TEMP"]);
        let mut client = host.client();
        client.list("*.*");
        host.put("CUST.DBF");
        let twin = client.contents().remove(0);
        client.erase("CUST.DBF").unwrap();
        let made = if by_rename {
            client.rename("TEMP", "CUST.DBF")
        } else {
            client.create("CUST.DBF", PLAIN).map(drop)
        };
        assert_eq!(made, Ok(()));
        drop(client);
        host.restart();
        assert_eq!(host.client().read("CUST.DBF").unwrap(), if by_rename { "TEMP" } else { "" });
        assert_eq!(
            (&*twin.0, host.client().read(&twin.1).unwrap()),
            ("CUST.DBF", "CUST.DBF".into())
        );
    }
}
