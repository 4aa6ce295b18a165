//! The NetWare Core Protocol, as a 3.12 bindery server speaks it.

pub mod calls;
mod completion;
pub mod header;
pub mod objects;
mod paths;
mod roster;
mod server;
mod state;
mod worker;

pub use completion::Completion;
pub use server::{Server, echo};
pub use state::State;
pub use worker::Worker;

use crate::store::Handle;

/// The store's handle for bytes 2 to 5 of NCP's. Clients invent bytes 0 and 1.
pub fn file_handle(number: u32) -> Handle {
    // Zero is never issued.
    number.try_into().unwrap_or(0)
}

#[cfg(test)]
mod tests;
