//! Open files, and what they keep others from doing.

use super::{Due, Id, Tree};

/// NCP's bits.
pub mod mode {
    pub const READ: u8 = 0x01;
    pub const WRITE: u8 = 0x02;
    pub const BOTH: u8 = READ | WRITE;
    pub const DENY_WRITE: u8 = 0x08;
    pub const DENY_ALL: u8 = 0x0C;
    pub const COMPATIBLE: u8 = 0x10;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Open {
    pub station: usize,
    pub handle: u32,
    pub file: Id,
    pub mode: u8,
    /// The host has moved or removed it, so the gateway may not know what it lies beneath.
    pub has_strayed: bool,
}

#[derive(Default)]
pub struct Opens(pub Vec<Open>);

fn collide(one: u8, other: u8) -> bool {
    (one >> 2 & other | other >> 2 & one) & mode::BOTH != 0
}

/// With what compatibility mode denies.
fn spelled_out(bits: u8) -> u8 {
    match (bits & mode::COMPATIBLE, bits & mode::WRITE) {
        (0, _) => bits,
        (_, 0) => bits | mode::DENY_WRITE,
        _ => bits | mode::DENY_ALL,
    }
}

impl Opens {
    pub fn of(&self, station: usize) -> Vec<Open> {
        self.0.iter().copied().filter(|open| open.station == station).collect()
    }

    pub fn has(&self, file: Id) -> bool {
        self.0.iter().any(|open| open.file == file)
    }

    fn worst(&self, file: Id, due: impl Fn(&Open) -> Due) -> Due {
        self.0.iter().filter(|open| open.file == file).map(due).max().unwrap_or(Due::Success)
    }

    pub fn to_open(&self, tree: &Tree, station: usize, file: Id, bits: u8) -> Due {
        self.worst(file, |open| {
            if collide(bits, open.mode) {
                Due::InUse
            } else if !collide(spelled_out(bits), spelled_out(open.mode)) {
                Due::Success
            } else if tree[file].may_be_shareable || open.station == station {
                Due::Either
            } else {
                Due::InUse
            }
        })
    }

    pub fn to_empty(&self, station: usize, file: Id) -> Due {
        self.worst(file, |open| if open.station == station { Due::Either } else { Due::InUse })
    }

    pub fn to_erase_or_rename(&self, station: usize, file: Id) -> Due {
        self.worst(file, |open| {
            let is_own = open.station == station && open.mode & mode::COMPATIBLE != 0;
            if is_own { Due::Success } else { Due::InUse }
        })
    }

    pub fn to_rename_folder(&self, tree: &Tree, folder: Id) -> Due {
        let due = |open: &Open| {
            if open.has_strayed || !tree.exists(open.file) {
                Due::Either
            } else {
                Due::only_if(!tree.way_to(open.file).contains(&folder))
            }
        };
        self.0.iter().map(due).max().unwrap_or(Due::Success)
    }

    pub fn note_host_change(&mut self, tree: &Tree, changed: Id) {
        for open in &mut self.0 {
            open.has_strayed |= tree.way_to(open.file).contains(&changed);
        }
    }
}
