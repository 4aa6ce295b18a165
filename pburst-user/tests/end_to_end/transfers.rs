use super::*;
use pburst::lab::{bridged_network, flood, set_loss};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

const GIB: usize = 1 << 30;

fn move_both_ways(site: &Site, options: &str) {
    site.client(&format!("get {options} BENCH/SYS:DOWN.BIN ~/copy"));
    site.run("cmp ~/served/DOWN.BIN ~/copy");
    site.client(&format!("put {options} ~/copy BENCH/SYS:UP.BIN"));
    site.run("cmp ~/served/DOWN.BIN ~/served/UP.BIN");
}

#[test]
fn a_gibibyte_goes_each_way_intact_while_ping_loses_nothing() {
    let site = Site::new();
    site.put("served/DOWN.BIN", noise(GIB, 0));
    // The client's end moves to a namespace of its own, or ping would take the loopback.
    let (send_thread, thread) = std::sync::mpsc::channel();
    let (send_moved, moved) = std::sync::mpsc::channel();
    let _gateway = site.serve("--writable --link xdp");
    std::thread::scope(|scope| {
        let site = &site;
        scope.spawn(move || {
            private_network("spare0", "spare1").unwrap();
            send_thread.send(nix::unistd::gettid()).unwrap();
            moved.recv().unwrap();
            site.run("ip addr add 10.9.0.2/24 dev client");
            site.run("ip link set client up");
            eventually(|| run("ping -c 1 -W 1 10.9.0.1").is_ok());
            let mut ping = Command::new("ping");
            let ping = ping
                .args(["-c", "30000", "-i", "0.01", "10.9.0.1"])
                .stdout(fs::File::create(site.path("pings")).unwrap());
            let mut ping = ping.spawn().unwrap();
            move_both_ways(site, "--link packet");
            ping.kill().and_then(|()| ping.wait()).unwrap();
        });
        site.run(&format!("ip link set client netns {}", thread.recv().unwrap()));
        site.run("ip addr add 10.9.0.1/24 dev gateway");
        send_moved.send(()).unwrap();
    });
    let pings = String::from_utf8(site.read("pings")).unwrap();
    let answered = pings
        .lines()
        .filter(|line| line.ends_with(" ms"))
        .filter_map(|line| line.split_once("icmp_seq=")?.1.split(' ').next()?.parse().ok());
    let mut answered: Vec<usize> = answered.collect();
    answered.sort_unstable();
    assert!(answered.len() > 50 && answered.iter().copied().eq(1..=answered.len()), "{pings}");
}

#[test]
fn a_gibibyte_survives_ten_percent_loss_and_then_a_flood_and_the_memory_comes_back() {
    bridged_network(&["gateway", "client", "vandal"]).unwrap();
    let site = Site::on_this_network();
    let gateway = site.serve("--writable --link xdp");
    site.client("bench --write --size 8 --duration 0.2 BENCH/SYS:");
    let before = gateway.resident_kib().unwrap();
    site.put("served/DOWN.BIN", noise(GIB, 1));

    set_loss(10).unwrap();
    move_both_ways(&site, "--link xdp");
    assert!(engine("fragments_resent") > 50_000 && engine("missing_lists_sent") > 10_000);

    set_loss(0).unwrap();
    let stop = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let vandal = scope.spawn(|| flood("vandal", &stop).unwrap());
        eventually(|| engine("errors_abandoned_burst") > 100);
        move_both_ways(&site, "--link xdp");
        stop.store(true, Ordering::Relaxed);
        assert!(vandal.join().unwrap() > 10_000);
    });
    assert!(
        status()["xdp"]["drop_bad_length"].as_u64().unwrap() > 0 && engine("errors_malformed") > 0
    );
    eventually(|| (engine("frames_held"), engine("frames_free")) == (0, 6144));
    eventually(|| gateway.resident_kib().unwrap() < before + 4096);
}

