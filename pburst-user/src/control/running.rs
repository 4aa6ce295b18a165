//! The control thread of a gateway that runs: signals, figures, and the stop.

use super::chores::{Chore, Chores};
use super::console::Console;
use super::monitor::Monitor;
use super::ports::Ports;
use super::{logging, metrics};
use crate::engine::{Recipient, Urgency};
use crate::gateway::Engine;
use crate::link::program::{KernelLog, Program};
use anyhow::{Context, Result, bail};
use sd_notify::NotifyState;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::signal::unix::{SignalKind, signal};

const SAMPLE_EVERY: Duration = Duration::from_millis(500);
const REPORT_SUPPRESSED_EVERY: Duration = Duration::from_secs(10);
/// How long a stalled volume may hold up the exit.
const STOP_PATIENCE: Duration = Duration::from_secs(30);
/// How long clients have to fetch the warning of a stop.
const FETCH_PATIENCE: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(50);

/// Warns the users, and stops the engine once they have closed their files or `grace` is over.
async fn warn_and_stop(console: Console, grace: Duration) {
    let began = Instant::now();
    let warning = match grace.as_secs() {
        0 => "The file server is stopping.".into(),
        seconds => format!("The file server stops in {seconds} s. Close your files."),
    };
    let _refused_if_stopped = console.send(Recipient::All, &warning, Urgency::First).await;
    let is_unread = || console.threads.ask(|engine| engine.has_unfetched_messages());
    while (began.elapsed() < FETCH_PATIENCE && is_unread().await == Some(true))
        || (began.elapsed() < grace && console.store.open_files() > 0)
    {
        tokio::time::sleep(POLL).await;
    }
    console.threads.tell(Engine::stop);
}

pub async fn run(
    chores: Chores,
    console: Console,
    grace: Duration,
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
    let mut kernel_logs: Vec<_> = ports.programs.iter_mut().filter_map(Program::take_log).collect();
    let chores = chores.start()?;
    monitors.iter().for_each(|monitor| console.listen(monitor));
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
                    bail!("stopped without waiting for the users and the volumes");
                }
                tracing::info!("stopping");
                let longest = (grace + 2 * STOP_PATIENCE).as_micros().try_into().unwrap_or(u32::MAX);
                let _ = sd_notify::notify(&[NotifyState::Stopping, NotifyState::ExtendTimeoutUsec(longest)]);
                tokio::spawn(warn_and_stop(console.clone(), grace));
            }
            _ = sample.tick() => {
                for (monitor, rings) in monitors.iter().zip(&ports.rings) {
                    monitor.rings.set(0, &rings.read());
                }
                if stopping_since.is_none() && let Err(error) = ports.review() {
                    (stopping_since, outcome) = (Some(Instant::now()), Err(error));
                    console.threads.tell(Engine::stop);
                }
                kernel_logs.iter_mut().for_each(KernelLog::flush);
                if stopping_since.is_some_and(|since| since.elapsed() > grace + STOP_PATIENCE) {
                    bail!("a volume has stalled: stopped without its unacknowledged writes");
                }
            }
            _ = report.tick() => logging::report_suppressed(),
        }
    }
}
