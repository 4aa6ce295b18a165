//! SMB straight over IPX, in the core and LAN Manager dialects.
//!
//! Names, sharing, locks and rights are all the store's: this only translates.

pub mod chain;
mod clock;
pub mod commands;
mod duplicates;
pub mod header;
pub mod mailslot;
mod server;
mod state;
mod status;
pub mod transaction;
mod worker;

pub use server::Server;
pub use status::Status;
pub use worker::Worker;

#[cfg(test)]
mod tests;
