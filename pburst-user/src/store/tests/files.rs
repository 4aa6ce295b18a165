use super::*;
use crate::lab::rig::logged;
use std::os::unix::fs::PermissionsExt;

#[test]
fn attributes_persist_where_samba_reads_them_and_are_obeyed() {
    let mut host = Host::new(&["A"]);
    let all = Attributes::all() - Attributes::FOLDER;
    host.client().mark("A", all);
    let mut value = [0; 16];
    let len = rustix::fs::getxattr(host.path("A"), "user.DOSATTRIB", &mut value).unwrap();
    assert_eq!(&value[..len], b"0xa7\0");

    host.restart();
    let mut client = host.client();
    assert_eq!(client.info("A").attributes, all);
    assert_eq!(
        (client.open("A", Mode::WRITE), client.erase("A")),
        (Err(Error::ReadOnly), Err(Error::ReadOnly))
    );
    let everything = client.at("*.*");
    assert!(client.session.first_match(&everything, Filter::inclusive(0)).is_err());
}

#[test]
fn without_extended_attributes_read_only_still_works_and_the_log_names_what_is_lost() {
    let mut host = Host::new(&[]);
    let _mounted = Mounted::over(&mut host, "-t ramfs");
    host.put("A");
    let mut client = host.client();
    assert_eq!(logged(|| client.mark("A", Attributes::READ_ONLY | Attributes::ARCHIVE)), "");
    let log = logged(|| client.mark("A", Attributes::READ_ONLY | Attributes::HIDDEN));
    assert!(log.contains("/A has not kept its attributes"), "{log}");
    assert_eq!(client.info("A").attributes, Attributes::READ_ONLY | Attributes::ARCHIVE);
    assert_eq!(fs::metadata(host.path("A")).unwrap().permissions().mode() & 0o222, 0);
    client.mark("A", Attributes::empty());
    assert!(client.open("A", Mode::WRITE).is_ok());
}

#[test]
fn a_write_sets_the_archive_bit_and_keeps_a_date_that_was_set_before_it() {
    let host = Host::new(&["A"]);
    let mut client = host.client();
    client.mark("A", Attributes::empty());
    let (handle, file) = client.file("A", Mode::READ_WRITE);
    client
        .session
        .change_file(handle, Changes { modified: Some(Time(832_070_096)), ..Changes::default() })
        .unwrap();
    file.write_all(0, b"x").unwrap();
    client.session.close(handle, None).unwrap();
    assert_eq!(
        (client.info("A").attributes, client.info("A").modified),
        (Attributes::ARCHIVE, Time(832_070_096))
    );
}

#[test]
fn a_date_of_creation_outlasts_a_restart_and_other_attributes() {
    let mut host = Host::new(&["A"]);
    let (mut client, created) = (host.client(), Time(832_070_096));
    let (target, changes) =
        (client.at("A"), Changes { created: Some(created), ..Changes::default() });
    client.session.change(&target, Filter::ANY, changes).unwrap();
    client.mark("A", Attributes::HIDDEN);
    host.restart();
    let info = host.client().info("A");
    assert_eq!((info.created, info.attributes), (created, Attributes::HIDDEN));
}

#[test]
fn a_date_that_the_host_refuses_is_no_error_but_is_logged() {
    let host = Host::new(&["A"]);
    std::os::unix::fs::chown(host.path("A"), Some(4321), None).unwrap();
    // Capabilities belong to a thread, and this one is the test's own.
    caps::drop(None, caps::CapSet::Effective, caps::Capability::CAP_FOWNER).unwrap();
    let mut client = host.client();
    let handle = client.open("A", Mode::READ_WRITE).unwrap();
    let log = logged(|| client.session.close(handle, Some(Time(832_070_096))).unwrap());
    assert!(log.contains("/A has not kept its date: the host lets only the file's owner"), "{log}");
}

