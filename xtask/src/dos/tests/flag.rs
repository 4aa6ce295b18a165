//! FLAG. The made-up server prints the flags that it is asked for, in hexadecimal.

use super::tool;

#[test]
fn flag_takes_each_of_novells_spellings() {
    let flag = tool("flag");
    for (spellings, wanted) in [
        ("RO,+RO,/RO,ReadOnly,Read Only,-RW,N RO", "[000001]"),
        ("S,SH,Shareable,SHA,SRW,RW S,+ S,Read Write Shareable,ALL N S", "[000080]"),
        ("SRO,ROS,S RO,RO/S", "[000081]"),
        ("H SY A,Hidden System Archive,+H +SY +A +S -S RO,HSYA NS,HSYA Non Shareable", "[000026]"),
        ("T P DI RI CI,Transactional Purge Delete Inhibit RI Copy Inhibit", "[0F1000]"),
        ("ALL", "[0FD0A7]"),
    ] {
        for spelling in spellings.split(',') {
            let said = flag(&[&format!("SYS:A.DBF {spelling}"), "SYS:A.DBF="]);
            assert!(said.contains(wanted), "{spelling}: {said}");
        }
    }
    for wrong in ["A.DBF Q", "A.DBF READ"] {
        assert!(flag(&[wrong]).ends_with("[exit 2]"), "{wrong}");
    }
}

#[test]
fn flag_shows_what_the_files_have_afterwards() {
    let flag = tool("flag");
    let run =
        |line| flag(&[line, r"SYS:LOGIN\A.DBF=", r"SYS:LOGIN\FIXED=", r"SYS:LOGIN\OLD\B.DBF="]);
    for line in ["", "*.*", "SYS:LOGIN", r"F:\LOGIN\"] {
        assert_eq!(
            run(line),
            "SYS:LOGIN\n  A.DBF         [ Rw ]\n  FIXED         [ Rw ]",
            "{line}"
        );
    }
    assert_eq!(
        run("*.DBF SRO SUB"),
        "SYS:LOGIN\n[000081]  A.DBF         [ Ro S ]\nSYS:LOGIN\\OLD\n[000081]  B.DBF         [ Ro S ]"
    );
    assert!(run("A.DBF S T").ends_with("[ Rw S ]  The server does not keep: T\n[exit 1]"));
    assert!(run("FIXED S").ends_with("[ Rw ]  Not changed: you have no rights there.\n[exit 1]"));
    assert_eq!(run("GONE S"), "There is no file GONE in SYS:LOGIN.\n[exit 1]");
    assert_eq!(run(r"C:\X S"), "C:\\ is not on a server.\n[exit 1]");
}
