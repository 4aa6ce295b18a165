//! LOGIN and its scripts. The made-up PC prints in brackets what they do to it.

use super::tool;

/// Returns what runs a text as the script `SYS:S`, for a user.
fn runner() -> impl Fn(&str, &str) -> String {
    let login = tool("login");
    move |user, script| {
        let said = login(&[
            &format!("/S SYS:S {user} two three"),
            &format!("SYS:S={script}"),
            "SYS:OTHER=WRITE \"other\"",
            "SYS:NOTE=a\x1b\tb\n\x1a past the end",
            r"SYS:USERS\ALICE\X=",
            r"SYS:USERS\BOOKKEEP\NOTE=hello",
            r"SYS:PUBLIC\MAP.EXE=",
            r"SYS:PUBLIC\HI.BAT=",
            r"C:\DOS\MEM.EXE=",
            r"C:\4DOS.COM=",
        ]);
        let said = said.split_once("[F:=SYS:]").expect(&said).1;
        let tools = ["[Z:=SYS:LOGIN]", "[search Z]", r"[PATH=C:\DOS;Z:.]"];
        tools.iter().fold(said.to_owned(), |said, it| said.replace(it, "")).trim_end().to_owned()
    }
}

fn check(table: &[(&str, &str)]) {
    let run = runner();
    for (script, said) in table {
        assert_eq!(run("ALICE", script), *said, "{script}");
    }
}

#[test]
fn each_statement_does_what_it_would_on_netware() {
    check(&[
        (
            "\u{feff}REM x\r\n* y\r\n; z\r\n\r\nMAP DISPLAY OFF\nmap root h:=sys:users/%LOGIN_NAME",
            r"[H:=SYS:USERS\ALICE][root]",
        ),
        (
            "SET USER=\"%LOGIN_NAME\"\nDOS SET T = <TEMP>; \"\\X\"\nSET D=\"C:\\\"",
            r"[USER=ALICE][T=C:\TMP\X][D=C:\]",
        ),
        (
            "SET A=LOGIN_NAME\nSET B=LOGIN_NAME << 2\nSET C=\"abcd\" >> 1\nSET D=1st %DAY\nSET E=DAYS",
            "[A=ALICE][B=ICE][C= abc][D=1st 24][E=DAYS]",
        ),
        (
            "TEMP SET TEMP=\"a\"\nLOCAL DOS SET B=b\nLOCAL SET C=c\nWRITE <TEMP>;<B>\nSET C=kept",
            "ab\n[C=kept]",
        ),
        ("INCLUDE OTHER\nWRITE \"b\"\nEXIT \"MENU\"\nWRITE \"c\"", "other\nb\n[type MENU]"),
        ("DRIVE C:\nINCLUDE *1:OTHER\nDRIVE *1\nINCLUDE OTHER", "other\nother"),
        ("FIRE PHASERS 3 TIMES\nFIRE\nBREAK OFF\nCLS", "\x07\x07\x07\x07[cls]"),
        ("COMSPEC=C:\\4DOS.COM", r"[COMSPEC=C:\4DOS.COM]"),
        ("COMSPEC S1:MEM.EXE", r"[COMSPEC=C:\DOS\MEM.EXE]"),
        ("DOS BREAK ON\nDOS VERIFY ON\nDOS VERIFY OFF", "[break 1][verify 1][verify 0]"),
        ("SWAP C:\\\nNOSWAP\nCOMPATIBLE\nPCCOMPATIBLE\nWAIT", "Press any key to go on."),
        ("LASTLOGINTIME", "Last login: not recorded"),
        ("WRITE MACHINE\nMACHINE=\"AT\"\nWRITE MACHINE; SMACHINE", "COMPAQ\nATCMPQ"),
        ("DISPLAY SYS:NOTE\nFDISPLAY SYS:NOTE\nDISPLAY GONE", "a\x1b\tb\na b"),
        (
            "L:\nWRITE \"%2\"\nSHIFT\nIF \"%2\" <> \"\" THEN GOTO L\nSHIFT -3\nWRITE \"%0%1\"",
            "TWO\nTHREE\nMAIN",
        ),
    ]);
}

