use super::*;

#[test]
fn a_reload_keeps_handles_and_numbers_and_applies_the_new_rights_to_them() {
    let (mut host, other) = (Host::new(&["A"]), Host::new(&[]));
    let mut client = host.client();
    let handle = client.open("A", Mode::READ_WRITE).unwrap();
    let volume = &mut host.settings.volumes[0];
    volume.read = std::mem::take(&mut volume.write);
    host.settings
        .volumes
        .insert(0, VolumeSettings { name: "APPS".into(), ..other.settings.volumes[0].clone() });
    host.store.reload(&host.settings).unwrap();
    assert_eq!(
        [0, 1].map(|number| host.store.volume(number).unwrap().name.clone()),
        ["SYS", "APPS"]
    );
    assert_eq!(
        [Mode::READ, Mode::WRITE].map(|mode| client.session.peek(handle, mode).err()),
        [None, Some(Error::MayNotWrite)]
    );

    host.settings.volumes[0].path.push("missing");
    host.settings.volumes.pop();
    assert!(host.store.reload(&host.settings).is_err());
    assert!(client.session.peek(handle, Mode::READ).is_ok(), "a failed reload changes nothing");
    host.settings.volumes[0].path.pop();
    host.store.reload(&host.settings).unwrap();
    assert_eq!(client.session.peek(handle, Mode::READ).err(), Some(Error::MayNotRead));
}

#[test]
fn a_folder_that_may_no_longer_be_read_does_not_pass_for_an_empty_one() {
    let mut host = Host::new(&["DATA/A.DAT"]);
    let mut client = host.client();
    let target = client.at("DATA/*.DAT");
    (host.settings.volumes[0].read, host.settings.volumes[0].write) = Default::default();
    host.store.reload(&host.settings).unwrap();
    let found = client.session.first_match(&target, Filter::ANY);
    assert_eq!(found.err(), Some(Error::MayNotRead));
}

#[test]
fn another_code_page_leaves_files_locks_and_searches_as_they_are() {
    let mut host = Host::new(&["D/Z", "D/дом"]);
    let mut client = host.client();
    client.create("D/A", PLAIN).unwrap();
    let (handle, first) = (client.open("D/Z", Mode::READ).unwrap(), client.next("D/*", 0).unwrap());
    host.settings.volumes[0].code_page = 866.try_into().unwrap();
    host.store.reload(&host.settings).unwrap();
    assert!(client.session.peek(handle, Mode::READ).is_ok());
    let rest = [1, 2].map(|step| client.next("D/*", first.slot + step).unwrap().name(Short));
    assert_eq!((first.name(Short), rest), (b"Z".into(), [b"\x84\x8e\x8c".to_vec(), b"A".into()]));
}

#[test]
fn another_path_takes_the_root_along_and_cuts_off_what_was_open_in_the_old_one() {
    let (mut host, other) = (Host::new(&["D/F"]), Host::new(&["D/F", "NEW"]));
    let mut client = host.client();
    let (handle, below) = (client.open("D/F", Mode::READ).unwrap(), client.at("D/F"));
    host.settings.volumes[0].path = other.folder.path().into();
    host.store.reload(&host.settings).unwrap();
    assert_eq!(client.read("NEW").unwrap(), "NEW");
    assert_eq!(client.session.describe(&below).err(), Some(Error::NoFolder));
    assert_eq!(client.session.peek(handle, Mode::READ).err(), Some(Error::MayNotRead));
}

#[test]
fn a_drive_works_again_when_its_volume_comes_back() {
    let host = Host::new(&["A"]);
    let mut client = host.client();
    host.store.reload(&Settings::default()).unwrap();
    assert_eq!((client.read("A"), host.store.volumes().len()), (Err(Error::MayNotRead), 0));
    host.store.reload(&host.settings).unwrap();
    assert_eq!(client.read("A").unwrap(), "A");
}

#[test]
fn an_idle_disc_can_be_changed_and_an_empty_drive_is_not_an_empty_disc() {
    let mut host = Host::new(&[]);
    let _mounted = Mounted::over(&mut host, "-t tmpfs");
    let run =
        |command: &str| crate::lab::run(&format!("{command} {}", host.folder.path().display()));
    assert!(host.store.rest().is_empty());
    host.put("GAME/ONE");
    let mut client = host.client();
    let (below, handle) = (client.at("GAME/ONE"), client.open("GAME/ONE", Mode::READ).unwrap());
    client.next("GAME/*", 0).unwrap();
    assert!(run("umount").is_err(), "a file is open");
    client.session.close(handle, None).unwrap();
    client.session.leave();

    run("umount").unwrap();
    assert_eq!(client.read("GAME/ONE"), Err(Error::NoDisc));
    run("mount -t tmpfs none").unwrap();
    host.put("GAME/TWO");
    assert_eq!(client.list("GAME/*"), ["TWO"]);
    assert_eq!(client.session.describe(&below).err(), Some(Error::NoFolder));
}

#[test]
fn a_cd_rom_grants_an_open_for_writing_to_every_station_and_refuses_the_writes() {
    for is_cd_rom in [false, true] {
        let mut host = Host::new(&["A"]);
        host.client().mark("A", Attributes::READ_ONLY);
        let volume = &mut host.settings.volumes[0];
        (volume.read, volume.is_cd_rom) = (std::mem::take(&mut volume.write), is_cd_rom);
        host.restart();
        let mut clients = [host.client(), host.client()];
        for client in &mut clients {
            let handle = client.open("A", Mode::READ_WRITE | Mode::COMPATIBLE);
            let uses = handle.map(|it| {
                [Mode::READ, Mode::WRITE].map(|mode| client.session.peek(it, mode).err())
            });
            let expected = if is_cd_rom {
                Ok([None, Some(Error::MayNotWrite)])
            } else {
                Err(Error::MayNotWrite)
            };
            assert_eq!((uses, client.create("A", PLAIN)), (expected, Err(Error::MayNotWrite)));
        }
    }
}

#[test]
fn a_call_in_a_hurry_is_turned_away_unless_its_volume_is_known_to_be_local_and_quick() {
    let host = Host::new(&[]);
    let mut client = host.client();
    let volume = client.session.store.volume(0).unwrap();
    let mut enter = |is_hurried| {
        client.session.leave();
        client.session.begin(std::time::Instant::now());
        if is_hurried {
            client.session.hurry();
        }
        (client.session.enter(&volume), client.session.is_turned_away())
    };
    let (admitted, turned_away) = ((Ok(()), false), (Err(Error::Busy), true));
    volume.promptness().has_local_root = false;
    assert_eq!([enter(true), enter(false), enter(true)], [turned_away, admitted, admitted]);
    assert!(!volume.promptness().begin_try(std::time::Instant::now()), "one try at a time");
    volume.promptness().has_slow_calls = true;
    assert_eq!([enter(true), enter(false)], [turned_away, admitted]);
    volume.promptness().has_slow_calls = false;
    volume.promptness().note_time(std::time::Duration::from_secs(1), std::time::Instant::now());
    assert_eq!([enter(true), enter(false)], [turned_away, admitted]);
}
