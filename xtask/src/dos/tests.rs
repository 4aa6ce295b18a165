//! The tools' logic is compiled for this machine, on the made-up DOS in `tests/`.

mod printing;

use super::*;
use std::sync::LazyLock;
use xshell::Cmd;

fn shell() -> Shell {
    let shell = Shell::new().unwrap();
    shell.change_dir(crate::root().join(SOURCES));
    shell
}

/// Builds `tests/NAME.c` with these parts of the library, and returns what runs it.
fn program(name: &str, parts: &str) -> impl Fn(&[&str]) -> String + use<> {
    let parts = parts.split(' ').map(|it| format!("lib/{it}.c").into());
    compile(parts.chain([format!("tests/{name}.c").into()]).collect())
}

/// Builds a whole tool for the made-up PC. What is returned takes a command line and then files, as
/// `PATH=TEXT`, and gives what the tool said and did.
fn tool(name: &str) -> impl Fn(&[&str]) -> String + use<> {
    static LIBRARY_ON_PC: LazyLock<PathBuf> = LazyLock::new(|| {
        let (shell, object) = (shell(), target_dir().join("made-up-pc.o"));
        let sources = ["lib", "tests/pc"].map(|it| files(&shell, it, &["c"]).unwrap()).concat();
        gcc(&shell).args(["-r", "-o"]).arg(&object).args(sources).run().unwrap();
        object
    });
    compile(vec!["-Dmain=tool".into(), format!("tools/{name}.c").into(), LIBRARY_ON_PC.clone()])
}

/// gcc takes a buffer that is given to `offset_of` for one that is read, though DOS fills it.
fn gcc(shell: &Shell) -> Cmd<'_> {
    let checked = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];
    cmd!(shell, "gcc {STRICT...} -Wno-maybe-uninitialized {checked...}").quiet()
}

fn compile(sources: Vec<PathBuf>) -> impl Fn(&[&str]) -> String + use<> {
    let shell = shell();
    let folder = shell.create_temp_dir().unwrap();
    let built = folder.path().join("program");
    gcc(&shell).arg("-o").arg(&built).args(sources).run().unwrap();
    move |arguments| {
        let _kept = &folder;
        cmd!(shell, "{built} {arguments...}")
            .env("ASAN_OPTIONS", "detect_leaks=0")
            .read()
            .unwrap()
            .replace('\r', "")
    }
}

#[test]
fn the_committed_programs_match_their_source() {
    let (recorded, actual) = (shell().read_file(STAMP).unwrap(), stamp(&shell()).unwrap());
    assert_eq!(recorded, actual, "the DOS tools are stale: run `cargo xtask build-dos`");
}

#[test]
fn the_keys_are_those_of_netware() {
    let keys = program("keys", "keys text");
    assert_eq!(
        keys(&["SECRET", "NEWER"]),
        "38121fad76215ef47bef99b4e7d73251 8d1d69f71b805cb8 8203b6579a12fc3f2c37c3bec3c6f30b"
    );
}

