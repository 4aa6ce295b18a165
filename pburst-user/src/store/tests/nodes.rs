use super::*;
use std::os::unix::fs::symlink;

impl Client {
    fn node(&mut self, path: &str) -> Node {
        let target = self.at(path);
        self.session.describe(&target).unwrap().node
    }

    /// As a station whose drive is mapped there.
    fn read_from(&mut self, folder: &Node, path: &str) -> Result<String> {
        let root = std::mem::replace(&mut self.root, folder.clone());
        let content = self.read(path);
        self.root = root;
        content
    }

    fn path(&mut self, node: &Node) -> String {
        String::from_utf8(self.session.path_of(node, Short).unwrap().join(&b'/')).unwrap()
    }
}

#[test]
fn a_node_follows_its_folder_wherever_a_station_or_the_host_moves_it() {
    let moves = [
        ("A/DATA", "A/OLD", "A/OLD/SUB"),
        ("A/DATA", "B/C/OLD", "B/C/OLD/SUB"),
        ("A", "B/A", "B/A/DATA/SUB"),
    ];
    for ((old, new, path), on_host) in moves.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let host = Host::new(&["A/DATA/SUB/F", "A/DATA/UP", "B/C/X"]);
        let (mut client, mut other) = (host.client(), host.client());
        let drive = client.node("A/DATA/SUB");
        if on_host {
            fs::rename(host.path(old), host.path(new)).unwrap();
        } else {
            other.rename(old, new).unwrap();
        }
        fs::create_dir_all(host.path("A/DATA/SUB")).unwrap();
        fs::write(host.path("A/DATA/SUB/F"), "another file").unwrap();
        assert_eq!(other.read("A/DATA/SUB/F").unwrap(), "another file");
        assert_eq!(client.read_from(&drive, "F").unwrap(), "A/DATA/SUB/F");
        assert_eq!(
            (client.path(&drive), client.read_from(&drive, "../UP").unwrap()),
            (path.into(), "A/DATA/UP".into())
        );
    }
}

#[test]
fn a_node_whose_folder_has_gone_fails_but_can_be_climbed_out_of() {
    for on_host in [true, false] {
        let host = Host::new(&["TOP"]);
        let mut client = host.client();
        let target = client.at("D");
        client.session.make_folder(&target).unwrap();
        let drive = client.node("D");
        if on_host {
            fs::remove_dir(host.path("D")).unwrap();
        } else {
            client.session.remove_folder(&target).unwrap();
        }
        host.put("D/F");
        assert_eq!(client.read_from(&drive, "F"), Err(Error::NoFolder));
        assert_eq!(client.read_from(&drive, "../TOP").unwrap(), "TOP");
    }
}

#[test]
fn a_base_stays_with_its_file_and_never_passes_to_a_namesake() {
    for on_host in [true, false] {
        let host = Host::new(&["DOC.TXT"]);
        let mut client = host.client();
        let number = client.node("DOC.TXT").number();
        if on_host {
            fs::rename(host.path("DOC.TXT"), host.path("DOC.BAK")).unwrap();
        } else {
            client.rename("DOC.TXT", "DOC.BAK").unwrap();
        }
        host.put("DOC.TXT");
        let mut erase = || {
            let node = Node::numbered(host.store.volume(0)?, number)?;
            let target = client.session.target_of(&node)?;
            client.session.erase(&target, Filter::ANY, NOBODY)
        };
        assert_eq!([erase(), erase()], [Ok(()), Err(Error::NotFound)]);
        assert_eq!(client.list("*.*"), ["DOC.TXT"]);
    }
}

#[test]
fn a_base_that_is_held_outlasts_any_number_of_others_and_the_rest_are_forgotten() {
    let host = Host::new(&["HELD", "DROPPED"]);
    (0..70_000).for_each(|n| fs::write(host.path(&n.to_string()), "").unwrap());
    let mut client = host.client();
    let held = client.node("HELD");
    let numbers = [held.number(), client.node("DROPPED").number()];
    assert!((0..70_000).all(|n| client.node(&n.to_string()).number() > numbers[1]));
    let volume = host.store.volume(0).unwrap();
    assert_eq!(
        numbers.map(|number| Node::numbered(Arc::clone(&volume), number).is_ok()),
        [true, false]
    );
    assert!(lock(&volume.tree).len() < 66_000);
}

