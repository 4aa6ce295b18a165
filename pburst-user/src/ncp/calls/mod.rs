//! Every call, by number and by name. Each is a request type, a handler and a reply type.

mod bindery;
mod connection;
mod directory;
mod file;
mod lock;
mod login;
mod long_names;
mod long_paths;
mod search;
mod semaphore;
mod server;
mod transport;
mod volume;

use super::Worker;
use crate::engine::Fault;
use crate::store::Error;
use crate::wire::ncp::header::Code;
use crate::wire::ncp::{self as wire, Completion};
use crate::wire::{Answered, Field, Truncated};
use bytes::BytesMut;

pub type Result<T> = std::result::Result<T, Failure>;
type Refusals = &'static [(Error, Completion)];

pub struct Failure {
    pub completion: Completion,
    pub fault: Option<Fault>,
}

impl Failure {
    /// With the code that a table has for its error, if any.
    fn by(self, refusals: Refusals) -> Self {
        let own = refusals.iter().find(|(error, _)| self.fault == Some(Fault::Store(*error)));
        Self { completion: own.map_or(self.completion, |(_, completion)| *completion), ..self }
    }
}

impl From<Completion> for Failure {
    fn from(completion: Completion) -> Self {
        Self { completion, fault: None }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { completion: Completion::of(error), fault: Some(error.into()) }
    }
}

impl From<Truncated> for Failure {
    fn from(truncated: Truncated) -> Self {
        Self { completion: Completion::MALFORMED, fault: Some(truncated.into()) }
    }
}

/// A call that runs on the pool.
pub trait Call: Answered<Code = Code> {
    /// Where this call's codes differ from [`Completion::of`].
    const REFUSALS: Refusals = &[];

    fn run(self, cx: &mut Worker) -> Result<Self::Reply>;
}

fn run<C: Call>(cx: &mut Worker, arguments: &[u8]) -> Result<BytesMut> {
    let reply = C::parse(arguments)?.run(cx).map_err(|failure| failure.by(C::REFUSALS))?;
    Ok(reply.to_bytes())
}

type Handler = fn(&mut Worker, &[u8]) -> Result<BytesMut>;

const fn row<C: Call>() -> (&'static [Code], &'static str, Handler) {
    (C::CODES, C::NAME, run::<C>)
}