#[test]
fn a_script_does_what_it_would_on_netware() {
    let run = program("script", "script expressions identifiers text");
    let table = [
        (
            "REM x\r\n* y\r\n; z\r\n\r\nmap root h:=sys:users/%LOGIN_NAME",
            "[map root h:=sys:users/ALICE]",
        ),
        (r#"WRITE "Good %GREETING_TIME, "; LOGIN_NAME; "\n100%";"#, "Good afternoon, ALICE\n100%"),
        (
            "WRITE \"%DAY_OF_WEEK %DAY %MONTH_NAME %YEAR %HOUR:%MINUTE %2%3\"",
            "Thursday 24 December 2026 1:05 two",
        ),
        (
            "SET USER=\"%LOGIN_NAME\"\nDOS SET T = <TEMP>; \"\\X\"\nSET D=\"C:\\\"",
            r"[USER=ALICE][T=C:\TMP\X][D=C:\]",
        ),
        (
            "DRIVE G:\n#CAPTURE Q=LASER\nIF \"%ERROR_LEVEL\" != \"0\" THEN WRITE \"no\"",
            "[drive 6][run CAPTURE Q=LASER]no",
        ),
        ("IF MEMBER OF \"staff\" THEN WRITE \"a\"\nIF NOT MEMBER OF \"X\" WRITE \"b\"", "a\nb"),
        (
            "IF MEMBER OF \"X\" THEN\nIF HOUR24 > \"9\" THEN BEGIN\nWRITE \"a\"\nELSE\nWRITE \"b\"\nEND\nELSE\nWRITE \"c\"\nEND\nWRITE \"d\"",
            "c\nd",
        ),
        ("IF HOUR24 > \"9\" AND LOGIN_NAME IS NOT \"bob\"\nWRITE \"a\"\nEND", "a"),
        (
            "IF DAY = \"1\" OR LOGIN_NAME EQUALS \"alice\" THEN GOTO OUT\nWRITE \"a\"\nOUT:\nWRITE \"b\"",
            "b",
        ),
        (
            "IF DAY = \"1\" THEN SET D=a ELSE SET D=b END\nIF DAY = \"24\" WRITE \"x ELSE\" ELSE EXIT",
            "[D=b]x ELSE",
        ),
        (
            "SET A=LOGIN_NAME\nSET B=LOGIN_NAME << 2\nSET C=\"%1abcd\" >> 1\nSET D=1st %DAY\nSET E=DAYS",
            "[A=ALICE][B=ICE][C= abc][D=1st 24][E=DAYS]",
        ),
        ("INCLUDE OTHER\nWRITE \"b\"\nEXIT \"MENU\"\nWRITE \"c\"", "other\nb\n[exit MENU]"),
        ("FIRE PHASERS 3 TIMES\nBREAK OFF\nCOMSPEC=C:\\COMMAND.COM", r"[COMSPEC=C:\COMMAND.COM]"),
    ];
    for (script, said) in table {
        assert_eq!(run(&[script]), said, "{script}");
    }
}

#[test]
fn a_line_that_is_not_understood_is_named_and_the_rest_runs() {
    let run = program("script", "script expressions identifiers text");
    let long = format!("WRITE \"{}\"", "x".repeat(300));
    for line in [
        "ATTACH OTHER",
        "WRITE \"open",
        "WRITE NAMES",
        "SET X",
        "END",
        "GOTO NONE",
        "MAP ?",
        "EXIT MENU",
        "DRIVE",
        "SET N=\"%LAST_NAME\"",
        "SET N=LOGIN_NAME + \"X\"",
        "MAP H:=SYS:%LAST_NAME",
        "IF SHELL_TYPE = \"X\" WRITE \"a\"",
        "IF \"%ACCESS_SERVER\" != \"1\" THEN EXIT",
        &long,
    ] {
        let said = format!("S, line 2: not understood: {line:.255}\nlast");
        assert_eq!(run(&[&format!("\n{line}\nWRITE \"last\"")]), said);
    }
    // Neither branch is safe to run.
    let said = run(&["IF SHOE = \"9\" THEN\nWRITE \"a\"\nELSE\nWRITE \"b\"\nEND\nWRITE \"c\""]);
    assert_eq!(said, "S, line 1: not understood: IF SHOE = \"9\" THEN\nc");
    assert_eq!(run(&["INCLUDE GONE"]), "S, line 1: no such file: GONE");
    assert!(run(&["L:\nGOTO L\nWRITE \"out\""]).ends_with("out"));
    assert!(run(&["INCLUDE S"]).contains("nested too deep"));
}

#[test]
fn a_batch_file_is_given_to_the_shell_wherever_it_is() {
    let run = program("programs", "programs text");
    for (command, started) in [
        ("MAP G:", "MAP.EXE G:"),
        ("HI one", "COMSPEC /C HI.BAT one"),
        (r"SYS:PUBLIC\MAP G:", "Z:MAP.EXE G:"),
        (r"SYS:PUBLIC\HI one", "COMSPEC /C Z:HI.BAT one"),
    ] {
        assert_eq!(run(&[command]), started);
    }
}
