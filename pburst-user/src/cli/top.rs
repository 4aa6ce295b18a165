//! `pburst top`.

use super::bytes;
use super::status::uptime;
use crate::control::monitor::{Monitor, Station, Status};
use anyhow::{Result, ensure};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, RenderDirection, Row, Sparkline, Table};
use std::collections::{HashMap, VecDeque};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const HISTORY: usize = 256;

/// Watch a running gateway
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pburst top --iface eth0")]
pub struct Top {
    /// The interface that it serves on [default: that of the only gateway]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// The time between samples
    #[arg(long, value_name = "SECONDS", default_value = "1", value_parser = super::seconds)]
    interval: Duration,
}

impl Top {
    pub fn run(self) -> Result<()> {
        let interface = Monitor::choose(self.iface.as_deref())?;
        // Found anew each time, so that holding its maps does not keep a dead gateway on show.
        let sample = || Monitor::find(&interface)?.status();
        let (mut view, mut sampled) = (View::new(sample()?), Instant::now());
        ensure!(
            std::io::stdout().is_terminal(),
            "`top` needs a terminal: in a script use `pburst status --json`"
        );
        ratatui::run(|terminal| {
            loop {
                terminal.draw(|frame| view.draw(frame))?;
                if !event::poll(self.interval.saturating_sub(sampled.elapsed()))? {
                    view.update(
                        sample()?,
                        std::mem::replace(&mut sampled, Instant::now()).elapsed(),
                    );
                } else if let Event::Key(key) = event::read()?
                    && (matches!(key.code, KeyCode::Char('q') | KeyCode::Esc)
                        || (key.code, key.modifiers) == (KeyCode::Char('c'), KeyModifiers::CONTROL))
                {
                    return Ok(());
                }
            }
        })
    }
}

struct View {
    status: Status,
    /// Bytes a second read and written, the newest first.
    history: [VecDeque<u64>; 2],
    /// Each station with its bytes a second, the busiest first.
    rows: Vec<(Station, u64)>,
}

impl View {
    fn new(status: Status) -> Self {
        let rows = status.stations.iter().map(|station| (station.clone(), 0)).collect();
        Self { status, history: Default::default(), rows }
    }

    fn update(&mut self, status: Status, elapsed: Duration) {
        let rate = |now: u64, before: u64| {
            now.saturating_sub(before) * 1000 / (elapsed.as_millis() as u64).max(1)
        };
        let (now, before) = (status.engine, self.status.engine);
        let rates = [
            rate(now.bytes_read, before.bytes_read),
            rate(now.bytes_written, before.bytes_written),
        ];
        for (history, rate) in self.history.iter_mut().zip(rates) {
            history.push_front(rate);
            history.truncate(HISTORY);
        }
        let moved = |station: &Station| station.bytes_read + station.bytes_written;
        let earlier: HashMap<_, _> =
            self.status.stations.iter().map(|station| (&station.node, moved(station))).collect();
        let row = |station: &Station| {
            (station.clone(), rate(moved(station), *earlier.get(&station.node).unwrap_or(&0)))
        };
        self.rows = status.stations.iter().map(row).collect();
        self.rows.sort_by_key(|(_, rate)| std::cmp::Reverse(*rate));
        self.status = status;
    }

    fn draw(&self, frame: &mut ratatui::Frame<'_>) {
        let [heading, figures, graphs, table] =
            Layout::vertical([Length(1), Length(2), Length(7), Fill(1)]).areas(frame.area());
        let Status { name, interface, link, engine, xdp, .. } = &self.status;
        frame.render_widget(
            Line::from(format!(" {name} on {interface}: {link}")).reversed(),
            heading,
        );
        let lines = format!(
            " up {}   connections {}   open files {}   locks {}   q quits\n frames {} in, {} out, {} dropped   {} held, {} free",
            uptime(self.status.uptime_seconds),
            engine.connections,
            engine.open_files,
            engine.locks,
            engine.frames_received,
            engine.frames_sent,
            xdp.dropped + self.status.rings.rx_dropped + self.status.rings.rx_ring_full,
            engine.frames_held,
            engine.frames_free,
        );
        frame.render_widget(ratatui::text::Text::from(lines), figures);
        let [left, right] = Layout::horizontal([Fill(1); 2]).areas(graphs);
        graph(frame, left, "Read", &self.history[0], Color::Cyan);
        graph(frame, right, "Written", &self.history[1], Color::Magenta);
        frame.render_widget(self.table(table.height.into()), table);
    }

