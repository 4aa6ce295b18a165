//! What a protocol may use: connections, timers, pacing, transfers and jobs. It knows no protocol.
//!
//! The gateway drives it through [`Core`]. A protocol sees only [`Io`] and, while it works on one
//! connection, a [`Context`].

mod call;
mod connections;
mod core;
mod io;
mod job;
mod networks;
mod numbers;
mod pacer;
mod peer;
mod scheduler;
mod settings;
mod stations;
mod transfer;

pub use self::core::Core;
pub use call::{Call, Clock, Fault, Outcome, Worker};
pub use connections::{AnyConnections, Connection, ConnectionState, Connections};
pub use io::{Io, SPARE_FRAMES};
pub use job::{Job, Key};
pub use networks::Networks;
pub use peer::{Arrival, Incoming, Peer, as_microsoft_sends};
pub use scheduler::MAX_RUNNING;
pub use settings::{NetworkRule, Settings};
pub use transfer::{Direction, MAX_PIECES, Piece, Transfer, addressable};
