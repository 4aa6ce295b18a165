//! SMB over Direct IPX. `commands.rs` lists every command by its number.

pub mod browse;
pub mod chain;
mod commands;
pub mod data;
pub mod file;
pub mod find;
pub mod header;
pub mod info;
pub mod lock;
pub mod mailslot;
pub mod print;
pub mod remote_admin;
pub mod search;
pub mod session;
mod status;
pub mod trans2;
pub mod transaction;

pub use commands::is_and_x;
pub use status::Status;
