//! The engine with no wire: what a real network card would be offered.

use super::{FILE, FILE_SIZE, Figures, GATEWAY_CPU, SLICES, Setting, megabytes_per_second};
use crate::engine::SPARE_FRAMES;
use crate::frame::{Frame, Pool};
use crate::gateway::{Driver, Threads, Tuning};
use crate::lab::rig::{Rig, scratch_folder};
use crate::lab::stations::NcpStation;
use crate::link::{Link, Watch, pin_thread};
use crate::wire::burst::{HEADER_LEN, Header, REQUEST_LEN, Request, flag, function, split};
use crate::wire::{Field, Little, Route};
use anyhow::{Result, ensure};
use std::collections::VecDeque;
use std::io::{self, IoSlice, IoSliceMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use zerocopy::FromBytes;

const BURST: usize = 45;
const HEADERS: usize = 80;
const DATA: usize = 1434;

/// A link that is its own client, and asks again the moment that it has been answered. As with a
/// card that writes to memory by itself, received data costs it nothing.
struct Treadmill {
    route: Route,
    header: Header,
    request: Request,
    is_answered: bool,
    moved: Arc<AtomicUsize>,
}

impl Link for Treadmill {
    fn receive(&mut self, pool: &mut Pool, frames: &mut Vec<Frame>) -> io::Result<()> {
        if !std::mem::take(&mut self.is_answered) {
            return Ok(());
        }
        let (count, size) =
            (self.request.count, (self.route.largest_payload() - HEADER_LEN) as u32);
        self.request.offset = (self.request.offset + count) % (FILE_SIZE as u32 / count * count);
        self.header.burst = self.header.burst.get().wrapping_add(1).into();
        let total =
            REQUEST_LEN + if self.request.function.0 == function::WRITE { count } else { 0 };
        let envelope = self.route.envelope(HEADER_LEN + size.min(total) as usize);
        for range in split(0..total, size) {
            let mut frame = pool.take().ok_or(io::ErrorKind::OutOfMemory)?;
            let (header, mut data) = envelope.wrap(&mut frame).split_at_mut(HEADER_LEN);
            let header = Header::mut_from_bytes(header).map_err(|_| io::ErrorKind::InvalidData)?;
            *header = self.header;
            header.total.set(total);
            header.offset.set(range.start);
            header.len.set(range.len() as u16);
            header.flags = if range.end == total { flag::END } else { 0 };
            if range.start == 0 {
                self.request.put(&mut data);
            }
            frames.push(frame);
        }
        Ok(())
    }

    fn send(&mut self, pool: &mut Pool, frames: &mut VecDeque<Frame>) -> io::Result<usize> {
        let last =
            frames.back().and_then(|frame| Header::parse(frame.get(self.route.payload_at()..)?));
        if let Some((header, data)) = last.filter(|(header, _)| header.has(flag::END)) {
            let is_success = header.total.get() > self.request.count || data == [0; 4];
            self.moved.fetch_add(
                if is_success { self.request.count as usize } else { 0 },
                Ordering::Relaxed,
            );
            self.is_answered = true;
        }
        pool.recycle_all(frames.drain(..));
        Ok(0)
    }

    fn watch<'a>(&'a self, _: &mut Watch<'a>) {}
}

/// The real driver and its threads, all on one core.
fn engine(setting: &Setting, function: u32) -> Result<f64> {
    let mut rig = Rig::with(scratch_folder(), SPARE_FRAMES, |_, stored| {
        stored.volumes[0].path.clone_from(&setting.folder);
    });
    let mut station = NcpStation::attach(&mut rig, 1);
    let [_, _, handle @ ..] =
        station.open(&mut rig, "SCRATCH.BIN", 3).map_err(|code| anyhow::anyhow!("code {code}"))?;
    let count = (BURST * (station.route.largest_payload() - HEADER_LEN)) as u32 - REQUEST_LEN;
    let request = Request {
        function: Little(function),
        handle: Field::parse(&handle)?,
        count,
        ..Request::blank()
    };
    let moved = Arc::new(AtomicUsize::new(0));
    let link = Treadmill {
        route: station.route,
        header: station.burst(0),
        request,
        is_answered: true,
        moved: Arc::clone(&moved),
    };

    let tuning = Tuning { busy_poll: Duration::from_micros(200), cpu: None };
    let (threads, mut ended) =
        Threads::new(Driver::new(rig.engine, vec![Box::new(link)], Vec::new(), tuning)?);
    threads.start(|| Ok(()))?;
    let (before, started) = (moved.load(Ordering::Relaxed), Instant::now());
    std::thread::sleep(setting.duration);
    let rate = megabytes_per_second(moved.load(Ordering::Relaxed) - before, started.elapsed());
    threads.tell(crate::gateway::Engine::stop);
    ended.blocking_recv().transpose()?;
    threads.close_links();
    Ok(rate)
}

/// Nothing but the system call, between the file and the same 45 frames.
fn bare(setting: &Setting, function: u32) -> Result<f64> {
    let file =
        std::fs::File::options().read(true).write(true).open(setting.folder.join("SCRATCH.BIN"))?;
    let mut pool = Pool::new(SPARE_FRAMES)?;
    let mut frames: Vec<_> = (0..BURST).filter_map(|_| pool.copy(&[0; HEADERS + DATA])).collect();
    let mut sinks: Vec<_> =
        frames.iter_mut().map(|frame| IoSliceMut::new(&mut frame[HEADERS..])).collect();
    let (mut moved, started) = (0, Instant::now());
    let offsets = (0..(FILE_SIZE - BURST * DATA) as u64)
        .step_by(BURST * DATA)
        .cycle()
        .take_while(|_| started.elapsed() < setting.duration);
    if function == function::READ {
        for offset in offsets {
            moved += rustix::io::preadv(&file, &mut sinks, offset)?;
        }
    } else {
        let sources: Vec<_> = sinks.iter().map(|sink| IoSlice::new(sink)).collect();
        for offset in offsets {
            moved += rustix::io::pwritev(&file, &sources, offset)?;
        }
    }
    Ok(megabytes_per_second(moved, started.elapsed()))
}

type Contender = fn(&Setting, u32) -> Result<f64>;

pub fn compare(setting: &Setting) -> Result<Figures> {
    pin_thread(GATEWAY_CPU)?;
    let scratch = setting.folder.join("SCRATCH.BIN");
    ensure!(std::fs::copy(setting.folder.join(FILE), &scratch)? == FILE_SIZE as u64);
    std::fs::File::open(&scratch)?.sync_all()?;
    let contenders: [(_, Contender, _); 4] = [
        ("preadv", bare, function::READ),
        ("engine_read", engine, function::READ),
        ("pwritev", bare, function::WRITE),
        ("engine_write", engine, function::WRITE),
    ];
    let (mut figures, brief) = (contenders.map(|(name, ..)| (name, 0.0)), setting.sliced());
    // The first write to a clean page costs more, so let that be nobody's.
    bare(&brief, function::WRITE)?;
    for _ in 0..SLICES {
        for ((_, mean), (_, contender, function)) in figures.iter_mut().zip(contenders) {
            *mean += contender(&brief, function)? / f64::from(SLICES);
        }
    }
    std::fs::remove_file(scratch)?;
    Ok(figures.into())
}
