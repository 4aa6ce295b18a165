use super::*;

#[test]
fn get_copies_all_that_it_can_and_lists_the_rest() {
    let site = Site::new();
    for name in ["A", "BLOCKED/X", "FIFO", "LINK", "SUB/B", "Z"] {
        site.put(&format!("served/D/{name}"), name);
    }
    site.run("truncate -s 4G ~/served/D/HUGE");
    site.put("outside", "outside");
    let _gateway = site.serve("--writable");
    // Its scratch file is open for writing.
    let writer = site.spawn(&command("ncp", "bench --write --clients 1 --size 1 --burst-size 512 --pace-us 1 --duration 600 BENCH/SYS:D"));
    eventually(|| engine("bytes_written") > 0);
    for protocol in PROTOCOLS {
        site.put(&format!("{protocol}/D/BLOCKED"), "a file");
        site.run(&format!("mkfifo ~/{protocol}/D/FIFO"));
        site.run(&format!("ln -s ~/outside ~/{protocol}/D/LINK"));
        site.fails_with(
            &command(protocol, &format!("get -r BENCH/SYS:D ~/{protocol}")),
            &[
                "/D/BLOCKED: File exists",
                "/D/FIFO: it is not a regular file",
                "BENCH/SYS:D/HUGE: it has 4 GiB",
                "/D/LINK: it is a symbolic link",
                ".TMP: the file is in use",
                "5 failures, 3 files copied",
            ],
        );
        assert_eq!(
            site.names_in(&format!("{protocol}/D")),
            ["A", "BLOCKED", "FIFO", "LINK", "SUB", "Z"]
        );
        assert_eq!(site.read(&format!("{protocol}/D/SUB/B")), b"SUB/B");
    }
    assert_eq!(site.read("outside"), b"outside");
    signal(&writer, Signal::SIGINT);
    complaint(writer);
}

#[test]
fn put_copies_all_that_it_can_and_lists_the_rest() {
    let site = Site::new();
    for name in ["A", "a", "bad?/x", "file/x", "folder", "protected", "z"] {
        site.put(&format!("D/{name}"), name);
    }
    site.run("truncate -s 4G ~/D/huge");
    let _gateway = site.serve("--writable");
    for protocol in PROTOCOLS {
        for name in ["file", "folder/x", "protected"] {
            site.put(&format!("served/{protocol}/D/{name}"), "old");
        }
        site.mark(&format!("served/{protocol}/D/protected"), 0x21);
        site.fails_with(
            &command(protocol, &format!("put -r ~/D BENCH/SYS:{protocol}")),
            &[
                "~/D/a: its name differs only in case from A",
                "~/D/bad?: DOS and Windows cannot have that name",
                &format!("BENCH/SYS:{protocol}/D/file: it is a file"),
                &format!("BENCH/SYS:{protocol}/D/folder: it is a folder"),
                "~/D/huge: it has 4 GiB",
                &format!("BENCH/SYS:{protocol}/D/protected: the file is read-only"),
                "6 failures, 2 files copied",
            ],
        );
        assert_eq!(
            site.names_in(&format!("served/{protocol}/D")),
            ["A", "file", "folder", "protected", "z"]
        );
        assert_eq!(site.read(&format!("served/{protocol}/D/protected")), b"old");
    }
}

#[test]
fn a_disk_that_fills_in_mid_file_costs_only_that_file() {
    let site = Site::new();
    pburst::lab::private_mounts().unwrap();
    site.put("served/D/BIG", noise(3 << 20, 0));
    site.put("served/D/SMALL", "small");
    let _mounts =
        ["small", "served/SMALL"].map(|folder| site.mount("-t tmpfs -o size=1m none", folder));
    let _gateway = site.serve("--writable");
    for protocol in PROTOCOLS {
        let get = command(protocol, &format!("get -r BENCH/SYS:D ~/small/{protocol}"));
        site.fails_with(
            &get,
            &[&format!("cannot write ~/small/{protocol}/BIG: No space"), "1 failure, 1 file"],
        );
        let put = command(protocol, &format!("put -r ~/served/D BENCH/SYS:SMALL/{protocol}"));
        site.fails_with(
            &put,
            &[&format!("BENCH/SYS:SMALL/{protocol}/BIG: the server"), "1 failure, 1 file"],
        );
        for folder in ["small", "served/SMALL"] {
            assert_eq!(site.names_in(&format!("{folder}/{protocol}")), ["SMALL"]);
        }
    }
}

#[test]
fn a_lost_server_ends_the_run_and_the_earlier_failures_are_still_listed() {
    let site = Site::new();
    site.put("served/C", "never reached");
    site.run("truncate -s 4G ~/served/A");
    site.run("truncate -s 3G ~/served/B");
    let mut gateway = site.serve("");
    let get = site.spawn(&command("ncp", "get -r --pace-us 5000 --timeout 2 BENCH/SYS: ~/copy"));
    eventually(|| engine("bytes_read") > 0);
    gateway.end(Signal::SIGKILL).unwrap();
    site.check_failures(get, &["SYS:A: it has 4 GiB", "SYS:B: the server has stopped answering"]);
}

#[test]
fn an_error_names_the_thing_at_fault() {
    let site = Site::new();
    site.put("served/D/A", "a");
    site.put("fixed/A", "a");
    site.put("a", "new");
    site.run("ln -s nowhere ~/dangling");
    let _gateway = site.serve_config(
        "[volumes.SYS]\npath = 'served'\nwrite = ['guest']\n[volumes.FIXED]\npath = 'fixed'\nread = ['guest']",
    );
    let table = [
        ("get BENCH/NONE:D/A ~/b", "pburst: BENCH/NONE: no such volume"),
        ("put ~/a BENCH/NONE:D/A", "pburst: BENCH/NONE: no such volume"),
        ("ls BENCH/NONE:D/*", "pburst: BENCH/NONE: no such volume"),
        ("get BENCH/SYS:D/B ~/b", "pburst: BENCH/SYS:D/B: no such file"),
        ("get BENCH/SYS:D/E/F/A ~/b", "pburst: BENCH/SYS:D/E: no such folder"),
        ("ls BENCH/SYS:D/E/F/*", "pburst: BENCH/SYS:D/E: no such folder"),
        ("put ~/a BENCH/SYS:E/A", "pburst: BENCH/SYS:E: no such folder"),
        ("put ~/a BENCH/SYS:E/", "pburst: BENCH/SYS:E: no such folder"),
        (r"put ~/a \\BENCH\SYS\E\.", "pburst: BENCH/SYS:E: no such folder"),
        ("put ~/a BENCH/SYS:D/A/", "pburst: BENCH/SYS:D/A: no such folder"),
        ("put ~/a BENCH/SYS:CON", "pburst: BENCH/SYS:CON: "),
        ("put ~/a BENCH/FIXED:", "pburst: BENCH/FIXED:a: "),
        ("put ~/a BENCH/FIXED:B", "pburst: BENCH/FIXED:B: "),
        ("get BENCH/SYS:D/A ~/missing/", "~/missing/: no such folder"),
        ("get BENCH/SYS:D/A ~/missing/b", "~/missing: no such folder"),
        ("get -r BENCH/SYS:D ~/missing/b", "~/missing: no such folder"),
        ("get BENCH/SYS:D/A ~/dangling", "~/dangling: it is a symbolic link that leads nowhere"),
    ];
    for protocol in PROTOCOLS {
        for (arguments, complaint) in table {
            site.fails_with(&command(protocol, arguments), &[complaint]);
        }
    }
    assert_eq!((site.names_in("served"), site.read("served/D/A")), (vec!["D".into()], "a".into()));
}
