//! A gateway's start: open the volumes and the links, and give up privileges.

use super::chores::{Chores, Loader};
use super::config::Config;
use super::console::Console;
use super::ports::Ports;
use super::privileges::{self, Identity};
use super::running;
use crate::dos::Time;
use crate::engine::SPARE_FRAMES;
use crate::gateway::{Driver, Engine, Threads};
use crate::link::{Interface, PoolSize, capture};
use crate::store::{self, Store};
use anyhow::{Context, Result, bail};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long a print job that is being delivered may hold up the exit.
const DELIVERY_PATIENCE: Duration = Duration::from_secs(10);

pub struct Options {
    pub capture: Option<PathBuf>,
    pub log_xdp: bool,
}

/// `load` is called again for each reload.
pub fn serve(load: Box<Loader>, options: &Options) -> Result<()> {
    let config = load()?;
    let mut settings = config.engine_settings()?;
    let (identity, stored, store) = open_volumes(&config)?;
    let mut ports = Ports::new()?;
    let interfaces = config
        .interfaces
        .iter()
        .map(|name| Interface::find(name))
        .collect::<Result<Vec<_>, _>>()?;
    let listener = config.metrics.map(|address| {
        std::net::TcpListener::bind(address.0)
            .with_context(|| format!("cannot serve metrics on {}", address.0))
    });
    let listener = listener.transpose()?;
    prepare_process(&config);

    let mut pool = PoolSize::new(&interfaces, config.link, SPARE_FRAMES).allocate()?;
    let open =
        |interface| ports.open(interface, config.link, &settings, options.log_xdp, &mut pool);
    let mut links = interfaces.iter().map(open).collect::<Result<Vec<_>>>()?;
    settings.ports.clone_from(&ports.of_engine);
    let recorder = options.capture.as_ref().map(|path| -> Result<_> {
        let file =
            std::fs::File::options().write(true).create(true).truncate(true).mode(0o600).open(path);
        let (tap, recorder) =
            capture::capture_to(file.with_context(|| format!("cannot write {}", path.display()))?);
        links = links.drain(..).map(|link| tap.on(link)).collect();
        Ok(recorder)
    });
    let recorder = recorder.transpose()?;

    privileges::shed(identity.as_ref()).context("cannot give up privileges")?;
    let user = privileges::current_user();
    if let Some(volume) = store.volumes().iter().find(|volume| volume.open_root().is_err()) {
        bail!(
            "{user} cannot read volume {}: change its permissions, or serve as another --user",
            volume.name
        );
    }
    if let Some(printing) = &stored.printing {
        store.spool.check().with_context(|| {
            format!(
                "{user} cannot write in the spool {}: change its owner",
                printing.spool.display()
            )
        })?;
    }
    let recorder = recorder.map(|recorder| std::thread::spawn(|| recorder.run()));
    let (name, maps) = (
        settings.name.clone(),
        ports.monitors.iter().map(|monitor| Arc::clone(&monitor.maps)).collect(),
    );
    let engine = Engine::new(settings, Arc::clone(&store), pool, rand::make_rng(), Instant::now());
    let (threads, ended) = Threads::new(Driver::new(engine, links, maps, config.tuning())?);

    let mut chores = Chores::new(Arc::clone(&store), Arc::clone(&threads), load, &config);
    chores.put_in_force(&stored);
    let console = Console { threads: Arc::clone(&threads), store: Arc::clone(&store) };
    let greeting = format!("{name} is ready, running as {user}");
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(running::run(
        chores,
        console,
        config.stop_grace(),
        &greeting,
        ports,
        listener,
        ended,
    ));
    threads.close_links();
    store.spool.stop(DELIVERY_PATIENCE);
    let recorded = recorder.map_or(Ok(()), |recorder| recorder.join().unwrap_or(Ok(())));
    result.and(recorded.context("the capture is incomplete"))
}

fn open_volumes(config: &Config) -> Result<(Option<Identity>, store::Settings, Arc<Store>)> {
    let identity = config.identity()?;
    let (store, stored) = privileges::as_user(identity.as_ref(), || {
        let stored = config.store_settings()?;
        Ok((Store::new(&stored)?, stored))
    })?;
    Ok((identity, stored, store))
}

/// The volumes and accounts, as a gateway would find them. The user need not exist here.
pub fn store_settings(config: &Config) -> Result<store::Settings> {
    let identity = config.identity().unwrap_or_default();
    privileges::as_user(identity.as_ref(), || config.store_settings())
}

fn prepare_process(config: &Config) {
    Time::load_zone();
    rustix::process::umask(config.umask.0.into());
    // Each handle is a descriptor, and the UMEM is locked memory.
    for resource in [Resource::Nofile, Resource::Memlock] {
        let maximum = getrlimit(resource).maximum;
        let _ = setrlimit(resource, Rlimit { current: maximum, maximum });
    }
}