#[test]
fn every_protocol_framing_and_link_moves_a_file() {
    let site = Site::new();
    site.put("served/DOWN.BIN", noise(3_000_001, 2));
    for end in ["gateway", "client"] {
        site.run(&format!("ethtool -K {end} rxvlan off txvlan off"));
    }
    for link in ["xdp", "packet"] {
        let _gateway = site.serve(&format!("--writable --link {link}"));
        assert!(site.client("servers").trim_end().ends_with("ii 802.3 802.2 snap"));
        let ways = [
            "--frame 802.2",
            "--frame 802.3 --no-burst",
            "--frame snap --vlan 7",
            "--protocol smb --frame snap",
            "--protocol smb --no-burst",
        ];
        for way in ways {
            move_both_ways(&site, &format!("{way} --link {link}"));
        }
    }
}

#[test]
fn trees_keep_their_long_names_dates_and_empty_folders() {
    let site = Site::new();
    for n in 0..300 {
        site.put(&format!("tree/Sub folder/Übung number {n}.text"), noise(n * 7, n as u64));
    }
    site.run("mkdir ~/tree/empty");
    site.put("tree/dated", "");
    site.run("touch -d @832070096 ~/tree/dated");
    let _gateway = site.serve("--writable");
    for protocol in ["ncp", "smb"] {
        site.client(&format!("put -r --protocol {protocol} ~/tree BENCH/SYS:{protocol}"));
        site.client(&format!("get -r --protocol {protocol} BENCH/SYS:{protocol} ~/{protocol}"));
        site.run(&format!("diff -r ~/tree ~/{protocol}"));
        assert_eq!(site.run(&format!("stat -c %Y ~/{protocol}/dated")), "832070096\n");
        let listing = site.client(&format!("ls --protocol {protocol} BENCH/SYS:{protocol}/*d*"));
        assert_eq!(
            listing.lines().map(|row| (row[..10].trim(), &row[30..])).collect::<Vec<_>>(),
            [("0", "dated"), ("<DIR>", "Sub folder")]
        );
    }
}

#[test]
fn a_failure_gives_its_cause_and_leaves_both_sides_as_they_were() {
    let site = Site::new();
    site.put("served/D/KEEP", "remote");
    site.put("local/keep", "local");
    site.run("truncate -s 4G ~/served/HUGE ~/huge");
    let _gateway = site.serve("");
    let table = [
        ("get BENCH/SYS:MISSING ~/local/keep", "no such file"),
        ("get BENCH/NONE:A ~/local/keep", "no such volume"),
        ("get BENCH/SYS:D ~/local", "add -r"),
        ("get BENCH/SYS:HUGE ~/local/keep", "4 GiB"),
        ("get BENCH/SYS:D/KEEP ~/missing/keep", "cannot write"),
        ("get NOBODY/SYS:A ~/local/keep", "no server named NOBODY"),
        ("put ~/local/keep BENCH/SYS:D", "no right to write"),
        ("put --protocol smb ~/local/keep BENCH/SYS:D", "BENCH/SYS:D/keep: "),
        ("put ~/huge BENCH/SYS:", "4 GiB"),
    ];
    for (arguments, cause) in table {
        let said = site.refused(&format!("$PBURST {arguments} --iface client"));
        assert!(said.contains(cause), "{arguments}: {said}");
    }
    assert_eq!(
        (site.names_in("local"), site.read("local/keep")),
        (vec!["keep".into()], "local".into())
    );
    assert_eq!(
        (site.names_in("served/D"), site.read("served/D/KEEP")),
        (vec!["KEEP".into()], "remote".into())
    );
}

#[test]
fn standard_output_is_appended_to_and_never_replaced() {
    let site = Site::new();
    site.put("served/A", "one ");
    site.put(
        "script",
        site.expand(
            "for n in 1 2; do $PBURST get --iface client BENCH/SYS:A /proc/self/fd/1; done >~/out",
        ),
    );
    let _gateway = site.serve("");
    site.run("sh ~/script");
    assert_eq!(site.read("out"), b"one one ");
}

