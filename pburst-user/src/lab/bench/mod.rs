//! `cargo xtask bench`. The contenders take turns within each round, and each ratio is taken
//! within its round, because the machine's speed drifts.

mod bare;
mod growth;
mod listing;
mod records;
mod report;
mod rings;
mod samba;
mod treadmill;
mod wire;

use anyhow::Result;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

pub const FILE: &str = "DATA.BIN";
pub const FILE_SIZE: usize = 256 << 20;
const GATEWAY_CPU: usize = 0;
const CLIENT_CPU: usize = 1;
/// Contenders that start quickly take turns this many times within a round.
const SLICES: u32 = 8;

#[derive(clap::Args)]
pub struct Bench {
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// How long each contender runs in each round
    #[arg(long, default_value_t = 2.0)]
    seconds: f64,
    /// Run only these groups
    #[arg(long, value_delimiter = ',', value_parser = GROUPS.map(|(name, _)| name))]
    only: Vec<String>,
    /// Draw the chart in this SVG file
    #[arg(long)]
    chart: Option<PathBuf>,
}

/// What a measurement needs.
#[derive(Clone)]
pub struct Setting {
    /// The `pburst` program.
    exe: String,
    /// Holds the file.
    folder: PathBuf,
    duration: Duration,
}

impl Setting {
    fn sliced(&self) -> Self {
        Self { duration: self.duration / SLICES, ..self.clone() }
    }
}

type Figures = Vec<(&'static str, f64)>;
type Group = fn(&Setting) -> Result<Figures>;

const GROUPS: [(&str, Group); 12] = [
    ("veth", wire::veth),
    ("samba", samba::compare),
    ("jumbo", samba::compare_jumbo),
    ("threaded", samba::compare_threaded),
    ("records", records::compare),
    ("loss", wire::loss),
    ("engine", treadmill::compare),
    ("simulated", bare::simulated_link),
    ("xdp", bare::xdp_cost),
    ("idle", wire::idle),
    ("listing", listing::compare),
    ("growth", growth::compare),
];

impl Bench {
    pub fn run(self) -> Result<()> {
        let folder = tempfile::Builder::new().prefix("pburst-bench-").tempdir()?;
        std::fs::write(folder.path().join(FILE), super::noise(FILE_SIZE, rand::random()))?;
        let exe = std::env::current_exe()?.with_file_name("pburst").display().to_string();
        let setting = Setting {
            exe,
            folder: folder.path().into(),
            duration: Duration::from_secs_f64(self.seconds),
        };
        let mut rounds = Vec::new();
        for round in 1..=self.rounds {
            let mut figures = BTreeMap::new();
            for (name, group) in GROUPS.iter().filter(|(name, _)| {
                self.only.is_empty() || self.only.iter().any(|only| only == name)
            }) {
                // Dirty pages left by one contender would be written out at another's expense.
                rustix::fs::sync();
                // On a thread of its own, which takes its namespace and its pinning with it.
                let measured = std::thread::scope(|scope| {
                    scope.spawn(|| group(&setting)).join().expect("no panic")
                })?;
                eprintln!("round {round}, {name}: {measured:.2?}");
                figures.extend(measured);
            }
            rounds.push(figures);
        }
        print!("{}", report::table(&rounds));
        Ok(self.chart.map_or(Ok(()), |path| std::fs::write(path, report::chart(&rounds)))?)
    }
}

fn megabytes_per_second(bytes: usize, time: Duration) -> f64 {
    bytes as f64 / time.as_secs_f64() / 1e6
}
