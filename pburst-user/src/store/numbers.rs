//! Numbers that stand for paths: NCP's long-name calls name a folder by one.
//!
//! Clients never give a number back, so the table forgets those that go unused. A number is never
//! issued twice: a forgotten one fails, and cannot reach another file.

use super::names::Names;
use std::collections::HashMap;
use std::sync::Arc;

const GENERATION: usize = 32_768;

type Path = Vec<Arc<Names>>;

#[derive(Default)]
struct Generation {
    paths: HashMap<u32, Path>,
    numbers: HashMap<Path, u32>,
}

#[derive(Default)]
pub struct Numbers {
    young: Generation,
    old: Generation,
    last: u32,
}

impl Numbers {
    /// The root is 0.
    pub fn number(&mut self, path: &Path) -> u32 {
        if path.is_empty() {
            return 0;
        }
        let known = self.young.numbers.get(path).or_else(|| self.old.numbers.get(path)).copied();
        let number = known.unwrap_or_else(|| {
            self.last = self.last.checked_add(1).unwrap_or(1);
            self.last
        });
        self.keep(number, path);
        number
    }

    pub fn path(&mut self, number: u32) -> Option<Path> {
        if number == 0 {
            return Some(Path::new());
        }
        let path = self.young.paths.get(&number).or_else(|| self.old.paths.get(&number))?.clone();
        self.keep(number, &path);
        Some(path)
    }

    fn keep(&mut self, number: u32, path: &Path) {
        if self.young.paths.contains_key(&number) {
            return;
        }
        if self.young.paths.len() == GENERATION {
            self.old = std::mem::take(&mut self.young);
        }
        self.young.paths.insert(number, path.clone());
        self.young.numbers.insert(path.clone(), number);
    }
}
