//! A kernel-bypass file gateway for IPX networks.
//!
//! The stable interface is the `pburst` command, its JSON, its metrics and its maps. This library
//! is that command's body; `docs/architecture.md` is the guide to it.

mod cli;
mod client;
mod control;
mod discovery;
mod dos;
mod engine;
mod frame;
mod gateway;
#[cfg(any(test, feature = "lab"))]
#[doc(hidden)]
pub mod lab;
mod link;
mod ncp;
mod os;
mod printout;
mod smb;
mod store;
mod text;
mod wire;

/// Runs the `pburst` command with this process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main()
}
