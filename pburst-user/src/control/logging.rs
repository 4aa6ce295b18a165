//! Log lines, on standard error. Any station can cause them, so each kind has a rate limit.

use crate::engine::CONNECTION_LOG;
use crate::os::lock;
use std::collections::HashMap;
use std::io::IsTerminal;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use tracing::callsite::Identifier;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

/// Enough for an office that starts up all at once; after that, one line for each `REFILL`.
const BURST: u32 = 100;
const REFILL: Duration = Duration::from_millis(500);

static SUPPRESSED: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub verbosity: u8,
    /// Leaves out clients that come and go.
    pub quiet: bool,
    pub json: bool,
    pub timestamps: bool,
}

pub fn start(options: Options) {
    let level = [Level::INFO, Level::DEBUG, Level::TRACE][usize::from(options.verbosity.min(2))];
    // The XDP program logs only if it was loaded to.
    let targets =
        Targets::new().with_target("pburst", level).with_target("pburst_ebpf", Level::TRACE);
    let targets =
        targets.with_target(CONNECTION_LOG, if options.quiet { Level::WARN } else { level });
    let lines =
        fmt::layer().with_writer(std::io::stderr).with_target(false).log_internal_errors(false);
    let lines =
        lines.with_ansi(std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none());
    let lines = match options {
        Options { json: true, .. } => lines.json().flatten_event(true).boxed(),
        Options { timestamps: true, .. } => lines.boxed(),
        _ => lines.without_time().boxed(),
    };
    tracing_subscriber::registry().with(lines).with(targets).with(RateLimit::default()).init();
}

/// Says how many lines have been left out since the last time.
pub fn report_suppressed() {
    let count = SUPPRESSED.swap(0, Ordering::Relaxed);
    if count > 0 {
        tracing::warn!("{count} more log lines like the recent ones were left out");
    }
}

/// For each place in the code, when its allowance will be whole again.
#[derive(Default)]
struct RateLimit(Mutex<HashMap<Identifier, Instant>>);

fn admit(whole_at: &mut Instant, now: Instant) -> bool {
    let next = now.max(*whole_at) + REFILL;
    let is_allowed = next <= now + REFILL * BURST;
    if is_allowed {
        *whole_at = next;
    }
    is_allowed
}

impl<S: Subscriber> Layer<S> for RateLimit {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let (metadata, now) = (event.metadata(), Instant::now());
        // Whoever asks for a trace wants all of it.
        let is_allowed = *metadata.level() == Level::TRACE
            || admit(lock(&self.0).entry(metadata.callsite()).or_insert(now), now);
        SUPPRESSED.fetch_add((!is_allowed).into(), Ordering::Relaxed);
        is_allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_its_burst_and_then_two_lines_a_second() {
        let start = Instant::now();
        let mut whole_at = start;
        let admitted =
            (0..=10_000).filter(|&ms| admit(&mut whole_at, start + Duration::from_millis(ms)));
        assert_eq!(admitted.count(), 100 + 20);
    }
}
