//! SMB straight over IPX, in the core and LAN Manager dialects.
//!
//! Names, sharing, locks and rights are all the store's: this only translates.

mod chain;
mod clock;
mod commands;
mod duplicates;
mod read_mpx;
mod server;
mod settings;
mod state;
mod status;
mod transaction;
mod transfers;
mod worker;

pub use server::Server;
pub use settings::Settings;
use worker::Worker;

#[cfg(test)]
mod tests;
