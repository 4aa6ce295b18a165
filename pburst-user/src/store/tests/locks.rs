use super::*;
use LockKind::{Exclusive, Shared};

fn lock(client: &mut Client, handle: Handle, offset: u32, len: u32, kind: LockKind) -> Result<()> {
    let locked =
        client.session.log(Lockable::Record(handle, Span::new(offset, len)), Some(kind), NOBODY);
    client.session.stop_waiting();
    locked
}

#[test]
fn a_record_lock_stops_others_but_not_its_holder_and_outlasts_a_commit() {
    let host = Host::new(&["RECORDS.DAT"]);
    let (mut one, mut two) = (host.client(), host.client());
    let [(mine, my_file), (theirs, their_file)] =
        [&mut one, &mut two].map(|client| client.file("RECORDS.DAT", Mode::READ_WRITE));
    lock(&mut one, mine, 2, 3, Exclusive).unwrap();
    my_file.write_all(2, b"abc").and_then(|()| my_file.commit()).unwrap();
    assert_eq!(
        [
            their_file.read_to_vec(4, 1).map(drop),
            their_file.write_all(0, b"xyz"),
            their_file.resize(3)
        ],
        [Err(Error::Locked); 3]
    );
    assert_eq!(their_file.read_to_vec(0, 2).unwrap(), b"RE");
    assert_eq!(
        (lock(&mut two, theirs, 4, 9, Shared), lock(&mut one, mine, 2, 3, Exclusive)),
        (Err(Error::Locked), Err(Error::OwnLock))
    );
    one.session.close(mine, None).unwrap();
    assert_eq!(lock(&mut two, theirs, 4, 9, Shared), Ok(()));
}

#[test]
fn a_lock_far_past_the_end_excludes_only_other_locks() {
    let host = Host::new(&["A.DBF"]);
    let (mut one, mut two) = (host.client(), host.client());
    let [(mine, _), (theirs, file)] =
        [&mut one, &mut two].map(|client| client.file("A.DBF", Mode::READ_WRITE));
    lock(&mut one, mine, u32::MAX, u32::MAX, Exclusive).unwrap();
    assert_eq!(
        (
            lock(&mut two, theirs, u32::MAX - 1, 2, Exclusive),
            lock(&mut two, theirs, 0, u32::MAX, Exclusive)
        ),
        (Err(Error::Locked), Ok(()))
    );
    assert_eq!(file.resize(1), Ok(()));
}

#[test]
fn a_second_gateway_on_the_same_files_respects_the_locks() {
    for mode in [Mode::READ_WRITE, Mode::READ] {
        let mut host = Host::new(&["A"]);
        let mut here = host.client();
        host.restart();
        let mut there = host.client();
        let [(mine, _), (theirs, file)] =
            [&mut here, &mut there].map(|client| client.file("A", mode));
        lock(&mut here, mine, 0, 1, Exclusive).unwrap();
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Err(Error::LockedOnHost), "{mode:?}");
        assert_eq!(file.write_all(0, b"x"), Err(Error::Locked));
        // A POSIX lock would be lost with this.
        let again = here.open("A", Mode::READ).unwrap();
        here.session.close(again, None).unwrap();
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Err(Error::LockedOnHost));
        here.session.unlock(&Lockable::Record(mine, Span::new(0, 1)), NOBODY, true).unwrap();
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Ok(()));
    }
}

#[test]
fn a_set_is_locked_whole_or_not_at_all() {
    let host = Host::new(&[]);
    let (mut one, mut two) = (host.client(), host.client());
    let [a, b] = ["A", "B"].map(|name| Lockable::logical(name.as_bytes()));
    two.session.log(b.clone(), Some(Exclusive), NOBODY).unwrap();
    for name in [&a, &b] {
        one.session.log(name.clone(), None, NOBODY).unwrap();
    }
    assert_eq!(one.session.lock_set(LockClass::Logical, Exclusive, NOBODY), Err(Error::Locked));
    assert_eq!(host.store.locks(), 1);
    two.session.unlock(&b, NOBODY, false).unwrap();
    one.session.lock_set(LockClass::Logical, Shared, NOBODY).unwrap();
    two.session.lock_set(LockClass::Logical, Shared, NOBODY).unwrap();
    assert_eq!(host.store.locks(), 3);
    one.session.unlock_set(LockClass::Logical, NOBODY, true).unwrap();
    assert_eq!(
        (host.store.locks(), one.session.unlock(&a, NOBODY, true)),
        (1, Err(Error::NotLocked))
    );
}

