use super::*;
use std::os::unix::fs::symlink;

const NONE: Rights = Rights::empty();

/// Anyone has every right, but in these folders.
fn ruled(files: &[&str], rules: &[(&str, Rights)]) -> Host {
    let mut host = Host::new(files);
    for (folder, rights) in rules {
        let anyone = Grant { anyone: true, ..Grant::default() };
        host.settings.volumes[0].rules.entry(folder.as_ref()).grants.push((anyone, *rights));
    }
    host.restart();
    host
}

#[test]
fn each_right_allows_its_own_calls_and_no_others_all_the_way_down() {
    for (word, right) in Rights::all().words() {
        let host = ruled(&["D/SUB/A", "D/SUB/B", "D/SUB/C", "D/SUB/W"], &[("D", right)]);
        let mut client = host.client();
        let (folder, all) = (client.at("D/SUB/NEWDIR"), client.at("D/SUB/*"));
        let (file, hidden) = (client.at("D/SUB/A"), Some(Attributes::HIDDEN));
        let changes = Changes { attributes: hidden, ..Changes::default() };
        let allowed = [
            ("read", client.read("D/SUB/A").is_ok()),
            ("write", client.open("D/SUB/W", Mode::WRITE).is_ok()),
            ("write", client.create("D/SUB/A", PLAIN).is_ok()),
            ("create", client.create("D/SUB/NEW", PLAIN).is_ok()),
            ("create", client.session.make_folder(&folder).is_ok()),
            ("erase", client.erase("D/SUB/B").is_ok()),
            ("modify", client.rename("D/SUB/C", "D/SUB/E").is_ok()),
            ("modify", client.session.change(&file, Filter::ANY, changes).is_ok()),
            ("scan", client.session.first_match(&all, Filter::ANY).is_ok()),
            ("both", client.open("D/SUB/W", Mode::READ_WRITE).is_ok()),
        ];
        for (index, (needed, is_allowed)) in allowed.into_iter().enumerate() {
            assert_eq!(is_allowed, needed == word, "{word}: call {index}");
        }
    }
}

#[test]
fn a_file_that_is_dropped_into_a_folder_can_be_filled_and_dated_and_never_opened_again() {
    let host = ruled(&["DROP/OLD"], &[("DROP", Rights::CREATE)]);
    let mut client = host.client();
    let handle = client.create("DROP/NEW", PLAIN).unwrap();
    client.session.file(handle, Mode::WRITE).unwrap().write_all(0, b"data").unwrap();
    client.session.close(handle, Some(Time(1_000_000_000))).unwrap();
    assert_eq!(client.info("DROP/NEW").modified, Time(1_000_000_000));
    assert_eq!(client.read("DROP/NEW"), Err(Error::MayNotRead));
    assert_eq!(client.list("*.*"), [""; 0]);
}

#[test]
fn only_the_way_to_a_folder_that_may_be_scanned_is_listed() {
    let files = ["A/SECRET", "A/B/FILE", "A/OTHER/FILE", "SHUT/FILE", "TOP"];
    let host = ruled(&files, &[("A", NONE), ("a/b", Rights::READER), ("SHUT", NONE)]);
    symlink("A/SECRET", host.path("PEEK")).unwrap();
    symlink("A/B/FILE", host.path("FINE")).unwrap();
    let mut client = host.client();
    assert_eq!(client.list("*.*"), ["A", "FINE", "TOP"]);
    assert_eq!(
        (client.list("A/*.*"), client.list("A/B/*.*")),
        (vec!["B".into()], vec!["FILE".into()])
    );
    for name in ["A/SECRET", "A/MISSING", "A/OTHER/FILE", "PEEK"] {
        assert_eq!(client.read(name), Err(Error::MayNotRead), "{name}");
    }
    assert_eq!(client.create("PEEK", PLAIN), Err(Error::MayNotWrite));
    assert_eq!(client.open("FINE", Mode::WRITE), Err(Error::MayNotWrite));
}

#[test]
fn no_rename_takes_anything_out_from_under_its_rule() {
    let (files, blind) = (["A/B/FILE", "BLIND/FILE", "SPARE/FILE"], Rights::all() - Rights::READ);
    let host = ruled(&files, &[("A/B", Rights::all()), ("BLIND", blind), ("GONE/SUB", NONE)]);
    let mut client = host.client();
    for (from, to) in
        [("A", "X"), ("A/B", "A/X"), ("A/B", "X"), ("BLIND/FILE", "X"), ("SPARE", "GONE")]
    {
        assert_eq!(client.rename(from, to), Err(Error::MayNotWrite), "{from}");
    }
    client.erase("A/B/FILE").unwrap();
    let folder = client.at("A/B");
    assert_eq!(client.session.remove_folder(&folder), Err(Error::MayNotWrite));
    assert_eq!(client.rename("SPARE", "A/B/SPARE"), Ok(()));
}

#[test]
fn a_held_folder_that_the_host_moves_has_the_rights_of_its_new_place() {
    for leaves_link in [false, true] {
        let host = ruled(&["WORK/FILE", "SHUT/OTHER"], &[("SHUT", NONE)]);
        let mut client = host.client();
        let (file, new) = (client.at("WORK/FILE"), client.at("WORK/NEW"));
        fs::rename(host.path("WORK"), host.path("SHUT/WORK")).unwrap();
        if leaves_link {
            symlink("SHUT/WORK", host.path("WORK")).unwrap();
        }
        assert_eq!(client.session.make_folder(&new), Err(Error::MayNotWrite));
        assert_eq!(client.session.describe(&file).err(), Some(Error::MayNotRead));
    }
}

#[test]
fn a_link_in_sys_login_opens_no_closed_folder() {
    let host =
        ruled(&["LOGIN/A", "LOGIN/SHUT/B", "SHUT/B"], &[("SHUT", NONE), ("LOGIN/SHUT", NONE)]);
    symlink("../SHUT/B", host.path("LOGIN/PEEK")).unwrap();
    let read =
        ["LOGIN/A", "LOGIN/PEEK", "LOGIN/SHUT/B"].map(|name| host.client().read(name).is_ok());
    assert_eq!(read, [true, false, false]);
}

#[test]
fn a_writer_cannot_hide_a_file_by_emptying_it_nor_a_creator_lock_one() {
    let host = ruled(&["W/A", "C/A"], &[("W", Rights::WRITE), ("C", Rights::CREATE)]);
    let mut client = host.client();
    client.create("W/A", Attributes::HIDDEN | Attributes::READ_ONLY).unwrap();
    assert_eq!(client.info("W/A").attributes, Attributes::ARCHIVE);
    let theirs = client.at("C/A");
    let locked = client.session.log_file(&theirs, Some(LockKind::Exclusive), NOBODY);
    assert_eq!(locked, Err(Error::MayNotRead));
}
