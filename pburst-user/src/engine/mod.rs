//! What a protocol may use: connections, timers, pacing, transfers and jobs. It knows no protocol.
//!
//! The gateway drives it through [`Core`]. A protocol sees only [`Io`] and, while it works on one
//! connection, a [`Context`].

mod call;
mod connection;
mod connections;
mod context;
mod core;
mod failure;
mod io;
mod job;
mod networks;
mod numbers;
mod pace_search;
mod pacer;
mod peer;
mod recipient;
mod saved_reply;
mod scheduler;
mod settings;
mod stations;
mod table;
mod tally;
mod transfer;

pub use self::core::Core;
pub use call::{Clock, Fault, Outcome, Worker};
pub use connections::{AnyConnections, CONNECTION_LOG, ConnectionState, Connections};
pub use context::{Context, Event};
pub use failure::{Failure, ResultCode};
pub use io::{Io, SPARE_FRAMES};
pub use job::{Job, Key};
pub use networks::Networks;
pub use pace_search::USUAL_CARD;
pub use peer::{Arrival, Incoming, Peer, as_microsoft_sends};
pub use recipient::{Recipient, Sent, Urgency};
pub use scheduler::MAX_RUNNING;
pub use settings::{NetworkRule, Port, Settings};
pub use table::{Row, Table};
pub use transfer::{Direction, MAX_PIECES, Piece, Transfer, addressable};