#[test]
fn input_and_output_cross_2_gib_and_stop_at_4() {
    let host = Host::new(&["BIG"]);
    let mut client = host.client();
    let (_, file) = client.file("BIG", Mode::READ_WRITE);
    for offset in [(1 << 31) - 2, u32::MAX - 4] {
        file.write_all(offset, b"abcd").unwrap();
        assert_eq!(
            (file.read_to_vec(offset, 5).unwrap(), file.size()),
            (b"abcd".into(), Ok(offset + 4))
        );
    }
    assert_eq!(file.write_all(u32::MAX, b"e"), Err(Error::DiskFull));

    fs::File::options().write(true).open(host.path("BIG")).unwrap().set_len((1 << 32) + 5).unwrap();
    assert_eq!(
        (file.size(), file.read_to_vec(u32::MAX - 1, 2)),
        (Err(Error::TooLarge), Err(Error::TooLarge))
    );
    assert_eq!(
        (client.info("BIG").size32(), client.open("BIG", Mode::READ)),
        (u32::MAX, Err(Error::TooLarge))
    );
}

#[test]
fn a_write_that_only_partly_fits_is_a_full_disk() {
    let mut host = Host::new(&[]);
    let _mounted = Mounted::over(&mut host, "-t tmpfs -o size=64k");
    host.put("A");
    let (_, file) = host.client().file("A", Mode::READ_WRITE);
    assert_eq!(file.write_all(0, &vec![1; 100_000]), Err(Error::DiskFull));
}

#[test]
fn a_file_shrunk_on_the_host_reads_short_and_one_removed_fails_its_close() {
    let host = Host::new(&["SHRINKS"]);
    let mut client = host.client();
    let (handle, file) = client.file("SHRINKS", Mode::READ_WRITE);
    fs::write(host.path("SHRINKS"), "S").unwrap();
    assert_eq!(file.read_to_vec(0, 7).unwrap(), b"S");
    file.write_all(0, b"saved?").unwrap();
    fs::remove_file(host.path("SHRINKS")).unwrap();
    assert!(matches!(file.commit(), Err(Error::Io(_))));
    assert!(matches!(client.session.close(handle, None), Err(Error::Io(_))));
}

#[test]
fn a_copy_on_the_server_stops_at_the_end_of_its_source() {
    let host = Host::new(&["SOURCE", "SINK"]);
    let mut client = host.client();
    let [from, to] = ["SOURCE", "SINK"].map(|name| client.open(name, Mode::READ_WRITE).unwrap());
    assert_eq!(client.session.copy((from, 1), (to, 4), u32::MAX), Ok(5));
    assert_eq!(client.session.copy((to, 0), (to, 9), u32::MAX), Ok(9));
    assert_eq!(client.read("SINK").unwrap(), "SINKOURCESINKOURCE");

    let long = crate::lab::noise(600_000, 0);
    fs::write(host.path("SINK"), &long).unwrap();
    assert_eq!(client.session.copy((to, 0), (to, 1), u32::MAX), Ok(600_000));
    assert!(fs::read(host.path("SINK")).unwrap()[1..] == long, "the ranges overlap");
}

#[test]
fn a_station_gets_only_so_many_handles_and_locks_and_others_still_get_theirs() {
    let host = Host::new(&["A"]);
    let mut greedy = host.client_within(&Limits { handles: 2, locks: 1, ..Limits::default() });
    let opens = [(); 3].map(|()| greedy.open("A", Mode::READ));
    assert_eq!(opens, [Ok(1), Ok(2), Err(Error::Limit(Resource::Handles))]);
    let locks = [0, 1].map(|at| {
        greedy.session.log(Lockable::Record(1, Span::new(at, 1)), Some(LockKind::Shared), NOBODY)
    });
    assert_eq!(locks, [Ok(()), Err(Error::Limit(Resource::Locks))]);
    assert!(host.client().open("A", Mode::READ).is_ok());
    greedy.session.close(1, None).unwrap();
    assert_eq!(greedy.open("A", Mode::READ), Ok(3));
}
