//! Every command, by number and by name. Each is the layout of its words, and a handler.

pub mod data;
pub mod file;
pub mod find;
pub mod info;
pub mod lock;
mod print;
pub(super) mod remote_admin;
pub mod search;
pub mod session;
pub mod trans2;

use super::{Worker, transaction};
use crate::engine::{self, Row, Table};
use crate::wire::smb::header::{Block, Text};
use crate::wire::smb::{self as wire, Status};
use crate::wire::{Named, Reader};

pub type Failure = engine::Failure<Status>;
pub type Result<T, E = Failure> = std::result::Result<T, E>;

pub trait Command: Named<Code = u8> {
    /// An AndX command's link is dealt with already, in the request and in the reply.
    fn run(self, cx: &mut Worker, bytes: Reader<'_>) -> Result<Block>;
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

type Handler = fn(&mut Worker, &[u8], &[u8]) -> Result<Block>;

const fn row<C: Command>() -> Row<u8, Handler> {
    Row::<_, Handler>::new::<C>(|cx, words, bytes| C::parse(words)?.run(cx, Reader(bytes)))
}

pub(super) const COMMANDS: Table<u8, Handler> = Table(&[
    row::<wire::file::MakeFolder>(),
    row::<wire::file::RemoveFolder>(),
    row::<wire::file::OpenFile>().quick(),
    row::<wire::file::Create>(),
    row::<wire::file::Close>().quick(),
    row::<wire::data::Flush>(),
    row::<wire::file::Delete>(),
    row::<wire::file::Rename>(),
    row::<wire::info::QueryInformation>(),
    row::<wire::info::SetInformation>(),
    row::<wire::data::Read>(),
    row::<wire::data::Write>(),
    row::<wire::lock::LockRange>().quick(),
    row::<wire::lock::UnlockRange>().quick(),
    row::<wire::file::CreateTemporary>(),
    row::<wire::file::CreateNew>(),
    row::<wire::file::CheckFolder>(),
    row::<wire::session::ProcessExit>(),
    row::<wire::data::Seek>().quick(),
    row::<wire::data::WriteMpx>(),
    row::<wire::info::SetInformation2>(),
    row::<wire::info::QueryInformation2>().quick(),
    row::<wire::lock::LockingAndX>().quick(),
    row::<wire::transaction::Transact>(),
    row::<wire::transaction::TransactMore>(),
    row::<wire::print::Ioctl>(),
    row::<wire::session::Echo>(),
    row::<wire::data::WriteAndClose>(),
    row::<wire::file::OpenAndX>().quick(),
    row::<wire::data::ReadAndX>(),
    row::<wire::data::WriteAndX>(),
    row::<wire::transaction::Transact2>(),
    row::<wire::transaction::Transact2More>(),
    row::<wire::search::FindClose2>(),
    row::<wire::session::TreeConnect>(),
    row::<wire::session::TreeDisconnect>(),
    row::<wire::session::SessionSetupAndX>(),
    row::<wire::session::LogoffAndX>(),
    row::<wire::session::TreeConnectAndX>(),
    row::<wire::info::QueryDisk>(),
    row::<wire::search::SearchFolder>(),
    row::<wire::search::FindClose>(),
    row::<wire::print::OpenPrintFile>(),
    row::<wire::print::WritePrintFile>(),
    row::<wire::print::ClosePrintFile>(),
    row::<wire::print::GetPrintQueue>(),
]);

pub fn dispatch(cx: &mut Worker, command: u8, words: &[u8], bytes: &[u8]) -> Result<Block> {
    COMMANDS.handler(command)?(cx, words, bytes)
}

pub fn is_quick(command: u8) -> bool {
    COMMANDS.is_quick(command)
}

pub fn name(command: u8) -> &'static str {
    COMMANDS.name(command).unwrap_or("no known command")
}

/// Whether a command may be other than the first of a chain. These count on being the whole message.
pub(super) fn may_follow(command: u8) -> bool {
    !transaction::continues(command)
        && !matches!(
            command,
            wire::transaction::Transact::CODE
                | wire::transaction::Transact2::CODE
                | wire::data::WriteMpx::CODE
                | wire::session::Echo::CODE
                | wire::print::Ioctl::CODE
        )
}

/// Whether running a command again, at any later time, changes nothing.
pub(super) fn only_looks(command: u8) -> bool {
    matches!(
        command,
        wire::data::Read::CODE
            | wire::data::ReadAndX::CODE
            | wire::data::ReadMpx::CODE
            | wire::info::QueryInformation::CODE
            | wire::info::QueryInformation2::CODE
            | wire::info::QueryDisk::CODE
            | wire::file::CheckFolder::CODE
            | wire::session::Echo::CODE
            | wire::print::GetPrintQueue::CODE
            | wire::print::Ioctl::CODE
            | wire::search::SearchFolder::CODE..=wire::search::FindClose::CODE
    )
}
