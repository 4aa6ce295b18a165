//! Jumbo frames. AF_XDP carries the largest from Linux 6.6 on.

use super::*;
use pburst::lab::bridged_network;

const SIZE: usize = 3_000_001;

/// Copies a file each way, and returns the bytes of it that the average frame carried.
fn bytes_in_a_frame(site: &Site, client: &str) -> u64 {
    let frames = || engine("frames_sent") + engine("frames_received");
    let (before, written, read) = (frames(), engine("bytes_written"), engine("bytes_read"));
    site.put("sent", noise(SIZE, written));
    site.run(&format!("$PBURST put {client} ~/sent BENCH/SYS:A"));
    site.run(&format!("$PBURST get {client} BENCH/SYS:A ~/fetched"));
    assert!(
        site.read("served/A") == site.read("sent") && site.read("fetched") == site.read("sent")
    );
    // The counters are published now and then, and may still be those from between the copies.
    eventually(|| engine("bytes_read") >= read + SIZE as u64 && engine("connections") == 0);
    assert_eq!(engine("bytes_written"), written + SIZE as u64);
    2 * SIZE as u64 / (frames() - before)
}

fn set_mtu(site: &Site, mtu: u32, interfaces: &[&str]) {
    for interface in interfaces {
        site.run(&format!("ip link set {interface} mtu {mtu}"));
    }
}

#[test]
fn they_are_used_on_every_link_and_with_or_without_bursts() {
    let site = Site::new();
    set_mtu(&site, 9000, &["gateway", "client"]);
    site.run("ethtool -K client txvlan off");
    site.run("ethtool -K gateway txvlan off");
    for link in ["--link xdp", "--link packet"] {
        let gateway = site.serve(&format!("--writable {link}"));
        assert!(!gateway.log().contains("generic"), "{}", gateway.log());
        for client in ["--link xdp", "--link packet", "--no-burst", "--vlan 5"] {
            let carried = bytes_in_a_frame(&site, &format!("--iface client {client}"));
            assert!(carried > 3000, "{link}, {client}: {carried}");
        }
        for client in ["--frame 802.2", "--protocol smb"] {
            assert!(bytes_in_a_frame(&site, &format!("--iface client {client}")) < 1500);
        }
    }
}

#[test]
fn each_client_gets_what_its_own_card_and_its_path_carry() {
    bridged_network(&["gateway", "large", "middle", "small", "cut"]).unwrap();
    let site = Site::on_this_network();
    set_mtu(&site, 9000, &["gateway", "gateway-port", "large", "large-port", "cut"]);
    set_mtu(&site, 3001, &["middle", "middle-port"]);
    let _gateway = site.serve("--writable --link xdp");
    for (client, expected) in
        [("large", 5000..9000), ("middle", 2000..3000), ("small", 1000..1500), ("cut", 1000..1500)]
    {
        let carried = bytes_in_a_frame(&site, &format!("--iface {client}"));
        assert!(expected.contains(&carried), "{client}: {carried}");
    }
    let said = site.run("$PBURST get --iface cut BENCH/SYS:A ~/fetched");
    assert!(said.contains("packets of 9000 bytes are lost on the way to the server: using 1500"));
}