const ROWS: &[(&[Code], &str, Handler)] = &[
    row::<wire::lock::LogFile>(),
    row::<wire::lock::LockFileSet>(),
    row::<wire::lock::ReleaseFile>(),
    row::<wire::lock::ReleaseFileSet>(),
    row::<wire::lock::ClearFile>(),
    row::<wire::lock::ClearFileSet>(),
    row::<wire::lock::LogLogicalRecord>(),
    row::<wire::lock::LockLogicalSet>(),
    row::<wire::lock::ClearLogicalRecord>(),
    row::<wire::lock::ReleaseLogicalRecord>(),
    row::<wire::lock::ReleaseLogicalSet>(),
    row::<wire::lock::ClearLogicalSet>(),
    row::<wire::volume::GetVolumeInfo>(),
    row::<wire::connection::GetStationNumber>(),
    row::<wire::server::GetTime>(),
    row::<wire::server::GetMessage>(),
    row::<wire::server::SetMessageMode>(),
    row::<wire::directory::SetHandle>(),
    row::<wire::directory::GetPath>(),
    row::<wire::search::ScanFolders>(),
    row::<wire::directory::GetRights>(),
    row::<wire::volume::GetVolumeNumber>(),
    row::<wire::volume::GetVolumeName>(),
    row::<wire::directory::MakeFolder>(),
    row::<wire::directory::RemoveFolder>(),
    row::<wire::directory::RenameFolder>(),
    row::<wire::directory::AllocatePermanent>(),
    row::<wire::directory::AllocateTemporary>(),
    row::<wire::directory::FreeHandle>(),
    row::<wire::volume::GetVolumeInfoByHandle>(),
    row::<wire::search::ScanEntries>(),
    row::<wire::search::GetFolderEntry>(),
    row::<wire::directory::GetEffectiveRights>(),
    row::<wire::volume::GetVolumeUsage>(),
    row::<wire::volume::GetFolderUsage>(),
    row::<wire::search::ScanFiles>(),
    row::<wire::file::SetFileInfo>(),
    row::<wire::server::GetServerInfo>(),
    row::<wire::connection::GetAddress>(),
    row::<wire::login::ClearLogin>(),
    row::<wire::connection::ListConnections>(),
    row::<wire::connection::GetLogin>(),
    row::<wire::login::GetChallenge>(),
    row::<wire::login::KeyedLogin>(),
    row::<wire::connection::GetAddressWide>(),
    row::<wire::connection::ListConnectionsWide>(),
    row::<wire::connection::GetLoginWide>(),
    row::<wire::bindery::GetObjectId>(),
    row::<wire::bindery::GetObjectName>(),
    row::<wire::bindery::ScanObjects>(),
    row::<wire::bindery::ScanProperties>(),
    row::<wire::bindery::ReadProperty>(),
    row::<wire::bindery::IsInSet>(),
    row::<wire::bindery::GetAccessLevel>(),
    row::<wire::bindery::GetObjectAccess>(),
    row::<wire::login::VerifyPassword>(),
    row::<wire::server::CheckConsoleRights>(),
    row::<wire::server::GetDescription>(),
    row::<wire::server::GetLoginStatus>(),
    row::<wire::connection::EndOfJob>(),
    row::<wire::login::Logout>(),
    row::<wire::lock::LogRecord>(),
    row::<wire::lock::LockRecordSet>(),
    row::<wire::lock::ReleaseRecord>(),
    row::<wire::lock::ReleaseRecordSet>(),
    row::<wire::lock::ClearRecord>(),
    row::<wire::lock::ClearRecordSet>(),
    row::<wire::semaphore::OpenSemaphore>(),
    row::<wire::semaphore::ExamineSemaphore>(),
    row::<wire::semaphore::WaitOnSemaphore>(),
    row::<wire::semaphore::SignalSemaphore>(),
    row::<wire::semaphore::CloseSemaphore>(),
    row::<wire::server::HasTransactions>(),
    row::<wire::file::CommitFile>(),
    row::<wire::search::StartSearch>(),
    row::<wire::search::ContinueSearch>(),
    row::<wire::search::FindFile>(),
    row::<wire::file::OpenFileOld>(),
    row::<wire::file::CloseFile>(),
    row::<wire::file::CreateFile>(),
    row::<wire::file::EraseFile>(),
    row::<wire::file::RenameFile>(),
    row::<wire::file::SetAttributes>(),
    row::<wire::file::GetFileSize>(),
    row::<wire::file::CopyData>(),
    row::<wire::file::SetFileTime>(),
    row::<wire::file::OpenFile>(),
    row::<wire::file::CreateNewFile>(),
    row::<wire::long_names::OpenOrCreate>(),
    row::<wire::long_names::InitializeSearch>(),
    row::<wire::long_names::SearchOne>(),
    row::<wire::long_names::Move>(),
    row::<wire::long_names::GetInfo>(),
    row::<wire::long_names::ModifyInfo>(),
    row::<wire::long_names::Delete>(),
    row::<wire::long_paths::SetShortHandle>(),
    row::<wire::long_paths::AllocateShortHandle>(),
    row::<wire::long_names::SearchSet>(),
    row::<wire::long_paths::GetHandlePath>(),
    row::<wire::long_paths::GetBase>(),
    row::<wire::long_paths::ListNameSpaces>(),
    row::<wire::long_paths::GetFullPath>(),
    row::<wire::long_names::GetRightsAndInfo>(),
    row::<wire::semaphore::WaitOnSemaphoreNew>(),
];

pub fn dispatch(cx: &mut Worker, code: Code, arguments: &[u8]) -> Result<BytesMut> {
    let unknown = Failure { completion: Completion::UNKNOWN, fault: Some(Fault::UnknownCall) };
    ROWS.iter().find(|row| row.0.contains(&code)).ok_or(unknown)?.2(cx, arguments)
}

pub fn name(code: Code) -> &'static str {
    ROWS.iter().find(|row| row.0.contains(&code)).map_or(family(code), |row| row.1)
}

/// What a call that we do not have is about.
fn family(code: Code) -> &'static str {
    match code {
        Code(17, _) => "print spooling",
        Code(21, _) => "sending messages",
        Code(22, _) => "trustees, quotas or salvage",
        Code(23, Some(64 | 75)) => "changing a password",
        Code(23, Some(50..=76)) => "changing the bindery",
        Code(23, Some(100..=138)) => "print queues",
        Code(23, Some(150..=153)) => "accounting",
        Code(23 | 123, _) => "server administration",
        Code(34, _) => "transaction tracking",
        Code(35, _) => "AppleTalk filing",
        Code(86, _) => "extended attributes",
        Code(87..=90, _) => "name-space administration",
        Code(104, _) => "NDS",
        _ => "no known call",
    }
}
