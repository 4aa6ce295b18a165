//! Every call, by number and by name. Each is a request type, a handler and a reply type.

pub mod bindery;
pub mod connection;
pub mod directory;
pub mod file;
pub mod lock;
pub mod login;
pub mod long_names;
pub mod long_paths;
pub mod search;
pub mod semaphore;
pub mod server;
pub mod transport;
pub mod volume;

use super::header::Code;
use super::{Completion, Worker};
use crate::engine::Fault;
use crate::store::Error;
use crate::wire::{Field, Truncated};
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

pub trait Named: Field {
    const CODE: Code;
}

/// A call that runs on the pool.
pub trait Call: Field {
    type Reply: Field;
    /// Where this call's codes differ from [`Completion::of`].
    const REFUSALS: Refusals = &[];

    fn run(self, cx: &mut Worker) -> Result<Self::Reply>;
}

fn run<C: Call>(cx: &mut Worker, arguments: &[u8]) -> Result<BytesMut> {
    let reply = C::parse(arguments)?.run(cx).map_err(|failure| failure.by(C::REFUSALS))?;
    Ok(reply.to_bytes())
}

macro_rules! code {
    ($function:literal) => {
        Code($function, None)
    };
    ($function:literal / $subfunction:literal) => {
        Code($function, Some($subfunction))
    };
}

macro_rules! calls {
    (
        on the engine { $($engine_function:literal => $engine_call:ident,)* }
        on the pool {$(
            $f:literal $(/ $s:literal)? $(| $other_f:literal $(/ $other_s:literal)?)* => $module:ident::$call:ident,
        )*}
        refused { $($refused:pat => $what:literal,)* }
    ) => {
        $(impl Named for transport::$engine_call {
            const CODE: Code = code!($engine_function);
        })*
        $(impl Named for $module::$call {
            const CODE: Code = code!($f $(/ $s)?);
        })*

        #[expect(clippy::unnested_or_patterns, reason = "they come from the table")]
        pub fn dispatch(cx: &mut Worker, code: Code, arguments: &[u8]) -> Result<BytesMut> {
            match code {
                $(code!($f $(/ $s)?) $(| code!($other_f $(/ $other_s)?))* => run::<$module::$call>(cx, arguments),)*
                _ => Err(Failure { completion: Completion::UNKNOWN, fault: Some(Fault::UnknownCall) }),
            }
        }

        #[expect(clippy::unnested_or_patterns, reason = "they come from the table")]
        pub fn name(code: Code) -> &'static str {
            match code {
                $(code!($engine_function) => stringify!($engine_call),)*
                $(code!($f $(/ $s)?) $(| code!($other_f $(/ $other_s)?))* => stringify!($call),)*
                $($refused => $what,)*
            }
        }
    };
}

