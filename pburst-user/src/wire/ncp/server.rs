//! Calls about the server itself.

use crate::dos::Time;
use crate::wire::layout;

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
        accounting_version: u8,
        process_version: u8,
        queue_version: u8,
        print_server_version: u8,
        console_version: u8,
        restrictions_version: u8,
        reserved: [u8; 61],
    }
    struct GetSerialNumber {}
    /// Both are in decimal digits, two to a byte.
    struct SerialNumber { server: u32, application: u16 }
    struct VerifySerialNumber { server: u32 }
    struct GetTime {}
    struct Calendar { years_since_1900: u8, month: i8, day: i8, hour: i8, minute: i8, second: i8, weekday: i8 }
    struct GetDescription {}
    struct GetLoginStatus {}
    struct CheckConsoleRights {}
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn the_server_describes_itself() {
        assert_bytes(
            &ServerInfo {
                version: [3, 12],
                most_connections: 250,
                peak_connections: 2,
                ..Field::blank()
            },
            "00*48 030c 00fa 0000 0000 00 00 00 0002 00*67",
        );
    }
}
