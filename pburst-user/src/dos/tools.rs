//! Our own programs for DOS. `cargo xtask build-dos` makes them from the sources in `dos/`.

use super::Time;

/// The volume, and the folder in its root, where a client finds the program to log in with.
pub const LOGIN: (&str, &str) = ("SYS", "LOGIN");
/// The folders in that volume's root that show the tools. NetWare keeps its own in the second.
pub const FOLDERS: [&str; 2] = [LOGIN.1, "PUBLIC"];
/// Noon on 1 January 2000, by which a backup tells them from files of the user's.
pub const DATE: Time = Time(946_728_000);

macro_rules! embedded {
    ($($name:literal)*) => { [$(($name, include_bytes!(concat!("../../dos/bin/", $name)))),*] };
}

pub const TOOLS: [(&str, &[u8]); 12] = embedded!(
    "CAPTURE.EXE" "ENDCAP.EXE" "FLAG.EXE" "LOGIN.EXE" "LOGOUT.EXE" "MAP.EXE"
    "NPRINT.EXE" "SEND.EXE" "SETPASS.EXE" "SLIST.EXE" "USERLIST.EXE" "WHOAMI.EXE"
);

/// Whether what a server lists at this path is a gateway's own tool, or its made-up folder for them.
pub fn is_built_in(path: &[String], modified: Option<Time>) -> bool {
    let has_tools = |name: &str| FOLDERS.iter().any(|folder| folder.eq_ignore_ascii_case(name));
    let is_tool = |name: &str| TOOLS.iter().any(|(tool, _)| tool.eq_ignore_ascii_case(name));
    let has_name = match path {
        [folder] => folder.eq_ignore_ascii_case(LOGIN.1),
        [folder, file] => has_tools(folder) && is_tool(file),
        _ => false,
    };
    // The two hosts may be in different time zones.
    has_name && modified.is_some_and(|date| date.0.abs_diff(DATE.0) <= 26 * 3600)
}
