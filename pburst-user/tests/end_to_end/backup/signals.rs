use super::*;

#[test]
fn a_hangup_or_a_termination_leaves_no_draft_and_no_open_file_even_if_it_comes_twice() {
    let site = Site::new();
    site.put("served/OLD", "old");
    site.run("mkdir ~/local");
    site.run("truncate -s 3G ~/served/BIG ~/big");
    let _gateway = site.serve("--writable");
    let copies = [
        ("get --no-burst BENCH/SYS:BIG ~/local", "bytes_read"),
        ("put --no-burst ~/big BENCH/SYS:OLD", "bytes_written"),
    ];
    for protocol in PROTOCOLS {
        for ending in [Signal::SIGHUP, Signal::SIGTERM] {
            for (copy, counter) in copies {
                let before = engine(counter);
                let child =
                    site.spawn(&format!("env --default-signal {}", command(protocol, copy)));
                eventually(|| engine(counter) > before);
                signal(&child, ending);
                signal(&child, ending);
                assert!(complaint(child).contains("interrupted"));
                assert_eq!(site.names_in("local"), [""; 0]);
                assert_eq!(site.names_in("served"), ["BIG", "OLD"]);
                assert_eq!(site.read("served/OLD"), b"old");
                eventually(|| engine("open_files") == 0);
            }
        }
    }
}

#[test]
fn a_copy_under_nohup_outlives_a_hangup() {
    let site = Site::new();
    site.put("served/A", noise(500_000, 0));
    let _gateway = site.serve("");
    let get = command("ncp", "get --pace-us 4000 BENCH/SYS:A ~/a");
    let mut get = site.spawn(&format!("env --ignore-signal=HUP {get}"));
    eventually(|| engine("bytes_read") > 0);
    signal(&get, Signal::SIGHUP);
    assert!(get.wait().unwrap().success());
    site.run("cmp ~/a ~/served/A");
}
