use super::*;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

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
fn a_search_neither_skips_nor_repeats_while_its_files_are_erased_or_renamed() {
    let names: Vec<_> = (0..50).map(|n| format!("F{n}.TXT")).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let (mut client, mut seen, mut from) = (host.client(), Vec::new(), 0);
    while let Some(entry) = client.next("*.*", from) {
        let name = String::from_utf8(entry.name(Short)).unwrap();
        match seen.len() % 3 {
            0 => client.erase(&name).unwrap(),
            1 => client.rename(&name, &format!("Z{name}")).unwrap(),
            _ => fs::remove_file(host.path(&name)).unwrap(),
        }
        from = entry.slot + 1;
        seen.push(name);
    }
    seen.sort_by_key(|name| (name.len(), name.clone()));
    assert_eq!(seen, names);
}

#[test]
fn a_listing_of_fifty_thousand_is_complete() {
    let host = Host::new(&[]);
    for n in 0..50_000 {
        fs::write(host.path(&format!("Long file name {n}.txt")), "").unwrap();
    }
    let listed: std::collections::HashSet<_> = host.client().list("*.*").into_iter().collect();
    assert_eq!(listed.len(), 50_000);
}

#[test]
fn opening_a_file_does_not_read_its_folder_again() {
    let names: Vec<_> = (0..2000).map(|n| format!("F{n}")).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let mut client = host.client();
    client.read("F0").unwrap();
    // Reading the folder allocates for each name. In so new a folder, the odd look still does.
    let allocations = (0..5)
        .map(|_| allocation_counter::measure(|| drop(client.read("F1").unwrap())).count_total);
    assert!(allocations.min().unwrap() < 200);
}

#[test]
fn changes_on_the_host_show() {
    let host = Host::new(&["OLD"]);
    let mut client = host.client();
    assert_eq!(client.list("*.*"), ["OLD"]);
    // An old kernel's folder times move only with its tick.
    std::thread::sleep(std::time::Duration::from_millis(20));
    fs::rename(host.path("OLD"), host.path("new.txt")).unwrap();
    assert_eq!(client.list("*.*"), ["NEW.TXT"]);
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
fn nothing_outside_is_reachable_by_dots_or_by_links() {
    let (host, outside) = (Host::new(&["D/INSIDE"]), Host::new(&["SECRET"]));
    let sibling = PathBuf::from("..").join(outside.folder.path().file_name().unwrap());
    symlink(outside.path("SECRET"), host.path("ABSOLUTE")).unwrap();
    symlink(&sibling, host.path("RELATIVE")).unwrap();
    symlink(outside.path("NEW"), host.path("DANGLING")).unwrap();
    symlink("D/INSIDE", host.path("FINE")).unwrap();
    let mut client = host.client();
    for path in
        ["ABSOLUTE", "RELATIVE\\SECRET", &format!("{}/SECRET", sibling.display()), "D\\..\\..\\X"]
    {
        assert!(matches!(client.read(path), Err(Error::NotFound | Error::NoFolder)), "{path}");
    }
    for name in ["ABSOLUTE", "DANGLING"] {
        assert!(client.create(name, PLAIN).is_err());
    }
    assert_eq!(outside.client().contents(), [("SECRET".into(), "SECRET".into())]);
    assert_eq!(client.list("*.*"), ["D", "FINE"]);
    assert_eq!(client.read("FINE").unwrap(), "D/INSIDE");
}

#[test]
fn swapping_a_folder_for_a_link_during_use_reaches_nothing_outside() {
    let (host, outside) = (Host::new(&["D/FILE"]), Host::new(&["FILE"]));
    symlink(outside.folder.path(), host.path("LINK")).unwrap();
    let (mut client, is_over) = (host.client(), std::sync::atomic::AtomicBool::new(false));
    let (file, new) = (client.at("D\\FILE"), client.at("D\\NEW"));
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let (cwd, swap) = (rustix::fs::CWD, rustix::fs::RenameFlags::EXCHANGE);
            for _ in (0..10_000_000).take_while(|_| !is_over.load(Ordering::Relaxed)) {
                rustix::fs::renameat_with(cwd, host.path("D"), cwd, host.path("LINK"), swap)
                    .unwrap();
            }
        });
        for target in [&file, &new].into_iter().cycle().take(4000) {
            let _ = client.session.open(
                target,
                Open::create(Attributes::HIDDEN, IfExists::Truncate),
                NOBODY,
            );
            client.session.release(|_| true).unwrap();
        }
        is_over.store(true, Ordering::Relaxed);
    });
    assert_eq!(outside.client().contents(), [("FILE".into(), "FILE".into())]);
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
fn a_walk_through_many_folders_keeps_the_searches_above_it() {
    let names: Vec<_> = (0..600).map(|n| format!("TOP/D{n}/F")).collect();
    let host = Host::new(&names.iter().map(String::as_str).collect::<Vec<_>>());
    let (mut client, mut searches) =
        (host.client_within(&Limits { searches: 10, ..Limits::default() }), Searches::default());
    let mut start =
        |path: &str| searches.start(client.at(path).folder, (), &client.session.quota).unwrap();
    let (top, first) = (start("TOP\\*"), start("TOP\\D0\\*"));
    for n in 1..600 {
        start(&format!("TOP\\D{n}\\*"));
    }
    assert_eq!([top, first].map(|number| searches.get(number).is_ok()), [true, false]);
}
