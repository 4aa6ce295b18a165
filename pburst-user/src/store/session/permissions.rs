//! Holding each call to its user's rights.

use super::Session;
use crate::store::rights::{self, Standing};
use crate::store::{Error, Node, Result, Rights};
use std::path::Path;

fn granted(is_allowed: bool) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(Error::MayNotRead) }
}

impl Session {
    /// Does not wait.
    pub fn rights(&self, node: &Node) -> Rights {
        self.standing(node).rights
    }

    /// A volume's root, if the user has any right in the volume. Does not wait.
    pub fn attach(&self, volume: &[u8]) -> Result<Node> {
        let root = Node::root(self.store.volume_named(volume)?);
        granted(!self.standing(&root).onward.is_empty()).map(|()| root)
    }

    /// Whether there is more to find in a folder than the way to SYS:LOGIN.
    pub fn require_more_than_login(&mut self, folder: &Node) -> Result<()> {
        granted(!self.locate(folder)?.onward.is_empty())
    }

    pub(super) fn require(&mut self, node: &Node, needed: Rights) -> Result<()> {
        self.locate(node)?;
        self.check(node, needed)
    }

    /// A name that is spelled out needs no right to scan.
    pub(super) fn require_search(&mut self, folder: &Node, is_wild: bool) -> Result<()> {
        let standing = self.locate(folder)?;
        granted(if is_wild { standing.is_visible() } else { standing.is_reachable() })
    }

    /// For a node that has been held: the host may have moved it to where other rights hold.
    pub(super) fn locate(&mut self, node: &Node) -> Result<Standing> {
        self.enter(&node.volume)?;
        if node.volume.has_rules() {
            let _fails_again_when_used = node.pin();
        }
        Ok(self.standing(node))
    }

    pub(super) fn standing(&self, node: &Node) -> Standing {
        rights::standing(self.user.as_deref(), node)
    }

    pub(super) fn check(&self, node: &Node, needed: Rights) -> Result<()> {
        if self.rights(node).contains(needed) { Ok(()) } else { Err(needed.refusal()) }
    }

    pub(super) fn check_reach(&self, node: &Node) -> Result<()> {
        granted(self.standing(node).is_reachable())
    }
}

/// Rules go by paths, so a folder that has one, and those above it, must keep their names.
pub(super) fn check_unruled(node: &Node, real_path: &Path) -> Result<()> {
    if node.volume.has_rules_within(real_path) { Err(Error::MayNotWrite) } else { Ok(()) }
}
