use super::*;
use std::time::{Duration, Instant};

const COMPATIBLE: Mode = Mode::READ_WRITE.union(Mode::COMPATIBLE);
const EXCLUSIVE: Mode = Mode::READ_WRITE.union(Mode::DENY_ALL);

fn after(seconds: u64, client: &mut Client) -> &mut Client {
    client.session.begin(Instant::now() + Duration::from_secs(seconds));
    client
}

#[test]
fn a_file_in_use_is_not_emptied_erased_or_renamed_however_freely_it_is_shared() {
    for (name, attributes) in [("A", PLAIN), ("A", Attributes::SHAREABLE), ("A.EXE", PLAIN)] {
        let host = Host::new(&[name]);
        let (mut holder, mut other) = (host.client(), host.client());
        holder.mark(name, attributes);
        holder.open(name, Mode::READ).unwrap();
        let (target, if_exists) = (other.at(name), IfExists::Truncate);
        let sharing = Open { if_exists, ..Open::existing(Mode::READ_WRITE) };
        assert_eq!(
            [
                other.create(name, PLAIN).map(drop),
                other.session.open(&target, sharing, NOBODY).map(drop),
                other.erase(name),
                other.rename(name, "B")
            ],
            [Err(Error::InUse); 4]
        );
        assert_eq!(other.read(name).unwrap(), name);
    }
}

#[test]
fn a_stations_other_program_may_empty_its_shared_file_but_not_by_a_plain_create() {
    let host = Host::new(&["A"]);
    let mut client = host.client();
    client.mark("A", Attributes::SHAREABLE);
    let (handle, target) = (client.open("A", Mode::READ_WRITE).unwrap(), client.at("A"));
    let record = Lockable::Record(handle, Span::new(0, 1));
    client.session.log(record, Some(LockKind::Exclusive), NOBODY).unwrap();
    let create = Open::create(PLAIN, IfExists::Truncate);
    let outcomes = [create, Open { mode: Mode::READ_WRITE, ..create }]
        .map(|how| (client.session.open(&target, how, OTHER_TASK).err(), client.info("A").size));
    assert_eq!(outcomes, [(Some(Error::InUse), 1), (None, 0)]);
}

#[test]
fn a_create_spares_a_hidden_or_system_file_and_the_shareable_bit() {
    for special in [Attributes::HIDDEN, Attributes::SYSTEM] {
        let host = Host::new(&["A"]);
        let mut client = host.client();
        client.mark("A", special | Attributes::SHAREABLE);
        assert_eq!((client.create("A", PLAIN), client.info("A").size), (Err(Error::Protected), 1));
        client.create("A", special).unwrap();
        assert_eq!(
            client.info("A").attributes,
            special | Attributes::SHAREABLE | Attributes::ARCHIVE
        );
    }
}

#[test]
fn programs_are_shared_in_compatibility_mode_and_data_is_not() {
    let names = ["A.EXE", "a.com", "A.DLL", "A.SYM", "A.DAT"];
    let host = Host::new(&names);
    let (mut one, mut two) = (host.client(), host.client());
    let shared =
        names.map(|name| one.open(name, COMPATIBLE).and(two.open(name, COMPATIBLE)).is_ok());
    assert_eq!(shared, [true, true, true, true, false]);
}

#[test]
fn a_station_may_reopen_its_own_file_only_in_compatibility_mode() {
    let host = Host::new(&["A", "B"]);
    let mut client = host.client();
    assert!(client.open("A", COMPATIBLE).and(client.create("A", PLAIN)).is_ok());
    assert_eq!(client.open("B", EXCLUSIVE).and(client.open("B", Mode::READ)), Err(Error::InUse));
}

#[test]
fn a_program_may_rename_and_erase_a_file_that_it_alone_has_open_in_compatibility_mode() {
    let host = Host::new(&["SHARED"]);
    let mut client = host.client();
    let (work, target) = (client.create("WORK", PLAIN).unwrap(), client.at("WORK"));
    assert_eq!(client.session.erase(&target, Filter::ANY, OTHER_TASK), Err(Error::InUse));
    client.rename("WORK", "DONE").unwrap();
    client.session.file(work, Mode::WRITE).unwrap().write_all(0, b"late").unwrap();
    assert_eq!(fs::read(host.path("DONE")).unwrap(), b"late");
    assert_eq!([client.erase("DONE"), client.session.close(work, None)], [Ok(()); 2]);

    client.open("SHARED", Mode::READ).unwrap();
    assert_eq!(client.erase("SHARED"), Err(Error::InUse));
}

#[test]
fn an_ended_job_keeps_others_waiting_while_it_writes_and_until_it_closes() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let (handle, file) = one.file("A", EXCLUSIVE);
    one.session.end_job(NOBODY).unwrap();
    for seconds in [0, 3, 6] {
        file.write_all(0, b"late").unwrap();
        let two = after(seconds, &mut two);
        assert_eq!([two.read("A").map(drop), two.erase("A")], [Err(Error::Busy); 2]);
    }
    drop(file);
    one.session.close(handle, None).unwrap();
    assert_eq!(two.read("A").unwrap(), "late");
}

#[test]
fn an_ended_job_that_has_gone_quiet_loses_its_file_and_does_not_date_anothers_work() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let (handle, file) = one.file("A", EXCLUSIVE);
    let modified = Some(Time(800_000_000));
    one.session.change_file(handle, Changes { modified, ..Changes::default() }).unwrap();
    one.session.end_job(NOBODY).unwrap();
    file.write_all(0, b"old").unwrap();
    assert_eq!(two.read("A"), Err(Error::Busy));

    after(3, &mut two).file("A", Mode::READ_WRITE).1.write_all(0, b"new").unwrap();
    assert_eq!([file.write_all(0, b"old"), file.resize(0)], [Err(Error::BadHandle); 2]);
    one.session.close(handle, modified).unwrap();
    assert_eq!(two.read("A").unwrap(), "new");
    assert!(Some(two.info("A").modified) > modified);
}

#[test]
fn an_ended_jobs_write_fails_once_another_has_had_a_lock_in_its_place() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let [(mine, file), (theirs, _)] = [&mut one, &mut two].map(|it| it.file("A", Mode::READ_WRITE));
    let (record, kind) = (|handle| Lockable::Record(handle, Span::new(0, 1)), LockKind::Exclusive);
    one.session.log(record(mine), Some(kind), NOBODY).unwrap();
    one.session.end_job(NOBODY).unwrap();
    assert_eq!(file.write_all(0, b"1"), Ok(()));
    two.session.log(record(theirs), Some(kind), NOBODY).unwrap();
    two.session.unlock(&record(theirs), NOBODY, true).unwrap();
    assert_eq!(file.write_all(0, b"2"), Err(Error::Locked));
}

#[test]
fn another_tasks_call_does_not_close_a_file_that_an_ended_job_is_still_writing() {
    let host = Host::new(&["A"]);
    let mut client = host.client();
    client.open("A", EXCLUSIVE).unwrap();
    client.session.end_job(NOBODY).unwrap();
    let open_after = |seconds| {
        after(seconds, &mut client).session.close_ended(OTHER_TASK).unwrap();
        host.store.open_files()
    };
    assert_eq!([0, 3].map(open_after), [1, 0]);
}
