//! Calls that log in and out, and change a password.

use super::bindery::ObjectName;
use crate::wire::{Counted, layout};

layout! { big
    struct GetChallenge {}
    struct KeyedLogin { response: [u8; 8], user: ObjectName }
    struct VerifyPassword { proof: KeyedLogin }
    struct ClearLogin { user: ObjectName, password: Counted }
    struct ClearVerifyPassword { proof: ClearLogin }
    struct Logout {}
    /// The length is disguised, and the hash enciphered.
    struct KeyedChangePassword { proof: KeyedLogin, length: u8, new_hash: [u8; 16] }
    struct ClearChangePassword { proof: ClearLogin, new_password: Counted }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_keyed_login() {
        let user = ObjectName { kind: 1, name: "A".into() };
        assert_bytes(&KeyedLogin { response: [9; 8], user }, "09*8 0001 01 41");
    }
}
