//! Every call, by number and by name. Each is a request type, a handler and a reply type.

mod bindery;
mod connection;
mod declined;
mod directory;
mod entry;
mod file;
mod lock;
mod login;
mod long_names;
mod long_open;
mod long_paths;
mod message;
mod queue;
mod search;
mod semaphore;
mod server;
pub(super) mod spool;
mod trustee;
mod volume;

use super::Worker;
use crate::engine::{self, Row, Table};
use crate::store::Error;
use crate::wire::ncp::header::Code;
use crate::wire::ncp::{self as wire, Completion};
use crate::wire::{Answered, Field};
use bytes::BytesMut;

pub type Failure = engine::Failure<Completion>;
pub type Result<T> = std::result::Result<T, Failure>;
type Refusals = &'static [(Error, Completion)];

/// A call that the worker runs.
pub trait Call: Answered<Code = Code> {
    /// Where this call's codes differ from the usual ones in `completion.rs`.
    const REFUSALS: Refusals = &[];

    fn run(self, cx: &mut Worker) -> Result<Self::Reply>;
}

fn run<C: Call>(cx: &mut Worker, arguments: &[u8]) -> Result<BytesMut> {
    // NetWare takes what is missing for zeros, and clients rely on it: NETX 3.26 sends only 256
    // bytes of a print job's 280. In the calls with no length, a short request is a shifted one.
    let call = if C::CODE.has_length() { C::parse_filled(arguments) } else { C::parse(arguments) };
    let reply = call?.run(cx).map_err(|failure| failure.with_codes(C::REFUSALS))?;
    Ok(reply.to_bytes())
}

type Handler = fn(&mut Worker, &[u8]) -> Result<BytesMut>;

const fn row<C: Call>() -> Row<Code, Handler> {
    Row::new::<C>(run::<C>)
}

