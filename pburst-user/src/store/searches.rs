//! Numbers a connection's searches.
//!
//! DOS never says that it has finished one, so the oldest makes way for a new one. The folders
//! above the new one are spared: a program that walks a tree will come back to them.

use super::{Charge, Error, Place, Quota, Resource, Result};
use std::collections::VecDeque;

const KEPT: usize = 256;
/// SMB's resume key has twelve bits for the number.
const HIGHEST: u16 = 0x0FFF;

struct Search<T> {
    number: u16,
    folder: Place,
    detail: T,
    charge: Charge,
}

pub struct Searches<T> {
    /// The most recently used is last.
    recent: VecDeque<Search<T>>,
    last: u16,
}

impl<T> Default for Searches<T> {
    fn default() -> Self {
        Self { recent: VecDeque::new(), last: 0 }
    }
}

impl<T: PartialEq> Searches<T> {
    /// Equal searches share a number.
    pub fn start(&mut self, folder: Place, detail: T, quota: &Quota) -> Result<u16> {
        if let Some(same) = self.touch(|search| search.folder == folder && search.detail == detail)
        {
            return Ok(same.number);
        }
        let charge = match quota.charge(Resource::Searches, 1) {
            Ok(charge) if self.recent.len() < KEPT => charge,
            _ => {
                let stale = self.recent.iter().position(|search| !search.folder.contains(&folder));
                self.recent
                    .remove(stale.unwrap_or(0))
                    .ok_or(Error::Limit(Resource::Searches))?
                    .charge
            }
        };
        loop {
            self.last = self.last % HIGHEST + 1;
            if self.recent.iter().all(|search| search.number != self.last) {
                self.recent.push_back(Search { number: self.last, folder, detail, charge });
                return Ok(self.last);
            }
        }
    }

    pub fn get(&mut self, number: u16) -> Result<(&Place, &mut T)> {
        let search = self.touch(|search| search.number == number).ok_or(Error::BadHandle)?;
        Ok((&search.folder, &mut search.detail))
    }

    pub fn finish(&mut self, number: u16) {
        self.recent.retain(|search| search.number != number);
    }

    fn touch(&mut self, wanted: impl Fn(&Search<T>) -> bool) -> Option<&mut Search<T>> {
        let search = self.recent.remove(self.recent.iter().rposition(wanted)?)?;
        self.recent.push_back(search);
        self.recent.back_mut()
    }
}
