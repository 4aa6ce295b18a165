//! Giving up, once the links are open, all that serving does not need.

use super::host_users::{self, User};
use anyhow::{Result, bail, ensure};
use caps::{CapSet, Capability};
use nix::unistd::{self, Gid, Uid};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub struct Identity {
    pub user: Uid,
    group: Gid,
    /// None for a number that has no account.
    name: Option<String>,
}

pub fn is_under_systemd() -> bool {
    std::env::var_os("INVOCATION_ID").is_some()
}

fn holds(capability: Capability) -> bool {
    caps::has_cap(None, CapSet::Effective, capability).unwrap_or(false)
}

impl Identity {
    /// The configured user, or else the owner of the main folder. None to stay as we are.
    pub fn chosen(user: Option<&str>, main_folder: Option<&Path>) -> Result<Option<Self>> {
        let may_change = holds(Capability::CAP_SETUID) && holds(Capability::CAP_SETGID);
        if let Some(name) = user {
            let identity = match (host_users::named(name)?, name.parse()) {
                (Some(user), _) => user.into(),
                (None, Ok(number)) => Self::numbered(number, number)?,
                (None, Err(_)) => {
                    bail!("there is no user {name:?} on this host: make one, or give a number")
                }
            };
            let remedy = if is_under_systemd() {
                "set User= to it too, with `systemctl edit pburst`"
            } else {
                "run as root"
            };
            ensure!(
                may_change || identity.user == Uid::effective(),
                "cannot become {name} without CAP_SETUID and CAP_SETGID: {remedy}"
            );
            return Ok(may_change.then_some(identity));
        }
        // A folder that is missing is reported with its line of the configuration.
        let owner = main_folder.and_then(|folder| folder.metadata().ok()).filter(|_| may_change);
        owner.map(|owner| Self::numbered(owner.uid(), owner.gid())).transpose()
    }

    fn numbered(user: u32, group: u32) -> Result<Self> {
        let bare = Self { user: user.into(), group: group.into(), name: None };
        Ok(host_users::numbered(bare.user)?.map_or(bare, Self::from))
    }

    fn groups(&self) -> Result<Vec<Gid>> {
        self.name.as_ref().map_or(Ok(Vec::new()), |name| host_users::groups(name, self.group))
    }
}

impl From<User> for Identity {
    fn from(user: User) -> Self {
        Self { user: user.uid, group: user.gid, name: Some(user.name) }
    }
}

/// Looks at files under the user's name, but with root's reach. A file server sees only the name,
/// and may have no rights for root. Must come before any other thread is started.
pub fn as_user<T>(identity: Option<&Identity>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(identity) = identity else { return work() };
    let (groups, capabilities) = (unistd::getgroups()?, caps::read(None, CapSet::Effective)?);
    unistd::setgroups(&identity.groups()?)?;
    let (group, user) = (unistd::setfsgid(identity.group), unistd::setfsuid(identity.user));
    // That has put down those that override a file's permissions.
    caps::set(None, CapSet::Effective, &capabilities)?;
    let result = work();
    unistd::setfsuid(user);
    unistd::setfsgid(group);
    unistd::setgroups(&groups)?;
    result
}

/// Capabilities belong to a thread, so this must come before any other is started.
pub fn shed(identity: Option<&Identity>) -> Result<()> {
    if holds(Capability::CAP_SETPCAP) {
        caps::clear(None, CapSet::Bounding)?;
    }
    if let Some(identity @ &Identity { user, group, .. }) = identity {
        unistd::setgroups(&identity.groups()?)?;
        unistd::setresgid(group, group, group)?;
        unistd::setresuid(user, user, user)?;
    }
    for set in [CapSet::Ambient, CapSet::Inheritable, CapSet::Effective, CapSet::Permitted] {
        caps::clear(None, set)?;
    }
    Ok(rustix::thread::set_no_new_privs(true)?)
}

pub fn current_user() -> String {
    let user = Uid::effective();
    host_users::numbered(user)
        .ok()
        .flatten()
        .map_or_else(|| format!("user {user}"), |user| user.name)
}
