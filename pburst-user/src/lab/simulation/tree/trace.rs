//! What a seed has done so far. It is printed if the seed fails.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};

#[derive(Default)]
pub struct Trace(RefCell<Vec<String>>);

impl Trace {
    pub fn note(&self, line: String) {
        self.0.borrow_mut().push(line);
    }

    pub fn digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.0.borrow().hash(&mut hasher);
        hasher.finish()
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("what led to it:\n{}", self.0.get_mut().join("\n"));
        }
    }
}