pub(super) const CALLS: Table<Code, Handler> = Table(&[
    row::<wire::lock::LogFile>(),
    row::<wire::lock::LockFileSet>(),
    row::<wire::lock::ReleaseFile>(),
    row::<wire::lock::ReleaseFileSet>(),
    row::<wire::lock::ClearFile>(),
    row::<wire::lock::ClearFileSet>(),
    row::<wire::lock::LogLogicalRecord>().quick(),
    row::<wire::lock::LockLogicalSet>(),
    row::<wire::lock::ClearLogicalRecord>().quick(),
    row::<wire::lock::ReleaseLogicalRecord>().quick(),
    row::<wire::lock::ReleaseLogicalSet>(),
    row::<wire::lock::ClearLogicalSet>(),
    row::<wire::spool::WriteSpool>(),
    row::<wire::spool::CloseSpool>(),
    row::<wire::spool::SetSpoolFlags>(),
    row::<wire::spool::SpoolFile>(),
    row::<wire::spool::GetPrinterStatus>(),
    row::<wire::spool::CreateSpoolFile>(),
    row::<wire::spool::GetPrinterQueue>(),
    row::<wire::volume::GetVolumeInfo>(),
    row::<wire::connection::GetStationNumber>(),
    row::<wire::server::GetTime>(),
    row::<wire::message::SendMessage>(),
    row::<wire::message::GetMessage>(),
    row::<wire::message::DisableMessages>(),
    row::<wire::message::EnableMessages>(),
    row::<wire::message::SendToConsole>(),
    row::<wire::message::SendMessageWide>(),
    row::<wire::message::GetLongMessage>(),
    row::<wire::directory::SetHandle>(),
    row::<wire::directory::GetPath>(),
    row::<wire::search::ScanFolders>(),
    row::<wire::directory::GetRights>(),
    row::<wire::volume::GetVolumeNumber>(),
    row::<wire::volume::GetVolumeName>(),
    row::<wire::directory::MakeFolder>(),
    row::<wire::directory::RemoveFolder>(),
    row::<wire::trustee::ScanFolderTrustees>(),
    row::<wire::directory::RenameFolder>(),
    row::<wire::directory::AllocatePermanent>(),
    row::<wire::directory::AllocateTemporary>(),
    row::<wire::directory::FreeHandle>(),
    row::<wire::volume::GetVolumeInfoByHandle>(),
    row::<wire::directory::SaveHandle>(),
    row::<wire::directory::RestoreHandle>(),
    row::<wire::entry::ScanEntries>(),
    row::<wire::entry::GetFolderEntry>(),
    row::<wire::trustee::ScanUserLimits>(),
    row::<wire::trustee::GetFolderLimits>(),
    row::<wire::entry::SetEntry>(),
    row::<wire::trustee::ScanTrustees>(),
    row::<wire::entry::ScanEntrySpace>(),
    row::<wire::trustee::GetUserLimit>(),
    row::<wire::directory::GetEffectiveRights>(),
    row::<wire::volume::GetVolumeUsage>(),
    row::<wire::volume::GetFolderUsage>(),
    row::<wire::entry::MoveEntry>(),
    row::<wire::volume::GetNameSpaces>(),
    row::<wire::volume::GetVolumeDetails>(),
    row::<wire::server::VerifySerialNumber>(),
    row::<wire::trustee::GetUserUsage>(),
    row::<wire::search::ScanFiles>(),
    row::<wire::file::SetFileInfo>(),
    row::<wire::server::GetServerInfo>(),
    row::<wire::server::GetSerialNumber>(),
    row::<wire::connection::GetAddress>(),
    row::<wire::login::ClearLogin>(),
    row::<wire::connection::ListConnections>(),
    row::<wire::connection::GetLogin>(),
    row::<wire::login::GetChallenge>(),
    row::<wire::login::KeyedLogin>(),
    row::<wire::connection::GetAddressWide>(),
    row::<wire::connection::ListConnectionsWide>(),
    row::<wire::connection::GetLoginWide>(),
    row::<wire::connection::ListConnectionsById>(),
    row::<wire::bindery::GetObjectId>(),
    row::<wire::bindery::GetObjectName>(),
    row::<wire::bindery::ScanObjects>(),
    row::<wire::bindery::ScanProperties>(),
    row::<wire::bindery::ReadProperty>(),
    row::<wire::login::ClearVerifyPassword>(),
    row::<wire::bindery::IsInSet>(),
    row::<wire::bindery::GetAccessLevel>(),
    row::<wire::trustee::ScanTrusteePaths>(),
    row::<wire::bindery::GetObjectAccess>(),
    row::<wire::bindery::IsManager>(),
    row::<wire::login::VerifyPassword>(),
    row::<wire::login::KeyedChangePassword>(),
    row::<wire::login::ClearChangePassword>(),
    row::<wire::bindery::ListRelations>(),
    row::<wire::queue::GetQueueStatus>(),
    row::<wire::queue::CreateJob>(),
    row::<wire::queue::StartJob>(),
    row::<wire::queue::RemoveJob>(),
    row::<wire::queue::ListJobs>(),
    row::<wire::queue::ReadJob>(),
    row::<wire::queue::ChangeJob>(),
    row::<wire::queue::GetJobSize>(),
    row::<wire::queue::CreateJobWide>(),
    row::<wire::queue::ReadJobWide>(),
    row::<wire::queue::ChangeJobWide>(),
    row::<wire::queue::GetQueueStatusWide>(),
    row::<wire::queue::ListJobsWide>(),
    row::<wire::queue::GetJobSizeWide>(),
    row::<wire::server::CheckConsoleRights>(),
    row::<wire::server::GetDescription>(),
    row::<wire::server::GetLoginStatus>(),
    row::<wire::connection::EndOfJob>(),
    row::<wire::login::Logout>(),
    row::<wire::lock::LogRecord>().quick(),
    row::<wire::lock::LockRecordSet>(),
    row::<wire::lock::ReleaseRecord>().quick(),
    row::<wire::lock::ReleaseRecordSet>(),
    row::<wire::lock::ClearRecord>().quick(),
    row::<wire::lock::ClearRecordSet>(),
    row::<wire::semaphore::OpenSemaphore>().quick(),
    row::<wire::semaphore::ExamineSemaphore>().quick(),
    row::<wire::semaphore::WaitOnSemaphore>().quick(),
    row::<wire::semaphore::SignalSemaphore>().quick(),
    row::<wire::semaphore::CloseSemaphore>().quick(),
    row::<wire::server::HasTransactions>(),
    row::<wire::file::CommitFile>(),
    row::<wire::search::StartSearch>(),
    row::<wire::search::ContinueSearch>(),
    row::<wire::search::FindFile>(),
    row::<wire::file::OpenFileOld>().quick(),
    row::<wire::file::CloseFile>().quick(),
    row::<wire::file::CreateFile>(),
    row::<wire::file::EraseFile>(),
    row::<wire::file::RenameFile>(),
    row::<wire::file::SetAttributes>(),
    row::<wire::file::GetFileSize>().quick(),
    row::<wire::file::CopyData>(),
    row::<wire::file::SetFileTime>(),
    row::<wire::file::OpenFile>().quick(),
    row::<wire::file::CreateNewFile>(),
    row::<wire::long_names::OpenOrCreate>().quick(),
    row::<wire::long_names::InitializeSearch>(),
    row::<wire::long_names::SearchOne>(),
    row::<wire::long_names::Move>(),
    row::<wire::trustee::ScanTrusteeSet>(),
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
    row::<wire::semaphore::WaitOnSemaphoreNew>().quick(),
    row::<wire::semaphore::CloseSemaphoreNew>().quick(),
]);

pub fn dispatch(cx: &mut Worker, code: Code, arguments: &[u8]) -> Result<BytesMut> {
    CALLS.handler::<Completion>(code).map_err(|_| Failure::unknown(declined::completion(code)))?(
        cx, arguments,
    )
}

pub fn is_quick(code: Code) -> bool {
    CALLS.is_quick(code)
}

pub fn name(code: Code) -> &'static str {
    CALLS.name(code).unwrap_or(declined::subject(code))
}
