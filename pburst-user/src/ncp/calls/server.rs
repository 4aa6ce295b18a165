//! The server itself, and polite answers about what it does not have.

use super::{Call, Result};
use crate::dos::Time;
use crate::ncp::Worker;
use crate::store::MAX_VOLUMES;
use crate::text::{fnv1a, padded};
use crate::wire::Field;
use crate::wire::ncp::Completion;
use crate::wire::ncp::server::{
    Calendar, CheckConsoleRights, GetDescription, GetLoginStatus, GetSerialNumber, GetServerInfo,
    GetTime, HasTransactions, SerialNumber, ServerInfo, VerifySerialNumber,
};

impl Call for GetServerInfo {
    /// Tools take any of the three counts for the last number to ask about, so none is a head count.
    fn run(self, cx: &mut Worker) -> Result<ServerInfo> {
        let (highest, peak) = cx.roster.highest_numbers();
        Ok(ServerInfo {
            name: padded(cx.roster.settings.name.as_bytes(), 0),
            // Windows 95 avoids long names on 3.11.
            version: [3, 12],
            most_connections: cx.roster.last_number(),
            connections: highest,
            most_volumes: MAX_VOLUMES as u16,
            peak_connections: peak,
            queue_version: 1,
            restrictions_version: 1,
            ..ServerInfo::blank()
        })
    }
}

/// Eight decimal digits from the FNV-1a hash of the server's name. Applications tie their licences
/// to it, so it must never change.
fn serial_number(name: &str) -> u32 {
    let hash = fnv1a(name.bytes());
    (0..8).map(|place| (hash / 10_u32.pow(place) % 10) << (4 * place)).sum()
}

impl Call for GetSerialNumber {
    fn run(self, cx: &mut Worker) -> Result<SerialNumber> {
        Ok(SerialNumber { server: serial_number(&cx.roster.settings.name), application: 1 })
    }
}

impl Call for VerifySerialNumber {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let is_ours = self.server == serial_number(&cx.roster.settings.name);
        if is_ours { Ok(()) } else { Err(Completion::FAILURE.into()) }
    }
}

impl Call for GetTime {
    fn run(self, _: &mut Worker) -> Result<Calendar> {
        Ok(Time::now().into())
    }
}

impl Call for GetDescription {
    /// The maker, the version, its date and a copyright notice, each ending in NUL.
    fn run(self, _: &mut Worker) -> Result<[u8; 512]> {
        Ok(padded(concat!("pburst\0pburst ", env!("CARGO_PKG_VERSION")).as_bytes(), 0))
    }
}

impl Call for GetLoginStatus {
    /// Logins are never disabled.
    fn run(self, _: &mut Worker) -> Result<u8> {
        Ok(1)
    }
}

impl Call for CheckConsoleRights {
    fn run(self, _: &mut Worker) -> Result<()> {
        Err(Completion::NO_CONSOLE_RIGHTS.into())
    }
}

impl Call for HasTransactions {
    /// For this call alone, code 0 means "no". Btrieve then keeps its own pre-image files.
    fn run(self, _: &mut Worker) -> Result<()> {
        Ok(())
    }
}
