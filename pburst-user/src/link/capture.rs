//! Records both directions in a pcap file, which tcpdump cannot: it sees no AF_XDP traffic.

use super::{Link, Watch};
use crate::frame::{Frame, Pool};
use pcap_file::pcap::{PcapPacket, PcapWriter};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, UNIX_EPOCH};

/// If the disk falls this many frames behind, the capture loses frames and the gateway does not.
const BACKLOG: usize = 16_384;

type Record = (Duration, Vec<u8>);

#[derive(Clone)]
pub struct Tap(SyncSender<Record>);

pub struct Recorder(Receiver<Record>, File);

pub fn capture_to(file: File) -> (Tap, Recorder) {
    let (sender, receiver) = sync_channel(BACKLOG);
    (Tap(sender), Recorder(receiver, file))
}

impl Recorder {
    /// Writes until every tap has gone.
    pub fn run(self) -> anyhow::Result<()> {
        let mut writer = PcapWriter::new(BufWriter::new(self.1))?;
        writer.flush()?;
        while let Ok(first) = self.0.recv() {
            for (time, frame) in std::iter::once(first).chain(self.0.try_iter()) {
                writer.write_packet(&PcapPacket::new(time, frame.len() as u32, frame)?)?;
            }
            writer.flush()?;
        }
        Ok(())
    }
}

impl Tap {
    pub fn on(&self, link: Box<dyn Link>) -> Box<dyn Link> {
        Box::new(Tapped { link, tap: self.clone(), recorded: 0 })
    }

    fn record<'a>(&self, frames: impl Iterator<Item = &'a Frame>) {
        for frame in frames {
            if self.0.try_send((UNIX_EPOCH.elapsed().unwrap_or_default(), frame.joined())).is_err()
            {
                tracing::warn!(
                    "the capture is missing frames: its disk is too slow, or has failed"
                );
            }
        }
    }
}

struct Tapped {
    link: Box<dyn Link>,
    tap: Tap,
    /// Frames that the link left in the queue, which are in the capture already.
    recorded: usize,
}

impl Link for Tapped {
    fn receive(&mut self, pool: &mut Pool, frames: &mut Vec<Frame>) -> io::Result<()> {
        let before = frames.len();
        self.link.receive(pool, frames).map(|()| self.tap.record(frames[before..].iter()))
    }

    fn send(&mut self, pool: &mut Pool, frames: &mut VecDeque<Frame>) -> io::Result<usize> {
        self.tap.record(frames.iter().skip(self.recorded));
        self.link.send(pool, frames).inspect(|_| self.recorded = frames.len())
    }

    fn has_backlog(&self) -> bool {
        self.link.has_backlog()
    }

    fn watch<'a>(&'a self, watch: &mut Watch<'a>) {
        self.link.watch(watch);
    }
}