    fn table(&self, most: usize) -> Table<'_> {
        let row = |(station, rate): &(Station, u64)| {
            let text = [
                station.node.clone(),
                station.framing.into(),
                station.user.clone().unwrap_or("-".into()),
                station.protocol.into(),
            ];
            let pace =
                if station.pace_us == 0 { "-".into() } else { format!("{} us", station.pace_us) };
            let numbers = [format!("{}/s", bytes(*rate as f64)), station.resends.to_string(), pace];
            Row::new(
                text.map(Line::from)
                    .into_iter()
                    .chain(numbers.map(|text| Line::from(text).right_aligned())),
            )
        };
        let titles = ["Address", "Framing", "User", "Protocol"].map(Line::from).into_iter();
        let header = Row::new(
            titles
                .chain(["Rate", "Resends", "Pace"].map(|title| Line::from(title).right_aligned())),
        );
        let widths = [Length(17), Length(7), Fill(1), Length(8), Length(10), Length(8), Length(9)];
        let block = Block::bordered().title(format!(" Stations: {} ", self.rows.len()));
        Table::new(self.rows.iter().take(most).map(row), widths).header(header.bold()).block(block)
    }
}

fn graph(
    frame: &mut ratatui::Frame<'_>,
    area: Rect,
    title: &str,
    history: &VecDeque<u64>,
    color: Color,
) {
    let shown: Vec<_> = history.iter().copied().take(area.width.saturating_sub(2).into()).collect();
    let [now, peak] =
        [shown.first(), shown.iter().max()].map(|rate| bytes(*rate.unwrap_or(&0) as f64));
    let block = Block::bordered().title(format!(" {title} {now}/s, peak {peak}/s "));
    let graph = Sparkline::default()
        .data(shown)
        .direction(RenderDirection::RightToLeft)
        .style(Style::new().fg(color));
    frame.render_widget(graph.block(block), area);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::{Attach, Mode};
    use crate::text::padded;
    use pburst_common::counters::{EngineCounters, RingCounters, XdpCounters};
    use pburst_common::maps::StationRecord;

    fn status(second: u64) -> Status {
        let (bytes_read, bytes_written) = (second * second * 1_000_000, second / 2 * 300_000);
        let station = |last, user: &[u8], record| {
            Station::from(StationRecord {
                node: [0x52, 0x54, 0, 0, 0, last],
                user: padded(user, 0),
                connections: 1,
                ..record
            })
        };
        Status {
            interface: "eth0".into(),
            name: "OFFICE".into(),
            pid: 1,
            uptime_seconds: 90_000 + second,
            link: Mode { attach: Attach::Driver, zero_copy: true, queues: 4 },
            xdp: XdpCounters { dropped: 3, ..XdpCounters::default() },
            engine: EngineCounters {
                connections: 2,
                open_files: 5,
                locks: 1,
                bytes_read,
                bytes_written,
                ..<_>::default()
            },
            rings: RingCounters::default(),
            stations: vec![
                station(
                    1,
                    b"\x1b[2J",
                    StationRecord {
                        bytes_written,
                        framing: 2,
                        protocol: 2,
                        pace_us: 500,
                        ..<_>::default()
                    },
                ),
                station(2, b"ALICE", StationRecord { bytes_read, resends: 7, ..<_>::default() }),
            ],
        }
    }

    #[test]
    fn the_view_fits_80_by_24() {
        let mut view = View::new(status(0));
        for second in 1..=20 {
            view.update(status(second), Duration::from_secs(1));
        }
        let mut terminal =
            ratatui::Terminal::new(ratatui::backend::TestBackend::new(80, 24)).unwrap();
        terminal.draw(|frame| view.draw(frame)).unwrap();
        insta::assert_snapshot!(terminal.backend());
    }
}
