//! How the time to list a folder grows with its size.

use super::{Figures, Setting};
use crate::client::{Connection, Options, Runner, locate};
use crate::lab::private_network;
use crate::link::{Choice, pin_thread};
use anyhow::{Result, ensure};
use std::time::Instant;

const FOLDERS: [(&str, usize); 2] = [("list_5000", 5_000), ("list_50000", 50_000)];

/// The first listing of each folder, in which the gateway must also read it and make its aliases.
pub fn compare(setting: &Setting) -> Result<Figures> {
    for (name, count) in FOLDERS {
        let folder = setting.folder.join(name);
        if std::fs::create_dir(&folder).is_ok() {
            (0..count)
                .try_for_each(|n| std::fs::write(folder.join(format!("Letter {n}.txt")), ""))?;
        }
    }
    private_network("gateway", "client")?;
    let _gateway = setting.serve("--link xdp")?;
    pin_thread(super::CLIENT_CPU)?;
    let mut runner = Runner::open("client", Choice::Xdp)?;
    let (net, options) = (runner.net.clone(), Options::default());
    runner.run(async {
        let server = locate::find(&net, None, &options).await?;
        let mut connection = Connection::new(net.socket(), &server, &options).await?;
        let mut figures = Vec::new();
        for (name, count) in FOLDERS {
            let started = Instant::now();
            let listed = connection.list(&[name.into()], "*").await?.len();
            ensure!(listed == count, "{listed} of {count} files were listed");
            figures.push((name, started.elapsed().as_secs_f64() * 1e3));
        }
        Ok(figures)
    })?
}
