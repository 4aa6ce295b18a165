use super::*;
use pburst::lab::desk::{await_message, change_password};

#[test]
fn a_password_that_a_client_changes_is_saved_through_the_confinement_and_outlasts_a_restart() {
    let site = Site::new();
    site.configure("clear_text_login = true\n[volumes.SYS]\npath = 'served'\nhomes = 'USERS'");
    site.put("add", site.expand("echo old | $PBURST passwd --config ~/pburst.toml alice"));
    site.run("sh ~/add");
    let start = || site.start("$PBURST serve --config ~/pburst.toml");
    let mut gateway = start();
    assert_eq!(site.names_in("served/USERS"), ["ALICE"]);
    change_password("client", "alice", "old", "new").unwrap();
    let refusal = |old| change_password("client", "alice", old, "x").unwrap_err().to_string();
    assert!(refusal("old").contains("wrong password"));

    gateway.end(Signal::SIGKILL).unwrap();
    let mut gateway = start();
    change_password("client", "alice", "new", "newer").unwrap();
    site.run("sh ~/add");
    assert!(refusal("newer").contains("wrong password"));
    gateway.await_log("`pburst passwd` has changed it").unwrap();
}

#[test]
fn a_message_reaches_a_station_and_so_does_the_warning_of_a_stop() {
    let site = Site::new();
    let mut gateway = site.serve("");
    let send = || assert!(site.run("$PBURST send Lunch is here").contains("1 NCP"));
    assert_eq!(await_message("client", send).unwrap(), "Lunch is here");
    assert!(site.refused("$PBURST send --to nobody Hello").contains("not connected"));
    assert!(site.refused(&format!("$PBURST send {}", "x".repeat(59))).contains("58 characters"));
    let stop = || gateway.signal(Signal::SIGTERM).unwrap();
    assert_eq!(await_message("client", stop).unwrap(), "The file server is stopping.");
    assert!(gateway.wait().unwrap().success());
}

#[test]
fn the_tools_are_read_through_the_confinement_and_left_out_of_a_backup() {
    let site = Site::new();
    site.put("served/LOGIN/MAP.EXE", "the user's own");
    let _gateway = site.serve("");
    for protocol in ["ncp", "smb"] {
        site.client(&format!(
            "get --protocol {protocol} BENCH/SYS:LOGIN/LOGIN.EXE ~/{protocol}.exe"
        ));
        assert_eq!(
            site.read(&format!("{protocol}.exe")),
            include_bytes!("../../dos/bin/LOGIN.EXE")
        );
        site.client(&format!("get --protocol {protocol} -r BENCH/SYS: ~/{protocol}"));
        assert_eq!(site.names_in(&format!("{protocol}/LOGIN")), ["MAP.EXE"]);
    }
}

#[test]
fn a_backup_with_a_login_program_of_its_own_is_restored_over_the_built_in_one() {
    for protocol in ["ncp", "smb"] {
        let site = Site::new();
        site.configure("[volumes.SYS]\npath = 'served'\nwrite = ['everyone']");
        site.put("add", site.expand("echo secret | $PBURST passwd --config ~/pburst.toml alice"));
        site.run("sh ~/add");
        let _gateway = site.start("$PBURST serve --config ~/pburst.toml");
        let copy = |verb, places| {
            let options = format!("--iface client --protocol {protocol} --user alice -r");
            site.run(&format!("env PBURST_PASSWORD=secret $PBURST {verb} {options} {places}"));
        };
        copy("get", "BENCH/SYS: ~/backup");
        assert_eq!(site.names_in("backup"), [""; 0]);
        for content in ["first", "second"] {
            site.put("backup/LOGIN/LOGIN.EXE", content);
            copy("put", "~/backup/LOGIN BENCH/SYS:");
            assert_eq!(site.names_in("served/LOGIN"), ["LOGIN.EXE"]);
            assert_eq!(site.read("served/LOGIN/LOGIN.EXE"), content.as_bytes());
        }
    }
}
