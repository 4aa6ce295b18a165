//! Keeping the threads that handle clients inside the volumes, with Landlock.

use crate::store::Volume;
use anyhow::Result;
use landlock::{
    ABI, Access, AccessFs, AccessNet, CompatLevel, Compatible, PathBeneath, Ruleset, RulesetAttr,
    RulesetCreatedAttr, RulesetStatus,
};
use std::sync::Arc;

/// How much of Landlock the kernel has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Support {
    None,
    /// Before Linux 5.19 it forbids every move between folders.
    WithoutMoves,
    Full,
}

impl Support {
    pub fn find() -> Self {
        let has = |access: AccessFs| {
            let rules = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
            rules.handle_access(access).is_ok()
        };
        match [AccessFs::ReadFile, AccessFs::Refer].map(has) {
            [false, _] => Self::None,
            [true, false] => Self::WithoutMoves,
            [true, true] => Self::Full,
        }
    }

    /// Why it cannot be used.
    pub fn obstacle(self, has_writers: bool) -> Option<&'static str> {
        match self {
            Self::None => Some("this kernel has no Landlock"),
            Self::WithoutMoves if has_writers => {
                Some("this kernel's Landlock would forbid moves between folders")
            }
            Self::WithoutMoves | Self::Full => None,
        }
    }
}

/// Confines the calling thread, and all that it starts, to the volumes. Returns why not, if the
/// kernel cannot.
pub fn confine(volumes: &[Arc<Volume>]) -> Result<Option<&'static str>> {
    use AccessFs::{
        MakeDir, MakeReg, MakeSym, ReadDir, ReadFile, Refer, RemoveDir, RemoveFile, Truncate,
        WriteFile,
    };
    if let Some(obstacle) = Support::find().obstacle(volumes.iter().any(|it| it.is_writable())) {
        return Ok(Some(obstacle));
    }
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
    let is_enforced = rules.restrict_self()?.ruleset != RulesetStatus::NotEnforced;
    Ok(Support::None.obstacle(true).filter(|_| !is_enforced))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::rig::{open_to_all, scratch_folder};
    use std::io::ErrorKind::PermissionDenied;

    #[test]
    fn the_first_landlock_is_used_only_where_nothing_is_written() {
        let is_used = |has_writers| Support::WithoutMoves.obstacle(has_writers).is_none();
        assert_eq!([false, true].map(is_used), [true, false]);
    }

    #[test]
    fn a_confined_thread_reaches_its_volume_and_nothing_else() {
        let (inside, outside) = (scratch_folder(), scratch_folder());
        let store = crate::store::Store::new(&open_to_all(inside.path())).unwrap();
        let write = |folder: &tempfile::TempDir| {
            std::fs::write(folder.path().join("A"), "").map_err(|error| error.kind())
        };
        let confined =
            || (confine(&store.volumes()).unwrap().is_none(), [&inside, &outside].map(write));
        let (is_enforced, written) =
            std::thread::scope(|scope| scope.spawn(confined).join().unwrap());
        // A kernel may lack Landlock, and then the gateway must not claim to have it.
        assert_eq!(written, [Ok(()), if is_enforced { Err(PermissionDenied) } else { Ok(()) }]);
    }
}
