//! The private network for emulators.

use super::*;

const SERVE: &str = "$PBURST serve --lan --name BENCH ~/served";

fn links(site: &Site) -> String {
    site.run("ip -brief link")
}

#[test]
fn it_is_served_over_xdp_and_goes_with_the_gateway_however_that_ends() {
    let site = Site::new();
    site.put("served/A", noise(100_000, 0));
    let before = links(&site);
    let mut gateway = site.start(&format!("{SERVE} --taps 3 --tap-user 4321"));
    assert!(gateway.log().contains("dosnet-gw: XDP in driver mode"));
    assert!(site.run("ip -details link show dosnet-tap2").contains("persist on user 4321"));
    site.run("$PBURST get --iface dosnet-pcap BENCH/SYS:A ~/a");
    assert_eq!(site.read("a"), noise(100_000, 0));
    assert!(site.refused(SERVE).contains("another gateway has the network dosnet"));
    assert!(gateway.end(Signal::SIGTERM).unwrap().success());
    assert_eq!(links(&site), before);

    site.start(SERVE).end(Signal::SIGKILL).unwrap();
    site.start(SERVE).end(Signal::SIGKILL).unwrap();
    eventually(|| links(&site) == before);
}

#[test]
fn what_an_earlier_gateway_left_is_removed_and_what_is_anothers_is_not() {
    let site = Site::new();
    let before = links(&site);
    site.run("ip link add dosnet-pcap type bridge");
    assert!(site.refused(SERVE).contains("dosnet-pcap, which is not ours"));
    assert_eq!(links(&site).matches("dosnet").count(), 1);
    site.run("ip link set dosnet-pcap alias pburst:dosnet");
    site.start(SERVE).end(Signal::SIGTERM).unwrap();
    assert_eq!(links(&site), before);
}

#[test]
fn a_card_or_a_bridge_is_joined_but_never_a_card_that_the_host_is_using() {
    let site = Site::new();
    let join = |name: &str| {
        let mut gateway = site.start(&format!("{SERVE} --join {name}"));
        assert!(site.client("servers").contains("BENCH"));
        gateway.end(Signal::SIGTERM).unwrap();
    };
    site.run("ip link set gateway down");
    let before = links(&site);
    join("gateway");
    eventually(|| links(&site) == before);

    site.run("ip address add 192.0.2.1/24 dev gateway");
    assert!(site.refused(&format!("{SERVE} --join gateway")).contains("has an IP address"));
    site.run("ip link add theirs up type bridge");
    site.run("ip link set gateway master theirs up");
    join("theirs");
    assert!(!links(&site).contains("dosnet"));
}
