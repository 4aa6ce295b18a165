//! The table and the chart.

use std::collections::BTreeMap;
use std::fmt::Write;

type Round = BTreeMap<&'static str, f64>;

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}
use Target::{AtLeast, AtMost};

/// What is measured, its unit, its figure, the figure that it is divided by, and the target.
const ROWS: [(&str, &str, &str, Option<&str>, Target); 36] = [
    (
        "Burst read, `pburst get`, against the bare rings",
        "MB/s",
        "get",
        Some("rings"),
        AtLeast(0.95),
    ),
    ("Burst read, 16 clients, against the bare rings", "MB/s", "read", Some("rings"), AtLeast(0.9)),
    (
        "Burst write, 16 clients, against the bare rings",
        "MB/s",
        "write",
        Some("rings"),
        AtLeast(0.8),
    ),
    (
        "`pburst get` at MTU 9000, against the bare rings",
        "MB/s",
        "jumbo_get",
        Some("jumbo_rings"),
        AtLeast(0.85),
    ),
    (
        "`pburst put` at MTU 9000, against the bare rings",
        "MB/s",
        "jumbo_put",
        Some("jumbo_rings"),
        AtLeast(0.75),
    ),
    (
        "`pburst get` at MTU 9000, against Samba with offload on",
        "MB/s",
        "jumbo_get",
        Some("jumbo_samba"),
        AtLeast(1.1),
    ),
    ("A lock, against a small read", "µs", "lock", Some("small_read"), AtMost(1.2)),
    ("An unlock, against a small read", "µs", "unlock", Some("small_read"), AtMost(1.2)),
    ("An open, against a small read", "µs", "open", Some("small_read"), AtMost(2.0)),
    ("A close, against a small read", "µs", "close", Some("small_read"), AtMost(2.0)),
    (
        "Locked record updates, 1 client, against Samba",
        "a second",
        "updates_1",
        Some("samba_updates_1"),
        AtLeast(1.5),
    ),
    (
        "Locked record updates, 16 clients, against Samba",
        "a second",
        "updates_16",
        Some("samba_updates_16"),
        AtLeast(1.5),
    ),
    ("16 readers, against `--link packet`", "MB/s", "read", Some("packet"), AtLeast(1.15)),
    (
        "`pburst get`, against Samba with offload off",
        "MB/s",
        "get_beside_samba",
        Some("samba"),
        AtLeast(1.1),
    ),
    (
        "`pburst get`, against Samba with offload on",
        "MB/s",
        "get_beside_samba",
        Some("samba_offload"),
        Target::None,
    ),
    (
        "`pburst get`, against Samba with offload off, both with threaded NAPI",
        "MB/s",
        "threaded_get",
        Some("threaded_samba"),
        Target::None,
    ),
    (
        "One connection, against `--no-burst`; simulated 1 Gbit/s, 1 ms",
        "MB/s",
        "far_burst",
        Some("far_no_burst"),
        AtLeast(25.0),
    ),
    (
        "`pburst get`, against `--no-burst` on the veth",
        "MB/s",
        "get",
        Some("no_burst"),
        Target::None,
    ),
    (
        "Engine alone, reading, against bare `preadv`",
        "MB/s",
        "engine_read",
        Some("preadv"),
        AtLeast(0.85),
    ),
    (
        "Engine alone, writing, against bare `pwritev`",
        "MB/s",
        "engine_write",
        Some("pwritev"),
        AtLeast(0.85),
    ),
    (
        "`pburst get` with 1% loss each way, against none",
        "MB/s",
        "lossy",
        Some("loss_free"),
        AtLeast(0.7),
    ),
    ("1,000 readers, against 16", "MB/s", "crowd", Some("read"), AtLeast(0.85)),
    ("The slowest of the 1,000", "of a fair share", "crowd_slowest", None, AtLeast(0.5)),
    (
        "A fast client beside a paced one, against alone",
        "MB/s",
        "beside_slow",
        Some("alone"),
        AtLeast(0.95),
    ),
    ("XDP program on a non-IPX frame, over an empty one", "ns", "xdp_cost", None, AtMost(20.0)),
    ("Idle processor time", "% of a core", "idle_cpu", None, AtMost(1.0)),
    ("Idle resident memory", "MiB", "idle_memory", None, AtMost(64.0)),
    ("Memory for each idle connection", "KiB", "connection_memory", None, AtMost(16.0)),
    (
        "Memory with 10,000 connections, against 1,000",
        "MiB",
        "memory_10000",
        Some("memory_1000"),
        AtMost(10.0),
    ),
    (
        "One request among 10,000 connections, against 1,000",
        "µs",
        "request_10000",
        Some("request_1000"),
        Target::None,
    ),
    ("Listing 50,000 files, against 5,000", "ms", "list_50000", Some("list_5000"), AtMost(15.0)),
    (
        "Opening what the host has just made, among 30,000 names, against 3,000",
        "µs",
        "open_30000",
        Some("open_3000"),
        AtMost(2.0),
    ),
    (
        "Creating and erasing among 30,000 names, against 3,000",
        "µs",
        "create_30000",
        Some("create_3000"),
        AtMost(2.0),
    ),
    (
        "A small read beside 20,000 locks, against 2,000",
        "µs",
        "read_20000",
        Some("read_2000"),
        AtMost(2.0),
    ),
    (
        "A lock and unlock beside 20,000 locks, against 2,000",
        "µs",
        "lock_20000",
        Some("lock_2000"),
        AtMost(2.0),
    ),
    (
        "A lock and unlock beside 1,000 waiters, against 100",
        "µs",
        "waiters_1000",
        Some("waiters_100"),
        AtMost(2.0),
    ),
];

