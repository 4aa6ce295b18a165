//! The host's own users and groups.
//!
//! A static program reads the two files itself: the C library would load the host's name-service
//! modules, which are built for another copy of it.

use anyhow::Result;
use nix::errno::Errno;
use nix::unistd::{self, Gid, Uid};
use std::ffi::CString;

const IS_STATIC: bool = cfg!(target_feature = "crt-static");

#[derive(Debug, PartialEq, Eq)]
pub struct User {
    pub name: String,
    pub uid: Uid,
    pub gid: Gid,
}

pub fn named(name: &str) -> Result<Option<User>> {
    find(|| unistd::User::from_name(name), |user| user.name == name)
}

pub fn numbered(uid: Uid) -> Result<Option<User>> {
    find(|| unistd::User::from_uid(uid), |user| user.uid == uid)
}

pub fn groups(name: &str, own: Gid) -> Result<Vec<Gid>> {
    if IS_STATIC {
        return Ok(std::iter::once(own).chain(groups_in(&read("/etc/group"), name)).collect());
    }
    Ok(unistd::getgrouplist(&CString::new(name)?, own)?)
}

fn find(
    ask: impl Fn() -> nix::Result<Option<unistd::User>>,
    is_it: impl Fn(&User) -> bool,
) -> Result<Option<User>> {
    if IS_STATIC {
        return Ok(users_in(&read("/etc/passwd")).find(is_it));
    }
    match ask() {
        // A container may have no users at all.
        Err(Errno::ENOENT) => Ok(None),
        found => Ok(found?.map(|user| User { name: user.name, uid: user.uid, gid: user.gid })),
    }
}

fn read(path: &str) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into()
}

fn users_in(passwd: &str) -> impl Iterator<Item = User> {
    passwd.lines().filter_map(|line| {
        let [name, _, uid, gid, ..] = line.split(':').collect::<Vec<_>>()[..] else { return None };
        Some(User {
            name: name.into(),
            uid: Uid::from_raw(uid.parse().ok()?),
            gid: Gid::from_raw(gid.parse().ok()?),
        })
    })
}

fn groups_in(group: &str, user: &str) -> impl Iterator<Item = Gid> {
    group.lines().filter_map(move |line| {
        let [_, _, gid, members] = line.split(':').collect::<Vec<_>>()[..] else { return None };
        members.split(',').any(|it| it == user).then_some(Gid::from_raw(gid.parse().ok()?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_are_read_past_lines_that_make_no_sense() {
        let users: Vec<_> = users_in("+::::::\n\nann:x:1000:100:Ann:/home/ann:/bin/sh\n").collect();
        assert_eq!(users, [User { name: "ann".into(), uid: 1000.into(), gid: 100.into() }]);
        let groups: Vec<_> = groups_in("a:x:7:bob,ann\nb:x:8:anna\nc:x:9:\n+\n", "ann").collect();
        assert_eq!(groups, [7.into()]);
    }
}