#[test]
fn no_node_outlasts_its_use() {
    let host = Host::new(&["A/B/C"]);
    let mut client = host.client();
    client.list("A/B/*");
    client.rename("A/B", "B").and_then(|()| client.open("B/C", Mode::READ)).unwrap();
    drop(client);
    assert_eq!(lock(&host.store.volume(0).unwrap().tree).len(), 0);
}

#[test]
fn a_folder_is_not_renamed_over_a_file_that_is_open_below_it() {
    let host = Host::new(&["DATA/1996/CUST.DBF"]);
    let (mut one, mut two) = (host.client(), host.client());
    let table = one.open("DATA/1996/CUST.DBF", Mode::READ).unwrap();
    assert_eq!(two.rename("DATA", "OLD"), Err(Error::InUse));
    one.session.close(table, None).unwrap();
    assert_eq!(two.rename("DATA", "OLD"), Ok(()));
}

#[test]
fn a_folder_is_not_opened_created_or_erased_as_a_file() {
    let host = Host::new(&["D/F"]);
    let mut client = host.client();
    assert_eq!(
        [
            client.read("D").map(drop),
            client.read("D/.").map(drop),
            client.create("D", PLAIN).map(drop),
            client.erase("D")
        ],
        [Err(Error::IsFolder); 4]
    );
}

#[test]
fn a_link_that_ends_within_the_volume_is_followed_however_it_is_spelled() {
    let (host, outside) = (Host::new(&["DATA/GAME/F"]), Host::new(&[]));
    symlink(host.folder.path(), outside.path("BACK")).unwrap();
    let round_about = PathBuf::from("..").join(host.folder.path().file_name().unwrap());
    let targets = [
        "DATA/GAME".into(),
        host.path("DATA/GAME"),
        round_about.join("DATA/GAME"),
        outside.path("BACK/L1"),
    ];
    let mut client = host.client();
    for (n, target) in targets.iter().enumerate() {
        symlink(target, host.path(&format!("L{n}"))).unwrap();
        assert_eq!(client.read(&format!("L{n}/F")).unwrap(), "DATA/GAME/F", "{target:?}");
    }
    symlink(host.path("LOOP"), host.path("LOOP")).unwrap();
    assert_eq!(client.list("L*"), ["L0", "L1", "L2", "L3"]);
}

#[test]
fn a_relative_link_is_not_moved_to_where_it_would_mean_another_file() {
    let host = Host::new(&["REAL", "D/REAL"]);
    symlink("REAL", host.path("LINK")).unwrap();
    let mut client = host.client();
    assert_eq!(
        [client.rename("LINK", "D/LINK"), client.rename("LINK", "NEW")],
        [Err(Error::CrossVolume), Ok(())]
    );
    assert_eq!(client.read("NEW").unwrap(), "REAL");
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
fn a_folder_that_has_gone_still_tells_its_last_path() {
    let host = Host::new(&["Data/Sub/A"]);
    let mut client = host.client();
    let folder = client.at("DATA/SUB/A").folder;
    fs::remove_dir_all(host.path("Data")).unwrap();
    assert_eq!(client.session.path_of(&folder, Short).unwrap(), [&b"DATA"[..], b"SUB"]);
}

#[test]
fn a_node_follows_a_file_that_the_host_renames_and_a_station_then_moves() {
    let host = Host::new(&["A", "D/X"]);
    let mut client = host.client();
    let node = client.node("A");
    fs::rename(host.path("A"), host.path("B")).unwrap();
    host.client().rename("B", "D/C").unwrap();
    assert_eq!(client.path(&node), "D/C");
}
