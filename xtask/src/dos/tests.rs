//! The tools' logic is compiled for this machine, on the made-up DOS in `tests/`.

mod flag;
mod mapping;
mod printing;
mod scripts;
mod send;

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
