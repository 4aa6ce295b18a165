//! A gateway's life: open the links, give up privileges, run, reload, stop.

use super::config::Config;
use super::monitor::Monitor;
use super::ports::Ports;
use super::privileges::{self, Identity};
use super::{confinement, logging, metrics, summary};
use crate::dos::Time;
use crate::engine::SPARE_FRAMES;
use crate::gateway::{Driver, Engine, Threads};
use crate::link::program::{KernelLog, Program};
use crate::link::{Interface, PoolSize, capture};
use crate::store::{self, Store};
use anyhow::{Context, Result, bail};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use sd_notify::NotifyState;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::signal::unix::{SignalKind, signal};

const SAMPLE_EVERY: Duration = Duration::from_millis(500);
const REPORT_SUPPRESSED_EVERY: Duration = Duration::from_secs(10);
/// How long a stalled volume may hold up the exit.
const STOP_PATIENCE: Duration = Duration::from_secs(30);

type Loader = dyn Fn() -> Result<Config> + Send + Sync;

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
    let recorder = recorder.map(|recorder| std::thread::spawn(|| recorder.run()));
    summary::announce(&stored);
    make_homes(&store);
    let (name, maps) = (
        settings.name.clone(),
        ports.monitors.iter().map(|monitor| Arc::clone(&monitor.maps)).collect(),
    );
    let engine = Engine::new(settings, Arc::clone(&store), pool, rand::make_rng(), Instant::now());
    let (threads, ended) = Threads::new(Driver::new(engine, links, maps, config.tuning())?);

    let gateway =
        Arc::new(Gateway { store, threads, load, landlock: config.landlock.unwrap_or(true) });
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let result = runtime.block_on(gateway.run(
        &format!("{name} is ready, running as {user}"),
        ports,
        listener,
        ended,
    ));
    gateway.threads.close_links();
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

fn make_homes(store: &Store) {
    for volume in store.volumes() {
        for (home, error) in volume.make_homes() {
            tracing::warn!(
                "cannot make the home folder {}:{}: {error}",
                volume.name,
                home.display()
            );
        }
    }
}

#[derive(Clone, Copy)]
enum Chore {
    Reload,
    /// A volume's path leads to another folder than it did.
    Reconfine,
}

struct Gateway {
    store: Arc<Store>,
    threads: Arc<Threads>,
    load: Box<Loader>,
    landlock: bool,
}

impl Gateway {
    async fn run(
        self: &Arc<Self>,
        greeting: &str,
        mut ports: Ports,
        listener: Option<std::net::TcpListener>,
        mut ended: tokio::sync::mpsc::UnboundedReceiver<std::io::Result<()>>,
    ) -> Result<()> {
        let mut hang_up = signal(SignalKind::hangup())?;
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        // With a handler, a write past `ulimit -f` fails instead of killing us.
        let _file_size = signal(SignalKind::from_raw(libc::SIGXFSZ))?;
        let monitors: Arc<[Monitor]> = std::mem::take(&mut ports.monitors).into();
        if let Some(listener) = listener {
            listener.set_nonblocking(true)?;
            tracing::info!("metrics are at http://{}/metrics", listener.local_addr()?);
            tokio::spawn(metrics::serve(listener.try_into()?, Arc::clone(&monitors)));
        }
        let mut kernel_logs: Vec<_> =
            ports.programs.iter_mut().filter_map(Program::take_log).collect();
        self.start_engine()?;
        // On a thread of its own, because it opens every volume, and one may have stalled.
        let ((chores, queued), gateway) = (std::sync::mpsc::channel(), Arc::clone(self));
        std::thread::spawn(move || queued.iter().for_each(|chore| gateway.run_chore(chore)));
        if self.landlock {
            let chores = chores.clone();
            self.store.on_new_folder(move || chores.send(Chore::Reconfine).unwrap_or(()));
        }
        tracing::info!("{greeting}");
        let _ = sd_notify::notify(&[NotifyState::Ready]);

        let (mut sample, mut report) =
            (tokio::time::interval(SAMPLE_EVERY), tokio::time::interval(REPORT_SUPPRESSED_EVERY));
        let (mut stopping_since, mut outcome) = (None, Ok(()));
        loop {
            tokio::select! {
                result = ended.recv() => {
                    let result = result.unwrap_or(Ok(())).context("the engine has stopped");
                    return outcome.and_then(|()| ports.review()).and(result);
                }
                _ = hang_up.recv() => chores.send(Chore::Reload).unwrap_or(()),
                _ = async { tokio::select! { s = terminate.recv() => s, s = interrupt.recv() => s } } => {
                    if stopping_since.replace(Instant::now()).is_some() {
                        bail!("stopped without waiting for the volumes");
                    }
                    tracing::info!("stopping");
                    let _ = sd_notify::notify(&[NotifyState::Stopping]);
                    self.threads.stop();
                }
                _ = sample.tick() => {
                    for (monitor, rings) in monitors.iter().zip(&ports.rings) {
                        monitor.rings.set(0, &rings.read());
                    }
                    if stopping_since.is_none() && let Err(error) = ports.review() {
                        (stopping_since, outcome) = (Some(Instant::now()), Err(error));
                        self.threads.stop();
                    }
                    kernel_logs.iter_mut().for_each(KernelLog::flush);
                    if stopping_since.is_some_and(|since| since.elapsed() > STOP_PATIENCE) {
                        bail!("a volume has stalled: stopped without its unacknowledged writes");
                    }
                }
                _ = report.tick() => logging::report_suppressed(),
            }
        }
    }

    /// Landlock can only ever be tightened, so each set of volumes gets new threads.
    fn start_engine(&self) -> Result<()> {
        let volumes = self.landlock.then(|| self.store.volumes());
        let confine = move || {
            match volumes
                .map(|volumes| confinement::confine(&volumes))
                .transpose()
                .map_err(std::io::Error::other)?
            {
                Some(None) => tracing::info!("confined to the volumes by Landlock"),
                Some(Some(obstacle)) => {
                    tracing::info!("{obstacle}, so only the gateway itself keeps to the volumes");
                }
                None => {}
            }
            Ok(())
        };
        self.threads.start(confine).context("cannot start the engine")?;
        for volume in self.store.rest() {
            tracing::info!(
                "volume {} is held open, and cannot be unmounted: this user has no way to its path",
                volume.name
            );
        }
        Ok(())
    }

    fn run_chore(&self, chore: Chore) {
        match chore {
            Chore::Reload => self.reload(),
            Chore::Reconfine => {
                if let Err(error) = self.start_engine() {
                    tracing::error!("a volume's new folder is out of reach: {error:#}");
                }
            }
        }
    }

    fn reload(&self) {
        let attempt = || -> Result<_> {
            let config = (self.load)()?;
            config.engine_settings()?;
            let stored = config.store_settings()?;
            self.store.reload(&stored)?;
            Ok(stored)
        };
        match attempt().map(|stored| (stored, self.start_engine())) {
            Err(error) => {
                tracing::error!("not reloaded, so the old settings stay in force: {error:#}");
            }
            Ok((_, Err(error))) => {
                tracing::error!("reloaded, but new folders are out of reach: {error:#}");
            }
            Ok((stored, Ok(()))) => {
                summary::announce(&stored);
                make_homes(&self.store);
                tracing::info!(
                    "reloaded the volumes and accounts; other settings change at a restart"
                );
            }
        }
    }
}
