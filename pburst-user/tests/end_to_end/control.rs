use super::*;
use pburst::lab::exchange;
use std::io::Write;

fn answered() -> Vec<u8> {
    exchange("client", &[1, 2, 3].map(|station| query(station, "", 0x0452)))
        .unwrap()
        .iter()
        .map(|reply| reply[5])
        .collect()
}

#[test]
fn stations_and_sockets_are_steered_while_running_and_a_blocked_station_is_dropped_in_xdp() {
    let site = Site::new();
    let _gateway = site.serve("--link xdp --protocols ncp");
    let steer = |change: &str| site.run(&format!("$PBURST steer --iface gateway {change}"));
    assert!(steer("").starts_with("sockets  0x0451 0x0452 0x0453 0x4001 0x4002\n"));

    steer("--block 52:54:00:00:00:02");
    assert_eq!(answered(), [1, 3]);
    eventually(|| engine("frames_received") == 2);
    assert_eq!(status()["xdp"]["drop_blocked"], 1);

    steer("--allow 525400000003");
    assert_eq!(answered(), [3]);
    steer("--forget 525400000003 --forget 525400000002");
    assert_eq!(answered(), [1, 2, 3]);
    steer("--remove-socket 452");
    assert_eq!(answered(), [0; 0]);
    steer("--add-socket 0x452");
    assert_eq!(answered(), [1, 2, 3]);
}

#[test]
fn a_reload_adds_volumes_and_users_drops_nobody_and_a_bad_file_changes_nothing() {
    let site = Site::new();
    site.put("served/A", noise(100_000, 0));
    site.put("more/B", "b");
    let sys = "[volumes.SYS]\npath = 'served'\nread = ['guest']\n";
    let mut gateway = site.serve_config(sys);
    let mut reader = site.spawn("$PBURST bench --iface client --link packet --clients 2 --pace-us 500 --duration 600 BENCH/SYS:A");
    eventually(|| engine("open_files") == 3);

    site.configure(&format!("{sys}[volumes.MORE]\npath = 'more'\nwrite = ['alice']\n"));
    let mut passwd = site.spawn("$PBURST passwd --config ~/pburst.toml alice");
    passwd.stdin.take().unwrap().write_all(b"secret\r\n").unwrap();
    assert!(passwd.wait().unwrap().success());
    gateway
        .signal(Signal::SIGHUP)
        .and_then(|()| gateway.await_log("reloaded the volumes"))
        .unwrap();
    site.configure("[volumes.SYS]\npath = 7\n");
    gateway
        .signal(Signal::SIGHUP)
        .and_then(|()| gateway.await_log("line 5: `volumes.SYS.path`"))
        .unwrap();

    for protocol in ["ncp", "smb"] {
        let put = format!(
            "$PBURST put --iface client --protocol {protocol} ~/more/B BENCH/MORE:{protocol}"
        );
        site.run(&format!("env PBURST_PASSWORD=secret {put} --user alice"));
        assert!(
            site.refused(&format!("env PBURST_PASSWORD=wrong {put} --user alice"))
                .contains("password")
        );
        assert!(site.refused(&put).contains("no right"));
    }
    assert_eq!(site.names_in("more"), ["B", "ncp", "smb"]);
    assert!(
        gateway.log().contains("logged in as ALICE")
            && gateway.log().contains("refused: wrong name or password")
    );
    assert!(reader.try_wait().unwrap().is_none(), "{}", complaint(reader));
    reader.kill().and_then(|()| reader.wait()).unwrap();
}

#[test]
fn a_confined_gateway_serves_the_next_disc_without_a_reload() {
    let site = Site::new();
    pburst::lab::private_mounts().unwrap();
    let insert = |name: &str| {
        site.run("mount -t tmpfs none ~/served");
        site.put(&format!("served/{name}"), name);
    };
    insert("ONE");
    let _gateway = site.serve("");
    site.client("get BENCH/SYS:ONE ~/one");
    eventually(|| run(&site.expand("umount ~/served")).is_ok());
    insert("TWO");
    site.client("get BENCH/SYS:TWO ~/two");
    assert_eq!([site.read("one"), site.read("two")], [b"ONE", b"TWO"]);
    site.run("umount --lazy ~/served");
}

#[test]
fn systemd_hears_of_the_start_and_the_stop() {
    let site = Site::new();
    let socket = std::os::unix::net::UnixDatagram::bind(site.path("notify")).unwrap();
    let mut gateway =
        site.start("env NOTIFY_SOCKET=~/notify $PBURST serve --iface gateway ~/served");
    assert!(gateway.end(Signal::SIGTERM).unwrap().success());
    socket.set_nonblocking(true).unwrap();
    let mut buffer = [0; 64];
    let heard =
        [(); 2].map(|()| socket.recv(&mut buffer).map(|len| buffer[..len].to_vec()).unwrap());
    assert_eq!(heard, [&b"READY=1\n"[..], b"STOPPING=1\nEXTEND_TIMEOUT_USEC=60000000\n"]);
}
