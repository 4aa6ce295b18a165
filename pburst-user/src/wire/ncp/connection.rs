//! Calls about this connection and the others.

use super::bindery::{ObjectId, ObjectName};
use super::server::Calendar;
use crate::wire::{Little, layout};

pub const NCP_CONNECTION: u8 = 2;

layout! { big
    struct EndOfJob {}
    struct GetStationNumber {}
    struct StationNumber { digits: [u8; 2], number: u8 }
    struct GetAddress { connection: u8 }
    struct GetAddressWide { connection: Little<u32> }
    struct StationAddress { address: [u8; 12], connection_type: u8 }
    struct GetLogin { connection: u8 }
    struct GetLoginWide { connection: Little<u32> }
    struct Login { user: ObjectId, since: Calendar, reserved: u8 }
    struct ListConnections { user: ObjectName }
    struct ListConnectionsWide { after: Little<u32>, user: ObjectName }
    struct ListConnectionsById { user: u32, after: Little<u32> }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_wide_connection_number_is_little_endian() {
        assert_bytes(&GetLoginWide { connection: Little(0x0102) }, "02010000");
        assert_bytes(&StationNumber { digits: *b"12", number: 12 }, "3132 0c");
    }
}
