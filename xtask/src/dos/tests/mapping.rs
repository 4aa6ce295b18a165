//! MAP, and the search drives.

use super::tool;

const FILES: [&str; 3] = [r"SYS:DATA\OLD\X=", r"SYS:PUBLIC\X=", r"SYS:BOOKKEEP\X="];

#[test]
fn the_shell_is_told_of_the_search_drives() {
    let last = |said: String| {
        said.rsplit_once("[search ").expect(&said).1.split(']').next().unwrap().to_owned()
    };
    let map = tool("map");
    assert_eq!(last(map(&["S16:=SYS:DATA;INS S1:=SYS:PUBLIC", FILES[0], FILES[1]])), "YZ");
    assert_eq!(last(map(&["S1:=SYS:;S2:=SYS:;DEL S1:"])), "Y");
    assert_eq!(last(tool("login")(&["ALICE", FILES[1]])), "ZY");
    assert_eq!(last(tool("logout")(&[""])), "");
}
