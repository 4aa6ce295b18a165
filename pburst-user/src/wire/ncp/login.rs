//! Calls that log in and out.

use super::bindery::ObjectName;
use crate::wire::{Counted, layout};

layout! { big
    struct GetChallenge {}
    struct KeyedLogin { response: [u8; 8], user: ObjectName }
    struct VerifyPassword { proof: KeyedLogin }
    struct ClearLogin { user: ObjectName, password: Counted }
    struct Logout {}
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
