//! How far each kind of file system can be trusted.

use std::os::fd::BorrowedFd;

/// ext4, XFS, Btrfs, F2FS, ZFS and tmpfs.
const NATIVE: [u32; 6] = [0xEF53, 0x5846_5342, 0x9123_683E, 0xF2F5_2010, 0x2FC1_2FC1, 0x0102_1994];
const OVERLAY: u32 = 0x794C_7630;
/// FAT, exFAT and FUSE.
const RENUMBERING: [u32; 3] = [0x4D44, 0x2011_BAB0, 0x6573_5546];
const CIFS: [u32; 2] = [0xFF53_4D42, 0xFE53_4D42];

#[derive(Clone, Copy, Debug)]
pub struct FileSystem(u32);

impl FileSystem {
    pub fn of(fd: BorrowedFd<'_>) -> rustix::io::Result<Self> {
        // The type of the field differs between processors.
        Ok(Self(i128::from(rustix::fs::fstatfs(fd)?.f_type).cast_unsigned() as u32))
    }

    /// Its writes normally end in the page cache, and it changes only through this kernel.
    pub fn is_local(self) -> bool {
        self.keeps_births() || self.0 == OVERLAY
    }

    /// A file's time of birth never changes, and so tells it from a later one with its number.
    pub fn keeps_births(self) -> bool {
        NATIVE.contains(&self.0)
    }

    /// A file may get another number when the kernel has forgotten it for a while.
    pub fn renumbers(self) -> bool {
        RENUMBERING.contains(&self.0) || self.is_cifs()
    }

    pub fn is_cifs(self) -> bool {
        CIFS.contains(&self.0)
    }
}
