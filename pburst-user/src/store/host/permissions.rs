//! Who on the host may use a file, so that the file that replaces it can be given the same.

use super::{Pinned, path_of};
use rustix::fs::{self, Gid, Mode, XattrFlags};
use std::os::fd::AsFd;

const ACCESS_LIST: &str = "system.posix_acl_access";
const LARGEST_LIST: usize = 4096;

pub struct Permissions {
    mode: Mode,
    group: Gid,
    list: Vec<u8>,
}

impl Permissions {
    pub fn of(file: &Pinned) -> Self {
        let mut list = Vec::with_capacity(LARGEST_LIST);
        let room = rustix::buffer::spare_capacity(&mut list);
        let _absent = fs::getxattr(path_of(file.as_fd()), ACCESS_LIST, room);
        list.shrink_to_fit();
        let mode = Mode::from_raw_mode(u32::from(file.status.stx_mode) & 0o777);
        Self { mode, group: Gid::from_raw(file.status.stx_gid), list }
    }

    /// Does as much as it can, and reports the first thing that it could not.
    pub fn give_to(&self, file: &Pinned) -> rustix::io::Result<()> {
        let path = path_of(file.as_fd());
        let has_group = Gid::from_raw(file.status.stx_gid) == self.group;
        let has_mode = Mode::from_raw_mode(file.status.stx_mode.into()) == self.mode;
        let list = || fs::setxattr(&path, ACCESS_LIST, &self.list, XattrFlags::empty());
        let grouped = if has_group { Ok(()) } else { fs::chown(&path, None, Some(self.group)) };
        let moded = if has_mode { Ok(()) } else { fs::chmod(&path, self.mode) };
        grouped.and(moded).and(if self.list.is_empty() { Ok(()) } else { list() })
    }
}