#[test]
fn a_program_is_found_as_the_command_shell_would_find_it() {
    check(&[
        ("#MEM/C\nIF \"%ERROR_LEVEL\" != \"0\" THEN WRITE \"no\"", "[run C:\\DOS\\MEM.EXE /C]no"),
        ("#COMMAND /C CLS", r"[run C:\COMMAND.COM /C CLS]"),
        (r"#PUBLIC\HI one", r"[run C:\COMMAND.COM /C PUBLIC\HI.BAT one]"),
        (r"#SYS:PUBLIC/MAP G:", "[Y:=SYS:PUBLIC][run Y:MAP.EXE G:][Y:=]"),
        (r"#SYS:PUBLIC\HI one", r"[Y:=SYS:PUBLIC][run C:\COMMAND.COM /C Y:HI.BAT one][Y:=]"),
    ]);
}

#[test]
fn texts_have_identifiers_escapes_and_operators() {
    check(&[
        (r#"WRITE "Good %GREETING_TIME, "; LOGIN_NAME; "\n100%";"#, "Good afternoon, ALICE\n100%"),
        (
            "WRITE \"%DAY_OF_WEEK %DAY %MONTH_NAME %YEAR %HOUR:%MINUTE %2%4\"",
            "Thursday 24 December 2026 1:05 TWO",
        ),
        (r#"WRITE "\"%LAST_NAME\" %FULL_NAME\7""#, "\"Smith\" Alice B. Smith\x07"),
        (r#"WRITE "%OS %OS_VERSION %SHELL_TYPE %SHELL_VERSION""#, "MSDOS V6.22 V3.26 V3.26"),
        (r#"WRITE "%ACCESS_SERVER %NEW_MAIL %USER_ID""#, "FALSE NO 0A000002"),
        (r#"WRITE 2 + 3 * 4; " "; DAY % 7 - 10; " "; YEAR / 100"#, "14 -7 20"),
        ("WRITE 1000 >> 1 + 2", "   1"),
    ]);
}

#[test]
fn every_spelling_of_a_comparison_is_known() {
    let run = runner();
    // What each gives for a left side that is less, equal and greater.
    for (spellings, outcomes) in [
        ("=,==,IS,EQUALS,EQUAL,IS EQUAL TO", "-+-"),
        ("!=,<>,#,IS NOT,NOT EQUAL,NOT EQUALS,DOES NOT EQUAL,IS NOT EQUAL TO", "+-+"),
        (">,IS GREATER THAN,GREATER THAN,> VALUE", "--+"),
        (">=,IS GREATER THAN OR EQUAL TO,IS NOT LESS THAN", "-++"),
        ("<,IS LESS THAN", "+--"),
        ("<=,LESS THAN OR EQUAL TO,IS LESS THAN OR EQUAL", "++-"),
    ] {
        for spelling in spellings.split(',') {
            let script = [9, 10, 11]
                .map(|it| format!("IF \"{it}\" {spelling} \"10\" WRITE \"+\"; ELSE WRITE \"-\";"));
            assert_eq!(run("ALICE", &script.join("\n")), outcomes, "{spelling}");
        }
    }
}

#[test]
fn an_if_runs_one_branch_and_the_script_goes_on() {
    check(&[
        ("IF MEMBER OF \"staff\" THEN WRITE \"a\"\nIF NOT MEMBER OF \"X\" WRITE \"b\"", "a\nb"),
        (
            "IF MEMBER OF \"X\" THEN\nIF HOUR24 > \"9\" THEN BEGIN\nWRITE \"a\"\nELSE\nWRITE \"b\"\nEND\nELSE\nWRITE \"c\"\nEND\nWRITE \"d\"",
            "c\nd",
        ),
        ("IF HOUR24 > \"9\" AND LOGIN_NAME IS NOT \"bob\"\nWRITE \"a\"\nEND", "a"),
        ("IF DAY = \"1\" THEN\nWRITE \"a\"\nENDIF\nWRITE \"b\"", "b"),
        ("IF DAY = \"1\" THEN ; payday\nWRITE \"a\"\nEND\nWRITE \"b\"", "b"),
        ("IF DAY = \"24\" THEN IF HOUR = \"1\" THEN WRITE \"a\" END END", "a"),
        ("IF DAY = \"1\" THEN\nBEGIN\nWRITE \"a\"\nEND IF ; done\nWRITE \"b\"", "b"),
        ("IF DAY = \"24\" THEN WRITE \"a\" ENDIF\nIF ACCESS_SERVER THEN EXIT\nWRITE 1", "a\n1"),
        ("IF \"%ACCESS_SERVER\" = \"0\", PASSWORD_EXPIRES > \"7\" THEN WRITE \"a\"", "a"),
        ("IF \"C:\\TMP\" IS <TEMP> THEN WRITE \"a\"", "a"),
        ("IF DAY = \"1\" OR DAY = \"24\" THEN GOTO END\nWRITE \"a\"\nEND:\nWRITE \"b\"", "b"),
        ("GOTO IN\nIF DAY = \"1\" THEN\nIN:\nWRITE \"a\"\nELSE\nWRITE \"b\"\nEND\nWRITE 1", "a\n1"),
        (
            "IF DAY = \"1\" THEN SET D=a ELSE SET D=b END\nIF DAY = \"24\" WRITE \"x ELSE\" ELSE EXIT",
            "x ELSE\n[D=b]",
        ),
    ]);
}

#[test]
fn a_line_that_is_not_understood_is_named_and_the_rest_runs() {
    let run = runner();
    for line in [
        "CONTEXT .ACME",
        "WRITE \"open",
        "WRITE NAMES",
        "WRITE 1 / 0",
        "WRITE 300 * 300",
        "SET X",
        "G:=SYS:",
        "MAP G:H:=",
        "EXIT MENU",
        "DRIVE",
        "SET N=\"%SHOE\"",
        "SET N=LOGIN_NAME + \"X\"",
        "MAP H:=SYS:%SHOE",
        "IF SHOE = \"X\" WRITE \"a\"",
        "IF \"%SHOE\" != \"1\" THEN EXIT",
    ] {
        let said = format!("SYS:S, line 2: not understood: {line}\nlast");
        assert_eq!(run("ALICE", &format!("\n{line}\nWRITE \"last\"")), said);
    }
    assert!(run("ALICE", "L:\nGOTO L\nWRITE \"out\"").ends_with("is not made: L\nout"));
    assert!(run("ALICE", "INCLUDE S").contains("nested too deep"));
}

#[test]
fn no_line_is_skipped_without_a_word() {
    let long = format!("IF \"{}\" = \"\" THEN", "x".repeat(600));
    check(&[
        // Neither branch is safe to run.
        (
            "IF SHOE = \"9\" THEN\nWRITE \"a\"\nELSE\nWRITE \"b\"\nEND\nWRITE \"c\"",
            "SYS:S, line 1: not understood: IF SHOE = \"9\" THEN\nc",
        ),
        (
            &format!("{long}\nWRITE \"a\"\nEND\nWRITE \"b\""),
            &format!("SYS:S, line 1: the line is too long: {long:.40}\nb"),
        ),
        (
            "\nIF DAY = \"1\" THEN\nEND_IF\nWRITE \"a\"",
            "SYS:S, line 3: not understood: END_IF\n\
             SYS:S, line 2: this IF has no END: the rest was skipped",
        ),
        ("GOTO L\nL:\nEND", "SYS:S, line 3: no IF is open: END"),
        ("ELSE", "SYS:S, line 1: no IF is open: ELSE"),
        ("GOTO NONE", "SYS:S, line 1: no such label: NONE"),
        ("INCLUDE GONE", "SYS:S, line 1: no such file: GONE"),
        ("#GONE", "SYS:S, line 1: cannot run: GONE"),
        (&format!("{}WRITE \"a\"", "REM a script of sixty thousand bytes\n".repeat(1620)), "a"),
    ]);
}

#[test]
fn a_long_name_also_answers_to_its_first_eight_letters() {
    let run = runner();
    let script = "WRITE LOGIN_NAME\nIF LOGIN_NAME = \"BOOKKEEPER\" WRITE 1\n\
                  IF LOGIN_NAME = \"BOOKKEEP\" WRITE 2\nDISPLAY SYS:USERS/%LOGIN_NAME/NOTE";
    assert_eq!(run("BOOKKEEPER", script), "BOOKKEEPER\n1\n2\nhello");
    // There is a user of that name.
    assert_eq!(run("ACCOUNTS2", "IF LOGIN_NAME = \"ACCOUNTS\" WRITE 1"), "");
}

#[test]
fn attach_logs_in_to_another_server() {
    check(&[
        (
            "ATTACH OTHER\nWRITE FILE_SERVER; ERROR_LEVEL",
            "You are attached to OTHER as ALICE.\nMAIN0",
        ),
        ("ATTACH other/bob;pw", "You are attached to OTHER as BOB."),
        (
            "ATTACH OTHER/BOB;WRONG\nWRITE ERROR_LEVEL",
            "OTHER/BOB: Access denied: the name or the password is wrong.\n1",
        ),
        ("ATTACH MAIN/BOB", "You are already logged in to MAIN, as ALICE."),
        ("ATTACH GONE", "Server GONE is not known. SLIST shows those that are."),
    ]);
    assert!(tool("setpass")(&[""]).contains("the name or the password is wrong"));
}

#[test]
fn the_default_script_runs_for_a_user_who_has_none() {
    let login = tool("login");
    let run = |files: &[&str]| {
        login(&[&["ALICE", r"SYS:PUBLIC\MENU.BAT=", r"SYS:ALICE\X="], files].concat())
    };
    let (home, public) = ("[F:=SYS:ALICE]", "[Z:=SYS:PUBLIC]");
    let alone = run(&[r"SYS:PUBLIC\COMPAQ\MSDOS\V6.22\X="]);
    assert!(alone.contains("Good afternoon, ALICE.") && alone.contains(home), "{alone}");
    assert!(alone.ends_with(r"[PATH=Z:.;Y:.;C:\DOS;X:.]") && alone.contains(public), "{alone}");
    // The drives that a system script has mapped stay as they are.
    let after = run(&[r"SYS:PUBLIC\NET$LOG.DAT=REM"]);
    assert!(after.contains(public) && !after.contains(home), "{after}");
    let twice = run(&[r"SYS:PUBLIC\NET$LOG.DAT=MAP S16:=SYS:PUBLIC"]);
    assert!(twice.ends_with(r"[PATH=C:\DOS;Z:.;Y:.]"), "{twice}");
    for file in [r"PUBLIC\NET$LOG.DAT=NO_DEFAULT", r"PUBLIC\NET$LOG.DAT=EXIT"] {
        assert!(!run(&[&format!("SYS:{file}")]).contains(public), "{file}");
    }
    for folder in ["ALICE", "A000002", "0A000002"] {
        let said = run(&[&format!("SYS:MAIL\\{folder}\\LOGIN=WRITE \"mine\"")]);
        assert!(said.contains("mine") && !said.contains(public), "{said}");
    }
}

#[test]
fn numbers_of_any_length_are_compared_as_numbers() {
    check(&[
        (r#"IF "100000" > "99999" THEN WRITE "more""#, "more"),
        (r#"IF "203000" < "93000" THEN WRITE "less""#, ""),
        (r#"IF "0070000" = "70000" THEN WRITE "equal""#, "equal"),
        (r#"IF "100000" > "9" THEN WRITE "more""#, "more"),
    ]);
}

#[test]
fn a_variable_gets_the_eight_letters_of_the_name_that_dos_can_use_in_a_path() {
    let script = "SET A=\"H:\\%LOGIN_NAME\"\nSET B=LOGIN_NAME\nSET C=\"%1\"\nWRITE LOGIN_NAME";
    assert_eq!(
        runner()("BOOKKEEPER", script),
        "BOOKKEEPER\n[A=H:\\BOOKKEEP][B=BOOKKEEP][C=BOOKKEEPER]"
    );
}
