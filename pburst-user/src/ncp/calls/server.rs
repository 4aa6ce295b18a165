//! The server itself, and polite answers about what it does not have.

use super::{Call, Result};
use crate::dos::Time;
use crate::ncp::{Completion, Worker};
use crate::store::MAX_VOLUMES;
use crate::text::padded;
use crate::wire::{Counted, Field, layout};

/// Tools that list users ask about every number up to the one reported.
const USUAL_CONNECTIONS: u16 = 250;

layout! { big
    struct GetServerInfo {}
    struct ServerInfo {
        name: [u8; 48],
        version: [u8; 2],
        most_connections: u16,
        connections: u16,
        most_volumes: u16,
        revision: u8,
        fault_tolerance: u8,
        transaction_level: u8,
        peak_connections: u16,
        reserved: [u8; 67],
    }
    struct GetTime {}
    struct Calendar { years_since_1900: u8, month: i8, day: i8, hour: i8, minute: i8, second: i8, weekday: i8 }
    struct GetDescription {}
    struct GetLoginStatus {}
    struct CheckConsoleRights {}
    struct GetMessage {}
    struct SetMessageMode {}
    struct HasTransactions {}
}

impl From<Time> for Calendar {
    fn from(time: Time) -> Self {
        let civil = time.civil();
        Self {
            years_since_1900: (civil.year() - 1900).unsigned_abs() as u8,
            month: civil.month(),
            day: civil.day(),
            hour: civil.hour(),
            minute: civil.minute(),
            second: civil.second(),
            weekday: civil.weekday().to_sunday_zero_offset(),
        }
    }
}

impl Call for GetServerInfo {
    type Reply = ServerInfo;

    /// Tools take any of the three counts for the last number to ask about, so none is a head count.
    fn run(self, cx: &mut Worker) -> Result<ServerInfo> {
        let (highest, peak) = cx.roster.highest_numbers();
        Ok(ServerInfo {
            name: padded(cx.roster.name.as_bytes(), 0),
            // Windows 95 avoids long names on 3.11.
            version: [3, 12],
            most_connections: peak.max(USUAL_CONNECTIONS),
            connections: highest,
            most_volumes: MAX_VOLUMES as u16,
            peak_connections: peak,
            ..ServerInfo::blank()
        })
    }
}

impl Call for GetTime {
    type Reply = Calendar;

    fn run(self, _: &mut Worker) -> Result<Calendar> {
        Ok(Time::now().into())
    }
}

impl Call for GetDescription {
    type Reply = [u8; 512];

    /// The maker, the version, its date and a copyright notice, each ending in NUL.
    fn run(self, _: &mut Worker) -> Result<[u8; 512]> {
        Ok(padded(concat!("pburst\0pburst ", env!("CARGO_PKG_VERSION")).as_bytes(), 0))
    }
}

impl Call for GetLoginStatus {
    type Reply = u8;

    /// Logins are never disabled.
    fn run(self, _: &mut Worker) -> Result<u8> {
        Ok(1)
    }
}

impl Call for CheckConsoleRights {
    type Reply = ();

    fn run(self, _: &mut Worker) -> Result<()> {
        Err(Completion::NO_CONSOLE_RIGHTS.into())
    }
}

impl Call for GetMessage {
    type Reply = Counted;

    /// Nobody can send one, so none is ever waiting.
    fn run(self, _: &mut Worker) -> Result<Counted> {
        Ok("".into())
    }
}

impl Call for SetMessageMode {
    type Reply = ();

    fn run(self, _: &mut Worker) -> Result<()> {
        Ok(())
    }
}

impl Call for HasTransactions {
    type Reply = ();

    /// For this call alone, code 0 means "no". Btrieve then keeps its own pre-image files.
    fn run(self, _: &mut Worker) -> Result<()> {
        Ok(())
    }
}
