//! Which bytes of a burst are there. Bytes, not fragments: a client that keeps failing resends in
//! smaller ones.

use std::ops::Range;

/// Sorted, and never touching.
#[derive(Debug, Default)]
pub struct Ranges(Vec<Range<u32>>);

impl Ranges {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Returns whether any of the bytes is new.
    #[inline]
    pub fn insert(&mut self, new: Range<u32>) -> bool {
        if new.is_empty() {
            return false;
        }
        if let Some(last) = self.0.last_mut().filter(|last| last.end == new.start) {
            last.end = new.end;
            return true;
        }
        let first = self.0.partition_point(|range| range.end < new.start);
        let past = self.0.partition_point(|range| range.start <= new.end);
        if first == past {
            self.0.insert(first, new);
            return true;
        }
        let merged = new.start.min(self.0[first].start)..new.end.max(self.0[past - 1].end);
        self.0.drain(first + 1..past);
        std::mem::replace(&mut self.0[first], merged.clone()) != merged
    }

    pub fn ends_at(&self, end: u32) -> bool {
        self.0.last().is_some_and(|last| last.end == end)
    }

    pub fn covers(&self, total: u32) -> bool {
        self.0.first().is_some_and(|first| *first == (0..total))
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<u32>> + Clone {
        self.0.iter().cloned()
    }

    pub fn holes(&self, total: u32) -> impl Iterator<Item = Range<u32>> {
        let starts = std::iter::once(0).chain(self.0.iter().map(|range| range.end));
        let ends = self.0.iter().map(|range| range.start).chain([total]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|hole| !hole.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn the_holes_are_the_bytes_never_inserted(spans in prop::collection::vec((0..32_u32, 0..9_u32), 0..30)) {
            let (mut ranges, mut present) = (Ranges::default(), [false; 40]);
            for (start, len) in spans {
                let bytes = &mut present[start as usize..][..len as usize];
                prop_assert_eq!(ranges.insert(start..start + len), bytes.contains(&false));
                bytes.fill(true);
                let absent = (0..40).filter(|&byte| !present[byte as usize]);
                prop_assert!(ranges.holes(40).flatten().eq(absent));
                prop_assert_eq!(ranges.covers(8), present[..8] == [true; 8] && !present[8]);
            }
        }
    }
}