#[test]
fn a_file_lock_and_another_stations_open_exclude_each_other() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let target = one.at("A");
    let handle = two.open("A", Mode::READ).unwrap();
    assert_eq!(one.session.log_file(&target, Some(Exclusive), NOBODY), Err(Error::Locked));
    two.session.close(handle, None).unwrap();
    one.session.log_file(&target, Some(Exclusive), NOBODY).unwrap();
    assert_eq!((two.read("A"), one.read("A")), (Err(Error::InUse), Ok("A".into())));
}

#[test]
fn a_semaphore_counts_and_is_given_back_by_a_station_that_goes() {
    let host = Host::new(&[]);
    let (mut one, mut two) = (host.client().session, host.client().session);
    let (mine, _) = one.open_semaphore(b"SEATS", 1, NOBODY).unwrap();
    let (theirs, opens) = two.open_semaphore(b"SEATS", 9, NOBODY).unwrap();
    assert_eq!(
        (opens, one.take_semaphore(mine), two.take_semaphore(theirs)),
        (2, Ok(()), Err(Error::Locked))
    );
    assert_eq!(two.take_semaphore(mine), Err(Error::BadHandle));
    assert_eq!(one.examine_semaphore(mine), Ok((-1, 2)), "one waits");
    two.stop_waiting();
    drop(one);
    assert_eq!(two.examine_semaphore(theirs), Ok((1, 1)));
}

#[test]
fn a_lock_on_a_missing_file_keeps_its_name_for_the_locker() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let target = one.at("NEW.DAT");
    one.session.log_file(&target, Some(Exclusive), NOBODY).unwrap();
    assert_eq!(
        [two.create("new.dat", PLAIN).map(drop), two.rename("A", "NEW.DAT")],
        [Err(Error::InUse); 2]
    );
    let handle = one.create("NEW.DAT", PLAIN).unwrap();
    one.session.close(handle, None).unwrap();
    assert_eq!(two.read("NEW.DAT"), Err(Error::InUse));
    let whole = one.session.whole_file(&target).unwrap();
    one.session.unlock(&whole, NOBODY, true).unwrap();
    assert_eq!(two.read("NEW.DAT").unwrap(), "");
}

#[test]
fn two_tasks_of_one_station_are_strangers_to_each_others_locks() {
    let host = Host::new(&["A", "B"]);
    let mut client = host.client();
    let (handle, file) = client.file("A", Mode::READ_WRITE);
    let (target, session) = (client.at("B"), &mut client.session);
    for what in [Lockable::Record(handle, Span::new(0, 1)), Lockable::logical(b"NAME")] {
        session.log(what.clone(), Some(Exclusive), NOBODY).unwrap();
        assert_eq!(session.log(what.clone(), Some(Exclusive), OTHER_TASK), Err(Error::Locked));
        assert_eq!(session.unlock(&what, OTHER_TASK, true), Err(Error::NotLocked));
    }
    let theirs = file.by_task(OTHER_TASK.task);
    assert_eq!(theirs.read_to_vec(0, 1), Err(Error::Locked));
    assert_eq!(theirs.by_task(NOBODY.task).read_to_vec(0, 1).unwrap(), b"A");

    session.log_file(&target, Some(Exclusive), OTHER_TASK).unwrap();
    assert_eq!(client.read("B"), Err(Error::InUse));
}

#[test]
fn a_shared_lock_stops_even_its_holders_writes_and_stacks_on_its_exclusive_one() {
    let host = Host::new(&["RECORDS.DAT"]);
    let mut client = host.client();
    let (handle, file) = client.file("RECORDS.DAT", Mode::READ_WRITE);
    let mut try_lock = |offset, kind| lock(&mut client, handle, offset, 2, kind);
    assert_eq!(
        [try_lock(0, Shared), try_lock(0, Exclusive), try_lock(4, Exclusive), try_lock(4, Shared)],
        [Ok(()), Err(Error::OwnLock), Ok(()), Ok(())]
    );
    assert_eq!(file.write_all(1, b"x"), Err(Error::Locked));
    assert_eq!(file.read_to_vec(0, 6).unwrap(), b"RECORD");
}

#[test]
fn a_signal_goes_to_the_station_that_has_waited_longest() {
    let host = Host::new(&[]);
    let mut all = [(); 3].map(|()| {
        let mut session = host.client().session;
        let (handle, _) = session.open_semaphore(b"SEATS", 0, NOBODY).unwrap();
        (session, handle)
    });
    let take = |(session, handle): &mut (Session, u32)| session.take_semaphore(*handle);
    assert_eq!([1, 0].map(|n| take(&mut all[n])), [Err(Error::Locked); 2]);
    all[2].0.signal_semaphore(all[2].1).unwrap();
    assert_eq!(host.store.take_woken().len(), 1);
    assert_eq!([2, 0, 1].map(|n| take(&mut all[n]).is_ok()), [false, false, true]);
}
