//! Users, groups and the proofs of their passwords.

mod throttle;

pub(super) use throttle::Throttle;

use crate::dos::{Challenge, GUEST, lanman, netware};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};
use subtle::ConstantTimeEq;

/// The bindery has room for this much.
pub const LONGEST_NAME: usize = 47;
/// The group of all users.
pub const EVERYONE: &str = "EVERYONE";
/// Lower object IDs are the gateway's own.
pub const USER_IDS: std::ops::Range<u32> = 0x0100_0000..0x7000_0000;

static GUEST_USER: LazyLock<Arc<User>> =
    LazyLock::new(|| Arc::new(User { name: GUEST.into(), id: 2, netware: [0; 16], lanman: None }));

/// Fresh, and with unequal halves: equal ones give every NetWare password the same response.
pub fn challenge() -> Challenge {
    loop {
        let challenge: Challenge = rand::random();
        if challenge[..4] != challenge[4..] {
            return challenge;
        }
    }
}

#[derive(Clone, Copy)]
pub enum Credentials<'a> {
    Clear(&'a [u8]),
    NetWare { challenge: Challenge, response: &'a [u8] },
    LanMan { challenge: Challenge, response: &'a [u8] },
}

/// Either hash is enough to log in, so both are as secret as the password.
#[derive(Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct User {
    /// In upper case.
    #[serde(skip)]
    pub name: String,
    /// The bindery's object ID. It salts the NetWare hash, so it never changes.
    pub id: u32,
    #[serde(with = "hex")]
    netware: [u8; 16],
    /// None if the password is too long for LAN Manager, or was set by a keyed change.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lanman: Option<LanManHash>,
}

#[derive(Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
struct LanManHash(#[serde(with = "hex")] [u8; 16]);

impl std::fmt::Debug for User {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl User {
    pub fn new(name: &str, id: u32, password: &[u8]) -> Self {
        let netware = netware::password_hash(id, password);
        Self {
            name: name.to_ascii_uppercase(),
            id,
            netware,
            lanman: lanman::hash(password).map(LanManHash),
        }
    }

    /// After a keyed change, which tells nothing of the password itself. The old LAN Manager hash
    /// must not outlive it, and no new one can be made.
    #[must_use]
    pub fn with_enciphered_hash(&self, enciphered: &[u8; 16]) -> Self {
        Self { netware: netware::decipher(&self.netware, enciphered), lanman: None, ..self.clone() }
    }

    pub fn is_guest(&self) -> bool {
        self.name == GUEST
    }

    pub(super) fn accepts(&self, credentials: Credentials<'_>) -> bool {
        match credentials {
            Credentials::Clear(password) => {
                netware::password_hash(self.id, password).ct_eq(&self.netware).into()
            }
            Credentials::NetWare { challenge, response } => {
                netware::response(&self.netware, challenge)[..].ct_eq(response).into()
            }
            Credentials::LanMan { challenge, response } => {
                (self.lanman.as_ref()).is_some_and(|hash| {
                    lanman::response(&hash.0, challenge)[..].ct_eq(response).into()
                })
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Accounts {
    pub users: BTreeMap<String, Arc<User>>,
    /// Each with the names of its members.
    pub groups: BTreeMap<String, BTreeSet<String>>,
    pub guests: bool,
    pub clear_text: bool,
}

impl Accounts {
    pub fn all_users(&self) -> impl Iterator<Item = &Arc<User>> {
        self.guests.then_some(&*GUEST_USER).into_iter().chain(self.users.values())
    }

    pub fn user(&self, name: &[u8]) -> Option<&Arc<User>> {
        self.all_users().find(|user| user.name.as_bytes().eq_ignore_ascii_case(name))
    }
}

/// What both protocols' clients can type as the name of a user, a group or a server.
pub fn is_legal_name(name: &str, longest: usize) -> bool {
    (1..=longest).contains(&name.len())
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"_-.$".contains(&b))
}