calls! {
    on the engine {
        33 => NegotiateBuffer,
        72 => ReadFile,
        73 => WriteFile,
        97 => NegotiatePacket,
        101 => ConnectBurst,
    }
    on the pool {
        3 | 105 => lock::LogFile,
        4 | 106 => lock::LockFileSet,
        5 => lock::ReleaseFile,
        6 => lock::ReleaseFileSet,
        7 => lock::ClearFile,
        8 => lock::ClearFileSet,
        9 | 107 => lock::LogLogicalRecord,
        10 | 108 => lock::LockLogicalSet,
        11 => lock::ClearLogicalRecord,
        12 => lock::ReleaseLogicalRecord,
        13 => lock::ReleaseLogicalSet,
        14 => lock::ClearLogicalSet,
        18 => volume::GetVolumeInfo,
        19 => connection::GetStationNumber,
        20 => server::GetTime,
        21/1 | 21/11 => server::GetMessage,
        21/2 | 21/3 => server::SetMessageMode,
        22/0 => directory::SetHandle,
        22/1 => directory::GetPath,
        22/2 => search::ScanFolders,
        22/3 => directory::GetRights,
        22/5 => volume::GetVolumeNumber,
        22/6 => volume::GetVolumeName,
        22/10 => directory::MakeFolder,
        22/11 => directory::RemoveFolder,
        22/15 => directory::RenameFolder,
        22/18 => directory::AllocatePermanent,
        22/19 | 22/22 => directory::AllocateTemporary,
        22/20 => directory::FreeHandle,
        22/21 => volume::GetVolumeInfoByHandle,
        22/30 => search::ScanEntries,
        22/31 => search::GetFolderEntry,
        22/42 => directory::GetEffectiveRights,
        22/44 => volume::GetVolumeUsage,
        22/45 => volume::GetFolderUsage,
        23/15 => search::ScanFiles,
        23/16 => file::SetFileInfo,
        23/17 => server::GetServerInfo,
        23/19 => connection::GetAddress,
        23/20 => login::ClearLogin,
        23/21 => connection::ListConnections,
        23/22 => connection::GetLogin,
        23/23 => login::GetChallenge,
        23/24 => login::KeyedLogin,
        23/26 => connection::GetAddressWide,
        23/27 => connection::ListConnectionsWide,
        23/28 => connection::GetLoginWide,
        23/53 => bindery::GetObjectId,
        23/54 => bindery::GetObjectName,
        23/55 => bindery::ScanObjects,
        23/60 => bindery::ScanProperties,
        23/61 => bindery::ReadProperty,
        23/67 => bindery::IsInSet,
        23/70 => bindery::GetAccessLevel,
        23/72 => bindery::GetObjectAccess,
        23/74 => login::VerifyPassword,
        23/200 => server::CheckConsoleRights,
        23/201 => server::GetDescription,
        23/205 => server::GetLoginStatus,
        24 => connection::EndOfJob,
        25 => login::Logout,
        26 | 109 => lock::LogRecord,
        27 | 110 => lock::LockRecordSet,
        28 => lock::ReleaseRecord,
        29 => lock::ReleaseRecordSet,
        30 => lock::ClearRecord,
        31 => lock::ClearRecordSet,
        32/0 | 111/0 => semaphore::OpenSemaphore,
        32/1 | 111/1 => semaphore::ExamineSemaphore,
        32/2 => semaphore::WaitOnSemaphore,
        32/3 | 111/3 => semaphore::SignalSemaphore,
        32/4 | 111/4 => semaphore::CloseSemaphore,
        34/0 => server::HasTransactions,
        59 | 61 => file::CommitFile,
        62 => search::StartSearch,
        63 => search::ContinueSearch,
        64 => search::FindFile,
        65 => file::OpenFileOld,
        66 => file::CloseFile,
        67 => file::CreateFile,
        68 => file::EraseFile,
        69 => file::RenameFile,
        70 => file::SetAttributes,
        71 => file::GetFileSize,
        74 => file::CopyData,
        75 => file::SetFileTime,
        76 => file::OpenFile,
        77 => file::CreateNewFile,
        87/1 => long_names::OpenOrCreate,
        87/2 => long_names::InitializeSearch,
        87/3 => long_names::SearchOne,
        87/4 => long_names::Move,
        87/6 => long_names::GetInfo,
        87/7 => long_names::ModifyInfo,
        87/8 => long_names::Delete,
        87/9 => long_paths::SetShortHandle,
        87/12 => long_paths::AllocateShortHandle,
        87/20 => long_names::SearchSet,
        87/21 => long_paths::GetHandlePath,
        87/22 => long_paths::GetBase,
        87/24 => long_paths::ListNameSpaces,
        87/28 => long_paths::GetFullPath,
        87/29 => long_names::GetRightsAndInfo,
        111/2 => semaphore::WaitOnSemaphoreNew,
    }
    refused {
        Code(17, _) => "print spooling",
        Code(21, _) => "sending messages",
        Code(22, _) => "trustees, quotas or salvage",
        Code(23, Some(64 | 75)) => "changing a password",
        Code(23, Some(50..=76)) => "changing the bindery",
        Code(23, Some(100..=138)) => "print queues",
        Code(23, Some(150..=153)) => "accounting",
        Code(23, _) | Code(123, _) => "server administration",
        Code(34, _) => "transaction tracking",
        Code(35, _) => "AppleTalk filing",
        Code(86, _) => "extended attributes",
        Code(87..=90, _) => "name-space administration",
        Code(104, _) => "NDS",
        _ => "no known call",
    }
}
