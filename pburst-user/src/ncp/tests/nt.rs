//! Windows NT's client. The requests are as Windows 2000 sends them.

use super::*;

const ROOT: &str = "00 00000000 ff 02 'SYS'";

#[test]
fn no_pattern_matches_more_than_on_a_local_disk() {
    let names = [".profile", "PLAIN", "_a long.txt", "a.b-c", "no dot", "two.dots.txt", "x.+"];
    let table: [(&str, &[&str]); 9] = [
        ("\u{ff}*", &names),
        ("\u{ff}\u{aa}\u{ff}\u{ae}\u{ff}\u{aa}", &names),
        ("\u{ff}\u{aa}", &["PLAIN", "no dot"]),
        ("\u{ff}\u{aa}.txt", &["_a long.txt", "two.dots.txt"]),
        ("t\u{ff}\u{aa}", &[]),
        ("\u{ff}\u{aa}t", &["no dot"]),
        ("al\u{ff}*", &[]),
        ("\u{ff}\u{aa}.bc", &[]),
        ("\u{ff}\u{aa}\u{ff}\u{ae}\u{ff}\u{bf}", &[".profile", "PLAIN", "no dot", "x.+"]),
    ];
    for (pattern, matched) in table {
        let (mut rig, mut station) = serving(&names);
        station.code(&mut rig, &format!("57 08 04 00 0600 {ROOT} '{pattern}'"));
        let erased: Vec<_> = names.into_iter().filter(|name| !rig.path(name).exists()).collect();
        assert_eq!(erased, matched, "{pattern}");
    }
}
