//! Giving up, once the links are open, all that serving does not need.

use super::config::Config;
use super::host_users::{self, User};
use crate::store::Volume;
use anyhow::{Result, bail, ensure};
use caps::{CapSet, Capability};
use landlock::{
    ABI, Access, AccessFs, AccessNet, PathBeneath, Ruleset, RulesetAttr, RulesetCreatedAttr,
    RulesetStatus,
};
use nix::unistd::{self, Gid, Uid};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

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
    pub fn chosen(config: &Config) -> Result<Option<Self>> {
        let may_change = holds(Capability::CAP_SETUID) && holds(Capability::CAP_SETGID);
        if let Some(name) = &config.user {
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
        let owner =
            config.main_folder().and_then(|folder| folder.metadata().ok()).filter(|_| may_change);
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

/// Confines the calling thread, and all that it starts, to the volumes. Returns whether the kernel
/// could do that.
pub fn confine(volumes: &[Arc<Volume>]) -> Result<bool> {
    use AccessFs::{
        MakeDir, MakeReg, MakeSym, ReadDir, ReadFile, Refer, RemoveDir, RemoveFile, Truncate,
        WriteFile,
    };
    let read = ReadFile | ReadDir;
    // To Landlock, renaming a link is making one.
    let naming = MakeReg | MakeDir | MakeSym | RemoveFile | RemoveDir | Refer;
    let write = read | WriteFile | Truncate | naming;
    let rules = Ruleset::default()
        .handle_access(AccessFs::from_all(ABI::V5))?
        .handle_access(AccessNet::from_all(ABI::V5))?;
    let mut rules = rules.create()?;
    for volume in volumes {
        // One that has no disc now asks for a rule when it has.
        let Ok(root) = volume.open_root() else { continue };
        let access = if volume.is_writable() { write } else { read };
        rules = rules.add_rule(PathBeneath::new(root, access))?;
    }
    Ok(rules.restrict_self()?.ruleset != RulesetStatus::NotEnforced)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::rig::{open_to_all, scratch_folder};
    use std::io::ErrorKind::PermissionDenied;

    #[test]
    fn a_confined_thread_reaches_its_volume_and_nothing_else() {
        let (inside, outside) = (scratch_folder(), scratch_folder());
        let store = crate::store::Store::new(&open_to_all(inside.path())).unwrap();
        let write = |folder: &tempfile::TempDir| {
            std::fs::write(folder.path().join("A"), "").map_err(|error| error.kind())
        };
        let confined = || (confine(&store.volumes()).unwrap(), [&inside, &outside].map(write));
        let (is_enforced, written) =
            std::thread::scope(|scope| scope.spawn(confined).join().unwrap());
        // A kernel may lack Landlock, and then the gateway must not claim to have it.
        assert_eq!(written, [Ok(()), if is_enforced { Err(PermissionDenied) } else { Ok(()) }]);
    }
}
