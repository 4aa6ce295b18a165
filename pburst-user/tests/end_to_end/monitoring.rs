use super::*;
use pburst::lab::exchange;
use std::io::{Read, Write};

fn dump(map: &str) -> Value {
    let json = |line: &str| serde_json::from_str::<Value>(&run(line).unwrap()).unwrap();
    // Other tests have gateways too, so find this one's record and follow it.
    let records = json("bpftool --json map list");
    let ids = records.as_array().unwrap().iter().filter(|map| map["name"] == "pb_gateway");
    let mut records = ids.filter_map(|map| {
        serde_json::from_str::<Value>(&run(&format!("bpftool map dump id {}", map["id"])).ok()?)
            .ok()
    });
    let own = records.find(|record| record[0]["value"]["pid"] == status()["pid"]).unwrap();
    json(&format!("bpftool map dump id {}", own[0]["value"][format!("{map}_id")]))
}

#[test]
fn a_known_number_of_frames_shows_in_the_status_the_maps_and_the_metrics() {
    let site = Site::new();
    let gateway = site.serve("--link xdp --metrics 9137");
    assert!(gateway.log().contains("http://127.0.0.1:9137/metrics"));
    let cut = query(1, "", 0x0452)[..30].to_vec();
    let frames =
        [vec![query(1, "", 0x0452); 37], vec![query(1, "", 0x9999); 11], vec![cut; 5]].concat();
    assert_eq!(exchange("client", &frames).unwrap().len(), 37);
    eventually(|| engine("frames_received") == 37);

    let mut scrape = std::net::TcpStream::connect("127.0.0.1:9137").unwrap();
    let mut metrics = String::new();
    scrape
        .write_all(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n")
        .and_then(|()| scrape.read_to_string(&mut metrics))
        .unwrap();
    let (status, per_cpu) = (status(), dump("xdp"));
    for (name, count) in [
        ("redirected", 37),
        ("passed", 11),
        ("dropped", 5),
        ("drop_truncated", 5),
        ("framing_ii", 48),
    ] {
        assert_eq!(status["xdp"][name], count, "{name}");
        assert_eq!(
            per_cpu[0]["values"]
                .as_array()
                .unwrap()
                .iter()
                .map(|cpu| cpu["value"][name].as_u64().unwrap())
                .sum::<u64>(),
            count
        );
        assert!(
            metrics
                .contains(&format!("\npburst_xdp_{name}_total{{interface=\"gateway\"}} {count}\n")),
            "{metrics}"
        );
    }
    assert_eq!(dump("engine")[0]["value"]["frames_received"], 37);
    assert!(metrics.contains("\npburst_frames_received_total 37\n"));
}

#[test]
fn a_station_has_a_record_while_it_is_connected() {
    let site = Site::new();
    site.put("served/A", noise(1 << 20, 0));
    let _gateway = site.serve("");
    // The copy waits for a reader of the pipe, with the file half read.
    site.run("mkfifo ~/pipe");
    let mut get =
        site.spawn("$PBURST get --iface client --protocol smb --frame 802.2 BENCH/SYS:A ~/pipe");
    let mut pipe = fs::File::open(site.path("pipe")).unwrap();
    eventually(|| status()["stations"][0]["bytes_read"].as_u64() > Some(1 << 16));
    let station = &status()["stations"][0];
    assert_eq!(
        [&station["protocol"], &station["framing"], &station["user"]],
        ["smb", "802.2", "GUEST"]
    );
    assert!(dump("stations")[0]["value"]["bytes_read"].as_u64() >= station["bytes_read"].as_u64());
    std::io::copy(&mut pipe, &mut std::io::sink()).unwrap();
    assert!(get.wait().unwrap().success());
    eventually(|| status()["stations"] == serde_json::json!([]));
}

#[test]
fn a_capture_holds_both_directions_and_the_logs_can_be_json() {
    let site = Site::new();
    let mut gateway = site.serve("--capture ~/capture.pcap --log-json --log-xdp");
    let reply =
        exchange("client", &[query(1, "", 0x0452), query(1, "", 0x9999)]).unwrap().remove(0);
    gateway.await_log("passed IPX from 52:54:00:00:00:01 for socket 9999").unwrap();
    assert!(gateway.end(Signal::SIGTERM).unwrap().success());

    let mut capture =
        pcap_file::pcap::PcapReader::new(fs::File::open(site.path("capture.pcap")).unwrap())
            .unwrap();
    let frames: Vec<_> =
        std::iter::from_fn(|| Some(capture.next_packet()?.unwrap().data().to_vec())).collect();
    assert!(frames.contains(&query(1, "", 0x0452)) && frames.contains(&reply));
    assert!(
        frames.iter().any(|frame| frame.ends_with(&[0x04, 0x51, 0, 16])),
        "the service was withdrawn"
    );
    assert!(
        gateway
            .log()
            .lines()
            .all(|line| serde_json::from_str::<Value>(line).unwrap()["message"].is_string())
    );
}
