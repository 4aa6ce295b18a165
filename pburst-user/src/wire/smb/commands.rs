//! Every command's number.

use super::{data, file, info, lock, print, search, session, transaction};
use crate::wire::{Named, requests};

requests! { u8;
    [0x00] => file::MakeFolder,
    [0x01] => file::RemoveFolder,
    [0x02] => file::OpenFile,
    [0x03] => file::Create,
    [0x04] => file::Close,
    [0x05] => data::Flush,
    [0x06] => file::Delete,
    [0x07] => file::Rename,
    [0x08] => info::QueryInformation,
    [0x09] => info::SetInformation,
    [0x0A] => data::Read,
    [0x0B] => data::Write,
    [0x0C] => lock::LockRange,
    [0x0D] => lock::UnlockRange,
    [0x0E] => file::CreateTemporary,
    [0x0F] => file::CreateNew,
    [0x10] => file::CheckFolder,
    [0x11] => session::ProcessExit,
    [0x12] => data::Seek,
    [0x1B] => data::ReadMpx,
    [0x1E] => data::WriteMpx,
    [0x22] => info::SetInformation2,
    [0x23] => info::QueryInformation2,
    [0x24] => lock::LockingAndX,
    [0x25] => transaction::Transact,
    [0x26] => transaction::TransactMore,
    [0x27] => print::Ioctl,
    [0x2B] => session::Echo,
    [0x2C] => data::WriteAndClose,
    [0x2D] => file::OpenAndX,
    [0x2E] => data::ReadAndX,
    [0x2F] => data::WriteAndX,
    [0x32] => transaction::Transact2,
    [0x33] => transaction::Transact2More,
    [0x34] => search::FindClose2,
    [0x70] => session::TreeConnect,
    [0x71] => session::TreeDisconnect,
    [0x72] => session::Negotiate,
    [0x73] => session::SessionSetupAndX,
    [0x74] => session::LogoffAndX,
    [0x75] => session::TreeConnectAndX,
    [0x80] => info::QueryDisk,
    [0x81, 0x82, 0x83] => search::SearchFolder,
    [0x84] => search::FindClose,
    [0xC0] => print::OpenPrintFile,
    [0xC1] => print::WritePrintFile,
    [0xC2] => print::ClosePrintFile,
    [0xC3] => print::GetPrintQueue,
}

/// Whether its words begin with a link to the next command.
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
