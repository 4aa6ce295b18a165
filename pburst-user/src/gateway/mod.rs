//! The loop and its threads, which hand each packet to its protocol.
//!
//! [`Engine`] has no socket, clock or thread: frames and the time go in, and frames, jobs and a
//! deadline come out. The [`Driver`] runs it on real links, and the simulation on made-up ones.

mod dispatch;
mod driver;
mod settings;
#[cfg(test)]
mod tests;
mod threads;

pub use dispatch::Engine;
pub use driver::{Driver, StatusMaps, Tuning};
pub use settings::Settings;
pub use threads::Threads;
