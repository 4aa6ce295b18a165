//! Real processes on veth pairs.

use super::{CLIENT_CPU, FILE, Figures, GATEWAY_CPU, Setting, rings};
use crate::client::load::Report;
use crate::client::{Connection, Options, Runner, locate};
use crate::lab::{Gateway, bridged_network, private_network, run, set_loss};
use crate::link::{Choice, pin_thread};
use anyhow::{Context, Result};
use std::time::{Duration, Instant};

impl Setting {
    pub(super) fn serve(&self, options: &str) -> Result<Gateway> {
        let Self { exe, folder, .. } = self;
        Gateway::start(&format!(
            "{exe} serve --iface gateway --name BENCH --writable --cpu {GATEWAY_CPU} {options} {}",
            folder.display()
        ))
    }

    pub(super) fn client(&self, verb: &str, arguments: &str) -> Result<String> {
        run(&format!("taskset -c {CLIENT_CPU} {} {verb} --iface client {arguments}", self.exe))
    }

    fn load(&self, options: &str) -> Result<Report> {
        let path = if options.contains("--write") { "" } else { FILE };
        let link = if options.contains("--link") { "" } else { "--link xdp" };
        let seconds = self.duration.as_secs_f64();
        let printed = self.client(
            "bench",
            &format!("--json --duration {seconds} {link} {options} BENCH/SYS:{path}"),
        )?;
        serde_json::from_str(&printed).context(printed)
    }

    /// The rate that `get` reports, over as many copies as fill the time. They go to nowhere, as
    /// Samba's do.
    pub(super) fn get(&self) -> Result<f64> {
        self.copy("get", &format!("BENCH/SYS:{FILE} /dev/null"))
    }

    /// Into a new file, as far as the gateway's page cache.
    pub(super) fn put(&self) -> Result<f64> {
        let rate =
            self.copy("put", &format!("{} BENCH/SYS:COPY.BIN", self.folder.join(FILE).display()))?;
        std::fs::remove_file(self.folder.join("COPY.BIN"))?;
        Ok(rate)
    }

    fn copy(&self, verb: &str, paths: &str) -> Result<f64> {
        let (mut bytes, mut seconds, started) = (0.0, 0.0, Instant::now());
        while started.elapsed() < self.duration {
            let printed = self.client(verb, &format!("--link xdp {paths}"))?;
            let words: Vec<_> = printed.split_whitespace().collect();
            let ["1", "file,", count, "bytes", "in", time, ..] = words[..] else {
                anyhow::bail!("{printed}")
            };
            bytes += count.parse::<f64>()?;
            seconds += time.parse::<f64>()?;
        }
        Ok(bytes / seconds / 1e6)
    }
}

pub fn veth(setting: &Setting) -> Result<Figures> {
    private_network("gateway", "client")?;
    let mut figures = vec![("rings", rings::rate(setting)?)];
    let gateway = setting.serve("--link xdp")?;
    let rate = |options| setting.load(options).map(|report| report.megabytes_per_second);
    figures.extend([("get", setting.get()?), ("read", rate("--clients 16")?)]);
    let crowd = setting.load("--clients 1000")?;
    figures.extend([("crowd", crowd.megabytes_per_second), ("crowd_slowest", crowd.slowest_share)]);

    figures.push(("alone", rate("--clients 8 --size 32")?));
    let slow = Setting { duration: setting.duration + Duration::from_secs(2), ..setting.clone() };
    std::thread::scope(|scope| {
        let slow = scope.spawn(|| {
            slow.load("--clients 1 --size 1 --pace-us 2500 --burst-size 22840 --link packet")
        });
        figures.push(("beside_slow", rate("--clients 8 --size 32")?));
        slow.join().expect("no panic")
    })?;
    figures.extend([
        ("no_burst", rate("--clients 1 --size 8 --no-burst")?),
        ("write", rate("--clients 16 --write")?),
    ]);

    drop(gateway);
    let _gateway = setting.serve("--link packet")?;
    figures.push(("packet", rate("--clients 16")?));
    Ok(figures)
}

pub fn loss(setting: &Setting) -> Result<Figures> {
    bridged_network(&["gateway", "client"])?;
    let _gateway = setting.serve("--link xdp")?;
    let rate = |percent| set_loss(percent).and_then(|()| setting.get());
    Ok(vec![("loss_free", rate(0)?), ("lossy", rate(1)?)])
}

/// What an idle gateway costs, and how that and a request's time grow with its connections.
pub fn idle(setting: &Setting) -> Result<Figures> {
    const REQUESTS: usize = 2000;
    private_network("gateway", "client")?;
    let gateway = setting.serve("--link xdp")?;
    pin_thread(CLIENT_CPU)?;
    let mut runner = Runner::open("client", Choice::Xdp)?;
    let (net, options) = (runner.net.clone(), Options::default());
    let server = runner.run(locate::find(&net, None, &options))??;
    // Once, so that every page of the UMEM has been touched.
    let warm = crate::client::load::Load {
        clients: 16,
        write: true,
        burst_size: 65_536,
        duration: Duration::from_millis(200),
        size: 8 << 20,
    };
    runner.run(crate::client::load::run(&net, &server, &options, &[], warm))??;

    std::thread::sleep(Duration::from_secs(1));
    let (before, started) = (cpu_time(&gateway)?, Instant::now());
    std::thread::sleep(setting.duration * 2);
    let share =
        cpu_time(&gateway)?.saturating_sub(before).as_secs_f64() / started.elapsed().as_secs_f64();
    let empty = gateway.resident_kib()? as f64;

    let mut connections = Vec::new();
    let mut grow_to = |count: usize| -> Result<[f64; 2]> {
        let mut times = runner.run(async {
            while connections.len() < count {
                connections.push(Connection::new(net.socket(), &server, &options).await?);
            }
            let mut times = Vec::new();
            for n in 0..REQUESTS {
                let started = Instant::now();
                connections[n * 7919 % count].describe(&[FILE.into()]).await?;
                times.push(started.elapsed());
            }
            anyhow::Ok(times)
        })??;
        times.sort_unstable();
        Ok([gateway.resident_kib()? as f64, times[REQUESTS / 2].as_secs_f64() * 1e6])
    };
    let ([few, quick], [many, slow]) = (grow_to(1000)?, grow_to(10_000)?);
    Ok(vec![
        ("idle_cpu", share * 100.0),
        ("idle_memory", empty / 1024.0),
        ("connection_memory", (many - empty) / 10_000.0),
        ("memory_1000", few / 1024.0),
        ("memory_10000", many / 1024.0),
        ("request_1000", quick),
        ("request_10000", slow),
    ])
}

fn cpu_time(gateway: &Gateway) -> Result<Duration> {
    let mut total = 0;
    for thread in std::fs::read_dir(format!("/proc/{}/task", gateway.pid()))? {
        let figures = std::fs::read_to_string(thread?.path().join("schedstat"))?;
        total += figures.split(' ').next().unwrap_or_default().parse::<u64>()?;
    }
    Ok(Duration::from_nanos(total))
}
