use super::*;
use LockKind::{Exclusive, Shared};

fn lock(client: &mut Client, handle: Handle, offset: u32, len: u32, kind: LockKind) -> Result<()> {
    client.session.log(Lockable::Record(handle, Span::new(offset, len)), Some(kind), NOBODY)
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
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Err(Error::Locked), "{mode:?}");
        assert_eq!(file.write_all(0, b"x"), Err(Error::Locked));
        // A POSIX lock would be lost with this.
        let again = here.open("A", Mode::READ).unwrap();
        here.session.close(again, None).unwrap();
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Err(Error::Locked));
        here.session.unlock(&Lockable::Record(mine, Span::new(0, 1)), true).unwrap();
        assert_eq!(lock(&mut there, theirs, 0, 9, Exclusive), Ok(()));
    }
}

#[test]
fn a_set_is_locked_whole_or_not_at_all() {
    let host = Host::new(&[]);
    let (mut one, mut two) = (host.client(), host.client());
    let [a, b] = ["A", "B"].map(|name| Lockable::Logical(name.into()));
    two.session.log(b.clone(), Some(Exclusive), NOBODY).unwrap();
    for name in [&a, &b] {
        one.session.log(name.clone(), None, NOBODY).unwrap();
    }
    assert_eq!(one.session.lock_set(LockClass::Logical, Exclusive, NOBODY), Err(Error::Locked));
    assert_eq!(host.store.locks(), 1);
    two.session.unlock(&b, false).unwrap();
    one.session.lock_set(LockClass::Logical, Shared, NOBODY).unwrap();
    two.session.lock_set(LockClass::Logical, Shared, NOBODY).unwrap();
    assert_eq!(host.store.locks(), 3);
    one.session.unlock_set(LockClass::Logical, NOBODY, true).unwrap();
    assert_eq!((host.store.locks(), one.session.unlock(&a, true)), (1, Err(Error::NotLocked)));
}

#[test]
fn a_file_lock_and_another_stations_open_exclude_each_other() {
    let host = Host::new(&["A"]);
    let (mut one, mut two) = (host.client(), host.client());
    let target = one.at("A");
    let whole = one.session.whole_file(&target).unwrap();
    let handle = two.open("A", Mode::READ).unwrap();
    assert_eq!(one.session.log(whole.clone(), Some(Exclusive), NOBODY), Err(Error::Locked));
    two.session.close(handle, None).unwrap();
    one.session.log(whole, Some(Exclusive), NOBODY).unwrap();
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
    drop(one);
    assert_eq!(two.examine_semaphore(theirs), Ok((1, 1)));
}

#[test]
fn an_ended_job_writes_only_round_locks_and_not_for_long() {
    let host = Host::new(&["RECORDS.DAT"]);
    let (mut one, mut two) = (host.client(), host.client());
    let now = std::time::Instant::now();
    let (mine, _) = one.file("RECORDS.DAT", Mode::READ_WRITE | Mode::DENY_ALL);
    one.session.end_job(NOBODY, now).unwrap();
    let (theirs, _) = two.file("RECORDS.DAT", Mode::READ_WRITE);
    lock(&mut two, theirs, 0, 2, Exclusive).unwrap();
    let mut write = |handle, offset| one.session.file(handle, Mode::WRITE)?.write_all(offset, b"x");
    assert_eq!([write(mine, 1), write(mine, 2)], [Err(Error::Locked), Ok(())]);

    let (old, _) = one.file("RECORDS.DAT", Mode::READ_WRITE);
    let long_ago = now.checked_sub(std::time::Duration::from_secs(61)).unwrap();
    one.session.end_job(NOBODY, long_ago).unwrap();
    assert_eq!(one.session.peek(old, Mode::WRITE).err(), Some(Error::BadHandle));
}
