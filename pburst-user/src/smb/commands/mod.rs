//! Every command, by number and by name. Each is the layout of its words, and a handler.

pub mod data;
pub mod file;
pub mod find;
pub mod info;
pub mod lock;
pub(super) mod remote_admin;
pub mod search;
pub mod session;
pub mod trans2;

use super::header::Block;
use super::{Status, Worker, transaction};
use crate::engine::Fault;
use crate::store::Error;
use crate::wire::{Field, Reader, Terminated, Truncated, layout};

pub type Result<T, E = Failure> = std::result::Result<T, E>;

pub struct Failure {
    pub status: Status,
    pub fault: Option<Fault>,
}

impl Failure {
    fn unknown(status: Status) -> Self {
        Self { status, fault: Some(Fault::UnknownCall) }
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self { status, fault: None }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { status: Status::of(error), fault: Some(error.into()) }
    }
}

impl From<Truncated> for Failure {
    fn from(truncated: Truncated) -> Self {
        Self { status: Status::ERROR, fault: Some(truncated.into()) }
    }
}

pub trait Named: Field {
    const CODE: u8;
}

pub trait Command: Field {
    /// An AndX command's link is dealt with already, in the request and in the reply.
    fn run(self, cx: &mut Worker, bytes: Reader<'_>) -> Result<Block>;
}

layout! { little
    /// A string as the core commands send it, after a byte that says that it is one.
    struct Text { format: u8, text: Terminated }
}

impl Text {
    pub fn new(text: &[u8]) -> Self {
        Self { format: 4, text: text.into() }
    }
}

impl Worker {
    /// Follows the path that comes next in a core command's bytes.
    fn path(&mut self, bytes: &mut Reader<'_>) -> Result<crate::store::Target> {
        self.target(&bytes.get::<Text>()?.text)
    }
}

/// The reply of a command that has nothing to say but that it is done.
fn done(result: crate::store::Result<()>) -> Result<Block> {
    Ok(result.map(|()| Block::EMPTY)?)
}

macro_rules! commands {
    (
        on the engine { $($engine_code:literal => $engine_module:ident::$engine_command:ident,)* }
        on the pool { $($code:literal $(| $other:literal)* => $module:ident::$command:ident,)* }
    ) => {
        $(impl Named for $engine_module::$engine_command {
            const CODE: u8 = $engine_code;
        })*
        $(impl Named for $module::$command {
            const CODE: u8 = $code;
        })*

        #[expect(clippy::manual_range_patterns, reason = "they come from the table")]
        pub fn dispatch(cx: &mut Worker, command: u8, words: &[u8], bytes: &[u8]) -> Result<Block> {
            match command {
                $($code $(| $other)* => $module::$command::parse(words)?.run(cx, Reader(bytes)),)*
                _ => Err(Failure::unknown(Status::UNKNOWN_COMMAND)),
            }
        }

        #[expect(clippy::manual_range_patterns, reason = "they come from the table")]
        pub fn name(command: u8) -> &'static str {
            match command {
                $($engine_code => stringify!($engine_command),)*
                $($code $(| $other)* => stringify!($command),)*
                _ => "no known command",
            }
        }
    };
}

commands! {
    on the engine {
        0x1B => data::ReadMpx,
        0x72 => session::Negotiate,
    }
    on the pool {
        0x00 => file::MakeFolder,
        0x01 => file::RemoveFolder,
        0x02 => file::OpenFile,
        0x03 => file::Create,
        0x04 => file::Close,
        0x05 => data::Flush,
        0x06 => file::Delete,
        0x07 => file::Rename,
        0x08 => info::QueryInformation,
        0x09 => info::SetInformation,
        0x0A => data::Read,
        0x0B => data::Write,
        0x0C => lock::LockRange,
        0x0D => lock::UnlockRange,
        0x0E => file::CreateTemporary,
        0x0F => file::CreateNew,
        0x10 => file::CheckFolder,
        0x11 => session::ProcessExit,
        0x12 => data::Seek,
        0x1E => data::WriteMpx,
        0x22 => info::SetInformation2,
        0x23 => info::QueryInformation2,
        0x24 => lock::LockingAndX,
        0x25 => transaction::Transact,
        0x26 => transaction::TransactMore,
        0x2B => session::Echo,
        0x2C => data::WriteAndClose,
        0x2D => file::OpenAndX,
        0x2E => data::ReadAndX,
        0x2F => data::WriteAndX,
        0x32 => transaction::Transact2,
        0x33 => transaction::Transact2More,
        0x34 => search::FindClose2,
        0x70 => session::TreeConnect,
        0x71 => session::TreeDisconnect,
        0x73 => session::SessionSetupAndX,
        0x74 => session::LogoffAndX,
        0x75 => session::TreeConnectAndX,
        0x80 => info::QueryDisk,
        0x81 | 0x82 | 0x83 => search::SearchFolder,
        0x84 => search::FindClose,
    }
}

pub fn is_and_x(command: u8) -> bool {
    matches!(
        command,
        lock::LockingAndX::CODE
            | file::OpenAndX::CODE
            | data::ReadAndX::CODE
            | data::WriteAndX::CODE
            | session::SessionSetupAndX::CODE
            | session::LogoffAndX::CODE
            | session::TreeConnectAndX::CODE
    )
}

/// Whether a command may be other than the first of a chain. These count on being the whole message.
pub(super) fn may_follow(command: u8) -> bool {
    !transaction::continues(command)
        && !matches!(
            command,
            transaction::Transact::CODE
                | transaction::Transact2::CODE
                | data::WriteMpx::CODE
                | session::Echo::CODE
        )
}

/// Whether running a command again, at any later time, changes nothing.
pub(super) fn only_looks(command: u8) -> bool {
    matches!(
        command,
        data::Read::CODE
            | data::ReadAndX::CODE
            | data::ReadMpx::CODE
            | info::QueryInformation::CODE
            | info::QueryInformation2::CODE
            | info::QueryDisk::CODE
            | file::CheckFolder::CODE
            | session::Echo::CODE
            | search::SearchFolder::CODE..=search::FindClose::CODE
    )
}
