//! The NetWare Core Protocol, as a 3.12 bindery server speaks it.

mod burst;
mod calls;
mod completion;
mod dialect;
mod mailboxes;
mod objects;
mod paths;
mod roster;
mod server;
mod state;
mod terms;
mod worker;

pub use roster::Settings;
pub use server::{Server, echo};
use state::State;
use worker::Worker;

#[cfg(test)]
mod tests;
