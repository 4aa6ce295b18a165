//! A FUSE disk with one file, which knows what of it would outlast a power cut.

use fuser::{
    FileAttr, FileType, ReplyAttr, ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyWrite, Request,
};
use std::ffi::OsStr;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, UNIX_EPOCH};

pub const FILE: &str = "DATA";
const FILE_INODE: u64 = 2;

#[derive(Default)]
pub struct State {
    pub cached: Vec<u8>,
    pub synced: Vec<u8>,
    pub fails_to_sync: bool,
    pub is_name_synced: bool,
}

#[derive(Clone, Default)]
pub struct Disk(Arc<Mutex<State>>);

impl Disk {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn attributes(&self, ino: u64) -> FileAttr {
        FileAttr {
            ino,
            size: self.state().cached.len() as u64,
            blocks: 0,
            atime: UNIX_EPOCH,
            mtime: UNIX_EPOCH,
            ctime: UNIX_EPOCH,
            crtime: UNIX_EPOCH,
            kind: if ino == FILE_INODE { FileType::RegularFile } else { FileType::Directory },
            perm: 0o777,
            nlink: 1,
            uid: 0,
            gid: 0,
            rdev: 0,
            blksize: 0,
            flags: 0,
        }
    }
}

impl fuser::Filesystem for Disk {
    fn lookup(&mut self, _: &Request<'_>, _: u64, name: &OsStr, reply: ReplyEntry) {
        if name == FILE {
            reply.entry(&Duration::ZERO, &self.attributes(FILE_INODE), 0);
        } else {
            reply.error(libc::ENOENT);
        }
    }

    fn getattr(&mut self, _: &Request<'_>, ino: u64, _: Option<u64>, reply: ReplyAttr) {
        reply.attr(&Duration::ZERO, &self.attributes(ino));
    }

    fn readdir(&mut self, _: &Request<'_>, _: u64, _: u64, offset: i64, mut reply: ReplyDirectory) {
        if offset == 0 {
            assert!(!reply.add(FILE_INODE, 1, FileType::RegularFile, FILE));
        }
        reply.ok();
    }

    fn write(
        &mut self,
        _: &Request<'_>,
        _: u64,
        _: u64,
        offset: i64,
        data: &[u8],
        _: u32,
        _: i32,
        _: Option<u64>,
        reply: ReplyWrite,
    ) {
        let (cached, start) = (&mut self.state().cached, usize::try_from(offset).unwrap());
        cached.resize(cached.len().max(start + data.len()), 0);
        cached[start..][..data.len()].copy_from_slice(data);
        reply.written(data.len() as u32);
    }

    fn fsync(&mut self, _: &Request<'_>, _: u64, _: u64, _: bool, reply: ReplyEmpty) {
        let state = &mut *self.state();
        // As Linux does, it owns up only once.
        if std::mem::take(&mut state.fails_to_sync) {
            return reply.error(libc::EIO);
        }
        state.synced.clone_from(&state.cached);
        reply.ok();
    }

    fn fsyncdir(&mut self, _: &Request<'_>, _: u64, _: u64, _: bool, reply: ReplyEmpty) {
        self.state().is_name_synced = true;
        reply.ok();
    }
}
