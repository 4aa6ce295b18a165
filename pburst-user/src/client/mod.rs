//! The client side of both protocols.
//!
//! It is written as `async` code over a [`Net`] that has no socket and no clock, so the same code
//! runs on a link and in the simulation.

mod burst;
mod calls;
mod connection;
pub mod copy;
pub mod load;
pub mod locate;
mod ncp;
mod net;
mod packet_size;
pub mod records;
mod retry;
mod run;
mod signals;
mod smb;

pub use connection::Connection;
pub use ncp::NcpClient;
pub use net::{Net, Socket, SocketNumbers};
pub use run::Runner;
#[cfg(any(test, feature = "lab"))]
pub use run::{Flag, MID_BURST_PAUSE};
pub use smb::SmbClient;

use crate::dos::{Attributes, CodePage, Mode, Time};
pub use crate::wire::Protocol;
use crate::wire::ncp::Completion;
use crate::wire::smb::Status;
use crate::wire::{Route, Truncated};
use pburst_common::framing::Framing;
use std::time::Duration;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The volume to name in [`Options`] when only the server itself is to be asked.
pub const NO_VOLUME: &str = "IPC$";

const WHERE_TO_LOOK: &str = "see `pburst servers`, and `pburst check --listen` on the gateway";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("no server answers: {WHERE_TO_LOOK}")]
    NoServer,
    #[error("no server named {0} answers: {WHERE_TO_LOOK}")]
    NoServerNamed(String),
    #[error("the server has stopped answering")]
    Silence,
    #[error("the server no longer knows this connection: it may have been restarted")]
    Disconnected,
    #[error("{0}")]
    Ncp(Completion),
    #[error("{0}")]
    Smb(Status),
    #[error("the server failed the transfer: {0}")]
    Transfer(&'static str),
    #[error("the server does not list its volumes (error {0})")]
    Shares(u16),
    #[error("the server's reply is malformed")]
    Malformed,
    #[error("{0:?} cannot be written in the code page, or is too long: see --code-page")]
    BadName(String),
    #[error("the password is longer than the 14 characters that SMB allows")]
    LongPassword,
    #[error("wrong password")]
    WrongPassword,
    #[error("interrupted")]
    Interrupted,
}

impl From<Truncated> for Error {
    fn from(_: Truncated) -> Self {
        Self::Malformed
    }
}

impl Error {
    /// NetWare refuses a password with its code for any failure.
    #[must_use]
    pub fn of_login(self) -> Self {
        if matches!(self, Self::Ncp(Completion::FAILURE)) { Self::WrongPassword } else { self }
    }

    pub fn is_not_found(&self) -> bool {
        matches!(self, Self::Ncp(Completion::FAILURE) | Self::Smb(Status::NO_FILE))
    }

    fn is_no_folder(&self) -> bool {
        matches!(self, Self::Ncp(Completion::BAD_PATH) | Self::Smb(Status::NO_PATH))
    }

    fn is_no_volume(&self) -> bool {
        matches!(self, Self::Ncp(Completion::NO_VOLUME) | Self::Smb(Status::NO_SHARE))
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    pub protocol: Protocol,
    pub volume: String,
    /// A name and a password.
    pub login: Option<(String, String)>,
    pub burst: bool,
    pub code_page: CodePage,
    /// The gap between read fragments to ask for.
    pub pace: Duration,
    /// How long the server may be silent.
    pub timeout: Duration,
    pub framings: Vec<Framing>,
    pub vlan: Option<u16>,
    /// Where sequence numbers start. Zero, except to reach their wrap soon in a test.
    pub first_sequence: u16,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            protocol: Protocol::Ncp,
            volume: "SYS".into(),
            login: None,
            burst: true,
            code_page: CodePage::default(),
            pace: Duration::ZERO,
            timeout: Duration::from_secs(15),
            framings: Framing::ALL.into(),
            vlan: None,
            first_sequence: 0,
        }
    }
}

impl Options {
    fn encode(&self, name: &str) -> Result<Vec<u8>> {
        self.code_page
            .encode(name)
            .filter(|bytes| bytes.len() <= 255)
            .ok_or_else(|| Error::BadName(name.into()))
    }
}

/// A server that has been found.
#[derive(Clone, Debug)]
pub struct Server {
    pub name: String,
    pub route: Route,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: String,
    pub is_folder: bool,
    /// Without the folder bit. SMB never shows Shareable.
    pub attributes: Attributes,
    /// All ones if the file has 4 GiB or more.
    pub size: u32,
    pub modified: Option<Time>,
}

#[derive(Clone, Copy, Debug)]
pub struct File {
    pub handle: u32,
    pub size: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    Existing(Mode),
    New(Mode),
}
