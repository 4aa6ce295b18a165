//! What the settings come to, in words: for the log, and for `--dry-run`.

use super::privileges;
use crate::dos::tools::LOGIN;
use crate::store::printing::{Destination, Queue};
use crate::store::{Grant, Rights, Rule, Settings, VolumeSettings};
use rustix::fs::Access;
use rustix::io::Errno;
use std::collections::BTreeMap;

pub(super) fn announce(stored: &Settings) {
    for volume in &stored.volumes {
        tracing::info!("{}", describe(volume));
        if let Some(obstacle) = write_obstacle(volume) {
            tracing::warn!("volume {} has writers, but {obstacle}", volume.name);
        }
    }
    for queue in queues(stored) {
        tracing::info!("{}", describe_queue(queue));
        if matches!(queue.destination, Destination::Command(_))
            && rustix::process::geteuid().is_root()
        {
            tracing::warn!(
                "the command of printer {} runs as root, though with no capabilities: set `user`",
                queue.name
            );
        }
    }
}

fn queues(stored: &Settings) -> impl Iterator<Item = &Queue> {
    stored.printing.iter().flat_map(|printing| &printing.queues)
}

fn describe_queue(queue: &Queue) -> String {
    let form = if queue.pdf.is_some() { "as PDF" } else { "as they are" };
    let destination = match &queue.destination {
        Destination::Folder(folder) => format!("the folder {}", folder.display()),
        Destination::Command(words) => format!("the command {words:?}"),
    };
    let users = if queue.users.is_empty() { "nobody".into() } else { who(&queue.users) };
    format!("printer {} is for {users}: jobs go {form} to {destination}", queue.name)
}

/// Who may do what.
pub fn lines(stored: &Settings) -> Vec<String> {
    let of_volume = |volume| {
        std::iter::once(describe(volume))
            .chain(volume.rules.iter().map(move |rule| describe_rule(volume, rule)))
    };
    stored.volumes.iter().flat_map(of_volume).chain(queues(stored).map(describe_queue)).collect()
}

fn write_obstacle(volume: &VolumeSettings) -> Option<&'static str> {
    let is_read_only = || rustix::fs::access(&volume.path, Access::WRITE_OK) == Err(Errno::ROFS);
    (volume.is_writable() && is_read_only()).then_some(if privileges::is_under_systemd() {
        "its folder is read-only here: add it to ReadWritePaths= with `systemctl edit pburst`"
    } else {
        "its folder is mounted read-only"
    })
}

fn who(grant: &Grant) -> String {
    if grant.anyone {
        "guests".into()
    } else {
        grant.users.iter().cloned().collect::<Vec<_>>().join(", ")
    }
}

fn describe(volume: &VolumeSettings) -> String {
    let rights =
        match (volume.read.is_empty() || volume.read == volume.write, volume.write.is_empty()) {
            (true, true) => "closed to everyone".into(),
            (true, false) => format!("writable by {}", who(&volume.write)),
            (false, true) => format!("read-only, for {}", who(&volume.read)),
            (false, false) => {
                format!("readable by {}, writable by {}", who(&volume.read), who(&volume.write))
            }
        };
    let manner =
        if volume.is_cd_rom { "; opens for writing are granted as on a CD-ROM" } else { "" };
    let except = if volume.rules.is_empty() { "" } else { "; folders have rights of their own" };
    format!("volume {} is {}: {rights}{manner}{except}", volume.name, volume.path.display())
}

/// Each user is named once, with all that the user's groups add up to.
fn describe_rule(volume: &VolumeSettings, rule: &Rule) -> String {
    let mut grants = rule.grants.clone();
    if rule.path.as_os_str().is_empty() {
        grants
            .extend([(volume.read.clone(), Rights::READER), (volume.write.clone(), Rights::all())]);
    } else if volume.name == LOGIN.0 && rule.path.as_os_str().eq_ignore_ascii_case(LOGIN.1) {
        grants.push((Grant { anyone: true, ..Grant::default() }, Rights::READER));
    }
    let of_guests: Rights =
        grants.iter().filter(|(grant, _)| grant.anyone).map(|(_, rights)| *rights).collect();
    let mut of_users = BTreeMap::new();
    for (grant, rights) in &grants {
        for user in &grant.users {
            *of_users.entry(user).or_insert(of_guests) |= *rights;
        }
    }
    let mut holders = BTreeMap::<u8, Grant>::new();
    holders.entry(of_guests.bits()).or_default().anyone = true;
    for (user, rights) in of_users {
        holders.entry(rights.bits()).or_default().users.insert(user.clone());
    }
    let clause = |(&bits, grant): (&u8, &Grant)| {
        let words: Vec<_> = Rights::from_bits_retain(bits).words().map(|(word, _)| word).collect();
        format!("{} may {}", who(grant), words.join(", "))
    };
    let clauses: Vec<_> = holders.range(1..).rev().map(clause).collect();
    let rights = if clauses.is_empty() { "closed to everyone".into() } else { clauses.join("; ") };
    format!("  {}:{}: {rights}", volume.name, rule.path.display())
}
