//! Commands about dialects, logins and tree connections.

use crate::wire::names::Name;
use crate::wire::{Terminated, layout};

/// What our own client calls its system. Like any that needs no pacing, it has to say so.
pub const NATIVE_NAME: &str = "pburst";
pub const BEST_DIALECT: &[u8] = b"DOS LANMAN2.1";
pub const NO_DIALECT: u16 = 0xFFFF;
pub const USER_LEVEL_WITH_CHALLENGE: u16 = 3;
pub const DISCONNECT_OLD_TREE: u16 = 1;

layout! { little
    struct Negotiate {}
    struct Terms {
        dialect: u16,
        security: u16,
        buffer: u16,
        most_outstanding: u16,
        most_circuits: u16,
        raw_mode: u16,
        key: u32,
        time: u16,
        date: u16,
        minutes_west: i16,
        challenge_len: u16,
        reserved: u16,
    }
    struct Challenged { challenge: [u8; 8], workgroup: Terminated }

    struct SessionSetupAndX { buffer: u16, most_outstanding: u16, circuit: u16, key: u32, password_len: u16, reserved: u32 }
    /// After the password.
    struct Caller { user: Terminated, workgroup: Terminated, system: Terminated }
    struct Greeting { system: Terminated, software: Terminated, workgroup: Terminated }
    struct LogoffAndX {}

    struct TreeConnect {}
    struct TreeConnected { buffer: u16, tree: u16 }
    struct TreeConnectAndX { flags: u16, password_len: u16 }
    struct TreeDisconnect {}
    struct ProcessExit {}
    struct Echo { count: u16 }
}

layout! { little
    /// After NEGOTIATE's bytes, and not counted among them.
    struct Parties { client: Name, server: Name }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Field, assert_bytes};

    #[test]
    fn the_terms_have_13_words() {
        assert_bytes(
            &Terms {
                dialect: 3,
                security: 3,
                buffer: 1466,
                minutes_west: -60,
                challenge_len: 8,
                ..Field::blank()
            },
            "0300 0300 ba05 00*14 c4ff 0800 0000",
        );
    }
}