const BARS: [(&str, &str); 9] = [
    ("pburst get, MTU 9000", "jumbo_get"),
    ("Samba, MTU 9000, offload on", "jumbo_samba"),
    ("Bare rings: AF_XDP, no protocol", "rings"),
    ("pburst get", "get"),
    ("pburst, 16 readers", "read"),
    ("pburst, 16 writers", "write"),
    ("pburst on AF_PACKET, 16 readers", "packet"),
    ("Samba, offload off", "samba"),
    ("pburst without burst", "no_burst"),
];

/// The least, the median and the greatest.
fn spread(rounds: &[Round], figure: impl Fn(&Round) -> Option<f64>) -> Option<[f64; 3]> {
    let mut values = rounds.iter().map(figure).collect::<Option<Vec<_>>>()?;
    values.sort_by(f64::total_cmp);
    Some([*values.first()?, values[values.len() / 2], *values.last()?])
}

fn number(value: f64) -> String {
    format!("{value:.*}", if value >= 100.0 { 0 } else { 2 - usize::from(value >= 10.0) })
}

pub fn table(rounds: &[Round]) -> String {
    let mut table =
        "| Measure | Medians | Result (least to greatest) | Target |\n|---|---|---|---|\n"
            .to_owned();
    for (title, unit, key, baseline, target) in ROWS {
        let result = |round: &Round| {
            Some(round.get(key)? / baseline.map_or(Some(&1.0), |other| round.get(other))?)
        };
        let Some([least, median, greatest]) = spread(rounds, result) else { continue };
        let medians = [Some(key), baseline]
            .into_iter()
            .flatten()
            .filter_map(|key| spread(rounds, |round| round.get(key).copied()));
        let medians = medians.map(|[_, median, _]| number(median)).collect::<Vec<_>>().join(" / ");
        let verdict = |is_met| if is_met { "met" } else { "**missed**" };
        let target = match target {
            AtLeast(bound) => format!("at least {bound}: {}", verdict(median >= bound)),
            AtMost(bound) => format!("at most {bound}: {}", verdict(median <= bound)),
            Target::None => String::new(),
        };
        let [least, median, greatest] = [least, median, greatest].map(number);
        let _ = writeln!(
            table,
            "| {title} | {medians} {unit} | **{median}** ({least} to {greatest}) | {target} |"
        );
    }
    table
}

pub fn chart(rounds: &[Round]) -> String {
    let measured = |&(title, key): &(&'static str, &str)| {
        Some((title, spread(rounds, |round| round.get(key).copied())?))
    };
    let bars: Vec<_> = BARS.iter().filter_map(measured).collect();
    let scale = 420.0 / bars.iter().map(|(_, [.., greatest])| *greatest).fold(1.0, f64::max);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"720\" height=\"{}\" font-family=\"sans-serif\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"12\" y=\"22\" font-weight=\"bold\">MB/s over a veth pair: median of {} rounds, least to greatest</text>\n",
        48 + 30 * bars.len(),
        rounds.len(),
    );
    for (row, (title, figures)) in bars.iter().enumerate() {
        let (top, [least, median, greatest]) =
            (40 + 30 * row, figures.map(|figure| 240.0 + figure * scale));
        let (middle, text, fill) =
            (top + 10, top + 15, if title.starts_with("pburst") { "#2b7bba" } else { "#9aa5ad" });
        let _ = writeln!(
            svg,
            "<text x=\"232\" y=\"{text}\" text-anchor=\"end\">{title}</text>\
             <rect x=\"240\" y=\"{top}\" width=\"{:.0}\" height=\"20\" fill=\"{fill}\"/>\
             <path d=\"M{least:.0} {middle}H{greatest:.0}\" stroke=\"black\"/>\
             <text x=\"{:.0}\" y=\"{text}\">{:.0}</text>",
            median - 240.0,
            greatest + 8.0,
            figures[1],
        );
    }
    svg + "</svg>\n"
}
