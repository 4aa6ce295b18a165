//! MAP, and the search drives.

use super::tool;

const FILES: [&str; 3] = [r"SYS:DATA\OLD\X=", r"SYS:PUBLIC\X=", r"SYS:BOOKKEEP\X="];

#[test]
fn map_takes_each_of_novells_spellings() {
    let map = tool("map");
    for (spellings, effect) in [
        ("G:=SYS:DATA,G: = MAIN/SYS:DATA,*2:=\\\\MAIN\\SYS\\DATA,G: SYS:DATA", "[G:=SYS:DATA]"),
        ("N SYS:DATA,NEXT SYS:DATA,NEXT=SYS:DATA,*:=SYS:DATA", "[G:=SYS:DATA]"),
        ("P G:=SYS:DATA,PHYSICAL NP G:=SYS:DATA,H:=SYS:DATA;G:=H:", "[G:=SYS:DATA]"),
        ("S1:=SYS:DATA;G:=S1:OLD,G:=SYS:DATA;G:=OLD", r"[G:=SYS:DATA\OLD]"),
        ("G:=SYS,G:=MAIN/SYS:", "[G:=SYS:]"),
        ("G:=SYS:BOOKKEEPER", "[G:=SYS:BOOKKEEP]"),
        ("R G:=SYS:DATA,ROOT N SYS:DATA,N ROOT SYS:DATA", "[G:=SYS:DATA][root]"),
        ("NP C:=SYS:DATA", "[C:=SYS:DATA]"),
        ("I S1:=SYS:DATA,INS S1:=SYS:DATA,INSERT SEARCH1:=SYS:DATA", r"[PATH=Z:.;C:\DOS]"),
        ("G:=SYS:;C G:,G:=SYS:;CHANGE G:", r"[PATH=C:\DOS;G:.]"),
        ("G:=SYS:;DEL G:,G:=SYS:;DELETE G,G:=SYS:;REM *2:,G:=SYS:;REMOVE G:", "[G:=]"),
        ("G:=SYS:;H:=SYS:;DEL H: G:", "[G:=]"),
        ("S1:=SYS:;DEL SEARCH1:,S1:=SYS:;D S1", "[Z:=]"),
        ("S1:=SYS:;C S1:,S1:=SYS:;C Z:,W S1:=SYS:", "Drive  Z: = MAIN\\SYS: \\"),
    ] {
        for spelling in spellings.split(',') {
            let said = map(&[&[spelling], &FILES[..]].concat());
            assert!(said.contains(effect) && !said.contains("[exit"), "{spelling}: {said}");
        }
    }
    assert_eq!(map(&["G:=SYS:GONE"]), "Cannot map SYS:GONE: there is no such directory.\n[exit 1]");
    for wrong in ["SHOE G:=SYS:", "R=SYS:", "DEL SYS:DATA", "NEXT G:=SYS:", "*0:=SYS:"] {
        assert_eq!(map(&[wrong]), "That is not understood. MAP /? shows the forms.\n[exit 2]");
    }
}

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

#[test]
fn a_drive_is_known_where_dos_does_not_name_its_server() {
    let said = tool("map")(&["G:=SYS:DATA;H:=G:OLD", FILES[0], "NT="]);
    assert!(said.ends_with(r"[H:=SYS:DATA\OLD]Drive  H: = MAIN\SYS: \DATA\OLD"), "{said}");
}

#[test]
fn a_drives_root_is_a_path_though_the_shell_cannot_name_it() {
    for client in ["DOS=", "NT="] {
        for line in [r"J:=F:\", r"J:=\", "J:=F:/", r"J:=F:\.", r"J:=F:\LOGIN\.."] {
            let said = tool("map")(&[line, client]);
            assert!(said.ends_with(r"[J:=SYS:]Drive  J: = MAIN\SYS: \"), "{line}: {said}");
        }
        assert_eq!(
            tool("flag")(&[r"F:\A.DBF", "SYS:A.DBF=", client]),
            "SYS:\n  A.DBF         [ Rw ]"
        );
    }
}