#[test]
fn a_download_that_is_cut_short_leaves_nothing() {
    let site = Site::new();
    site.put("served/BIG", noise(50 << 20, 3));
    site.run("mkdir ~/local");
    let mut gateway = site.serve("");
    for is_interrupted in [true, false] {
        // Counters lag, and the last download's must not pass for this one's.
        eventually(|| engine("open_files") == 0);
        let before = engine("bytes_read");
        let get = site
            .spawn("$PBURST get --iface client --pace-us 5000 --timeout 2 BENCH/SYS:BIG ~/local");
        eventually(|| engine("bytes_read") > before);
        if is_interrupted {
            nix::sys::signal::kill(
                nix::unistd::Pid::from_raw(get.id().cast_signed()),
                Signal::SIGINT,
            )
            .unwrap();
        } else {
            gateway.end(Signal::SIGKILL).unwrap();
        }
        assert!(complaint(get).contains(if is_interrupted {
            "interrupted"
        } else {
            "stopped answering"
        }));
        assert_eq!(site.names_in("local"), [""; 0]);
    }
}

#[test]
fn the_load_generator_checks_its_data_and_cleans_up() {
    let site = Site::new();
    let _gateway = site.serve("--writable");
    for options in ["--clients 200", "--write", "--protocol smb --write --clients 2"] {
        let report: Value = serde_json::from_str(
            &site.client(&format!("bench --json --size 4 --duration 0.3 {options}")),
        )
        .unwrap();
        assert!(
            report["verified_bytes"].as_u64().unwrap() > 0 && report["latency_us"]["p99"].is_u64(),
            "{report}"
        );
    }
    assert_eq!(site.names_in("served"), [""; 0]);
}

#[test]
fn the_load_generator_finds_wrong_data() {
    let site = Site::new();
    site.put("served/CHANGES", noise(100_000, 1));
    // Counters lag, so only a new gateway's show that the load has taken its own copy of the file.
    let _gateway = site.serve("");
    let bench = site.spawn("$PBURST bench --iface client --duration 60 BENCH/SYS:CHANGES");
    eventually(|| engine("bytes_read") > 1_000_000);
    fs::File::options()
        .write(true)
        .open(site.path("served/CHANGES"))
        .unwrap()
        .write_all(b"other")
        .unwrap();
    assert!(complaint(bench).contains("wrong data"));
}

#[test]
fn the_demo_runs_and_leaves_nothing() {
    let site = Site::on_this_network();
    let said = site.run("env TMPDIR=~/served $PBURST demo --size 8");
    assert!(
        said.matches("is the same as the original").count() == 2 && said.contains("redirected"),
        "{said}"
    );
    assert_eq!(site.names_in("served"), [""; 0]);
}

#[test]
fn a_file_that_is_replaced_keeps_its_mode() {
    let site = Site::new();
    site.put("served/A", "new");
    site.put("a", "old");
    site.run("chmod 666 ~/a");
    let _gateway = site.serve("");
    site.client("get BENCH/SYS:A ~/a");
    assert_eq!((site.read("a"), site.run("stat -c %a ~/a").trim()), (b"new".into(), "666"));
}

#[test]
fn a_record_load_loses_no_update_and_leaves_nothing() {
    let site = Site::new();
    let _gateway = site.serve("--writable --link xdp");
    for protocol in ["ncp", "smb"] {
        let printed = site.client(&format!(
            "bench --records --json --duration 0.5 --protocol {protocol} BENCH/SYS:"
        ));
        let report: Value = serde_json::from_str(&printed).unwrap();
        assert!(
            report["updates"].as_u64() >= Some(16)
                && report["median_us"]["open"].as_f64() > Some(0.0),
            "{report}"
        );
    }
    assert!(site.names_in("served").is_empty());
    eventually(|| engine("connections") + engine("locks") == 0);
}
