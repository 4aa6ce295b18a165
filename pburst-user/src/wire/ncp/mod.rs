//! The NetWare Core Protocol. `calls.rs` lists every call by its number.

pub mod bindery;
mod calls;
mod completion;
pub mod connection;
pub mod directory;
pub mod entry;
pub mod file;
pub mod header;
pub mod lock;
pub mod login;
pub mod long_names;
pub mod long_paths;
pub mod message;
pub mod queue;
pub mod search;
pub mod semaphore;
pub mod server;
pub mod spool;
pub mod transport;
pub mod trustee;
pub mod volume;

pub use completion::Completion;
