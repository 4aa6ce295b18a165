use super::*;
use pburst::lab::exchange;

#[test]
fn each_mistake_gets_one_line_with_its_cause_and_its_remedy() {
    let site = Site::new();
    let table = [
        ("$PBURST serve --iface eth9 ~/served", "there is no interface \"eth9\": give one of lo, "),
        ("$PBURST serve --iface lo ~/served", "not an Ethernet interface: give one that is"),
        (
            "$PBURST serve --iface gateway ~/missing",
            "No such file or directory (os error 2): make the folder",
        ),
        (
            "setpriv --bounding-set=-all $PBURST serve --iface gateway ~/served",
            "CAP_NET_RAW: run as root",
        ),
        ("$PBURST status --iface gateway", "no gateway is running on gateway: start one"),
    ];
    for (line, expected) in table {
        let said = site.refused(line);
        assert!(said.contains(expected), "{line}: {said}");
    }
    let _gateway = site.serve("");
    assert!(site.refused("$PBURST serve --iface gateway ~/served").contains("stop that first"));
}

#[test]
fn another_program_is_named_and_only_auto_falls_back_with_a_warning() {
    let site = Site::new();
    site.put("served/A", "a");
    // A client that is looking for a server has a program attached.
    let mut squatter = site.spawn("$PBURST get --iface gateway --link xdp NOBODY/SYS:A ~/a");
    eventually(|| site.run("ip link show gateway").contains("xdp"));
    nix::sys::signal::kill(
        nix::unistd::Pid::from_raw(squatter.id().cast_signed()),
        Signal::SIGSTOP,
    )
    .unwrap();

    let said = site.refused("$PBURST serve --iface gateway --link xdp ~/served");
    assert!(
        said.contains("already has an XDP program, \"pburst\"") && said.contains("--link packet"),
        "{said}"
    );
    let gateway = site.serve("");
    assert!(
        gateway.log().contains(
            "WARN gateway: falling back to AF_PACKET: gateway already has an XDP program"
        )
    );
    assert_eq!(status()["link"]["kind"], "packet");
    site.client("ls BENCH/SYS:A");
    squatter.kill().and_then(|()| squatter.wait()).unwrap();
}

#[test]
fn a_killed_gateway_detaches_leaves_no_status_and_restarts_at_once() {
    let site = Site::new();
    for _ in 0..3 {
        let mut gateway = site.serve("--link xdp");
        assert!(
            gateway.log().contains(
                "XDP in driver mode, AF_XDP in copy mode, 1 queue (the driver has no zero-copy)"
            ) && gateway.log().contains("read-only")
        );
        assert_eq!(exchange("client", &[query(1, "", 0x0452)]).unwrap().len(), 1);
        gateway.end(Signal::SIGKILL).unwrap();
        assert!(!site.run("ip link show gateway").contains("xdp"));
        assert!(site.refused("$PBURST status --iface gateway").contains("no gateway"));
    }
}

#[test]
fn a_driver_that_refuses_gets_generic_mode_and_a_reason() {
    let site = Site::new();
    site.put("served/A", "a");
    // A veth needs as many queues for receiving as its peer has for sending.
    site.run("ip link del gateway");
    site.run("ip link add gateway up numrxqueues 1 numtxqueues 1 type veth peer name client numrxqueues 2 numtxqueues 2");
    site.run("ip link set client up");
    assert!(
        site.serve("--link xdp").log().contains(
            "XDP in generic mode, AF_XDP in copy mode, 1 queue (the driver refuses XDP: "
        )
    );
    let _gateway = site.serve("--link xdp");
    site.client("get BENCH/SYS:A ~/a");
}

#[test]
fn frames_are_served_from_every_queue() {
    let site = Site::new();
    site.run("ip link del gateway");
    site.run("ip link add gateway up numrxqueues 4 numtxqueues 4 type veth peer name client numrxqueues 4 numtxqueues 4");
    site.run("ip link set client up");
    let gateway = site.serve("--link xdp");
    assert!(gateway.log().contains("4 queues"));
    // A packet socket sends on the queue of its core, and a veth receives on the same.
    for core in 0..std::thread::available_parallelism().unwrap().get().min(4) {
        site.run(&format!("taskset -c {core} $PBURST servers --iface client"));
    }
    assert_eq!(status()["xdp"]["pass_unbound_queue"], 0);
}

#[test]
fn two_interfaces_are_served_and_one_that_goes_down_and_up_is_survived() {
    let site = Site::new();
    site.put("served/A", noise(100_000, 0));
    site.run("ip link add second up type veth peer name far");
    site.run("ip link set far up");
    for link in ["xdp", "packet"] {
        let _gateway = site.serve(&format!("--iface second --link {link}"));
        site.run("ip link set gateway down");
        // Long enough for a broadcast to meet the dead link.
        eventually(|| engine("errors_send") > 0);
        site.run("$PBURST get --iface far BENCH/SYS:A ~/a");
        site.run("ip link set gateway up");
        site.client("get BENCH/SYS:A ~/b");
        assert_eq!([site.read("a"), site.read("b")], [noise(100_000, 0), noise(100_000, 0)]);
    }
}

#[test]
fn a_gateway_whose_interface_is_removed_says_so_and_ends() {
    for link in ["xdp", "packet"] {
        let site = Site::new();
        let mut gateway = site.serve(&format!("--link {link}"));
        site.run("ip link del gateway");
        gateway.await_log("the interface gateway has been removed").unwrap();
        assert_eq!(gateway.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn the_only_interface_and_the_only_gateway_need_no_naming_and_several_are_listed() {
    let site = Site::new();
    for verb in ["serve ~/served", "servers", "check"] {
        let said = site.refused(&format!("$PBURST {verb}"));
        assert!(said.contains("give --iface with one of client, gateway"), "{said}");
    }
    assert!(site.refused("$PBURST status").contains("no gateway is running: start"));
    site.run("ip link set client down");
    let _first = site.start("$PBURST serve --name BENCH ~/served");
    assert!(site.run("$PBURST status").starts_with("BENCH on gateway"));
    assert!(site.run("$PBURST steer").starts_with("sockets"));
    let _second = site.start("$PBURST serve --iface client ~/served");
    assert!(site.refused("$PBURST steer").contains("one of client, gateway"));
}

#[test]
fn check_names_each_problem_with_its_remedy_and_hears_who_is_asking() {
    let site = Site::new();
    let listener =
        std::thread::spawn(|| run(&format!("{PBURST} check --iface gateway --listen 1")));
    while !listener.is_finished() {
        exchange("client", &[query(7, "8100 0005", 0x0452)]).unwrap();
    }
    let report = listener.join().unwrap().unwrap();
    assert!(
        report.contains(
            "52:54:00:00:00:07  ii     VLAN 5  network 00000000  looks for a NetWare file server"
        ),
        "{report}"
    );

    site.run("ip link add bridge0 type bridge");
    site.run("ip link set gateway mtu 1400 master bridge0 down");
    let report = run(&format!("{PBURST} check --iface gateway")).unwrap_err().to_string();
    for expected in [
        "down: run `ip link set gateway up`",
        "1400: full IPX packets do not fit; run",
        "a port of bridge0: ",
        "3 of the checks",
    ] {
        assert!(report.contains(expected), "{report}");
    }
}
