//! Our own programs for DOS. `cargo xtask build-dos` makes them from the sources in `dos/`.

use super::Time;

/// The volume, and the folder in its root, where a client finds the program to log in with.
pub const LOGIN: (&str, &str) = ("SYS", "LOGIN");
/// Noon on 1 January 2000, by which a backup tells them from files of the user's.
pub const DATE: Time = Time(946_728_000);

macro_rules! embedded {
    ($($name:literal)*) => { [$(($name, include_bytes!(concat!("../../dos/bin/", $name)))),*] };
}

pub const TOOLS: [(&str, &[u8]); 10] = embedded!(
    "CAPTURE.EXE" "ENDCAP.EXE" "LOGIN.EXE" "LOGOUT.EXE" "MAP.EXE"
    "NPRINT.EXE" "SETPASS.EXE" "SLIST.EXE" "USERLIST.EXE" "WHOAMI.EXE"
);

/// Whether a file in SYS:LOGIN is a gateway's own. The two hosts may be in different time zones.
pub fn is_tool(name: &str, modified: Time) -> bool {
    TOOLS.iter().any(|(tool, _)| *tool == name) && modified.0.abs_diff(DATE.0) <= 26 * 3600
}
