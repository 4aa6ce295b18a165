//! What a protocol may ask of the engine apart from any connection: the time, sending and counting.

use super::call::{Call, Fault};
use super::job::Key;
use super::pacer::Paces;
use super::peer::Peer;
use super::scheduler::Scheduler;
use super::settings::Settings;
use super::stations::Stations;
use super::transfer::Transfer;
use crate::frame::{Frame, Pool};
use crate::store::{Error, Store};
use pburst_common::counters::EngineCounters;
use pburst_common::ipx::Node;
use rand::rngs::StdRng;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Instant;

/// What the pool needs beyond the fill rings' share.
pub const SPARE_FRAMES: usize = 6144;
/// Replies past this many are dropped, so that a slow link cannot collect the pool in its queue.
const LONGEST_OUTBOX: usize = 1024;
const SPARE_TRANSFERS: usize = 64;

pub struct Io {
    pub(super) now: Instant,
    pub(super) settings: Settings,
    pub(super) store: Arc<Store>,
    pub(super) pool: Pool,
    /// Frames to send, by port.
    pub(super) outbox: Vec<VecDeque<Frame>>,
    pub(super) counters: EngineCounters,
    pub(super) stations: Stations,
    pub(super) paces: Paces,
    pub(super) rng: StdRng,
    pub(super) scheduler: Scheduler,
    pub(super) calls: VecDeque<Call>,
    /// Calls and transfers take turns, so that neither can keep the other waiting.
    pub(super) is_calls_turn: bool,
    pub(super) jobs_out: usize,
    /// Each connection's earliest deadline. It may fire early, and is then set again.
    pub(super) timers: BTreeSet<(Instant, Key)>,
    /// Kept for reuse, so that a steady transfer allocates nothing.
    #[expect(clippy::vec_box, reason = "a transfer travels as a box")]
    spare: Vec<Box<Transfer>>,
}

impl Io {
    pub fn now(&self) -> Instant {
        self.now
    }

    /// Two of our own interfaces may share a cable, and hear each other.
    pub fn is_own_node(&self, node: Node) -> bool {
        self.settings.ports.iter().any(|port| port.mac == node)
    }

    /// Sends the parts as one packet.
    pub fn send(&mut self, peer: &Peer, parts: &[&[u8]]) {
        let len = parts.iter().map(|part| part.len()).sum();
        let has_room = self.outbox[usize::from(peer.port())].len() < LONGEST_OUTBOX;
        let fits = len <= peer.largest_payload();
        let envelope = peer.envelope(len);
        let take = || self.pool.take_sized(envelope.frame_len());
        let Some(mut frame) = (has_room && fits).then(take).flatten() else {
            self.counters.errors_send += 1;
            return;
        };
        envelope.fill(&mut frame, parts);
        self.send_frame(peer, frame);
    }

    pub fn count(&mut self, fault: Fault) {
        let counters = &mut self.counters;
        *match fault {
            Fault::Malformed => &mut counters.errors_malformed,
            Fault::Stray => &mut counters.errors_stray,
            Fault::UnknownCall => &mut counters.errors_unknown_call,
            Fault::Store(Error::MayNotRead | Error::MayNotWrite | Error::WrongMode) => {
                &mut counters.errors_denied
            }
            Fault::Store(Error::BadPassword | Error::ClearTextRefused) => {
                &mut counters.errors_login
            }
            Fault::Store(Error::Limit(_) | Error::QueueFull) => &mut counters.errors_limit,
            Fault::Store(Error::Io(_) | Error::DiskFull | Error::TooLarge) => {
                &mut counters.errors_storage
            }
            // The rest are answers, not faults.
            Fault::Store(_) => return,
        } += 1;
    }

    /// Whether another received frame may be held for a write.
    #[inline]
    pub fn may_hold_more(&self) -> bool {
        self.stations.held.get() < self.scheduler.write_budget()
    }

    pub(super) fn new(
        settings: Settings,
        store: Arc<Store>,
        pool: Pool,
        rng: StdRng,
        now: Instant,
    ) -> Self {
        Self {
            now,
            outbox: settings.ports.iter().map(|_| VecDeque::new()).collect(),
            counters: EngineCounters::default(),
            stations: Stations::default(),
            paces: Paces::default(),
            scheduler: Scheduler::new(pool.capacity().min(SPARE_FRAMES)),
            calls: VecDeque::new(),
            is_calls_turn: false,
            jobs_out: 0,
            timers: BTreeSet::new(),
            spare: Vec::with_capacity(SPARE_TRANSFERS),
            settings,
            store,
            pool,
            rng,
        }
    }

    #[inline]
    pub(super) fn send_frame(&mut self, peer: &Peer, frame: Frame) {
        self.outbox[usize::from(peer.port())].push_back(frame);
    }

    pub(super) fn move_timer(&mut self, key: Key, from: Option<Instant>, to: Option<Instant>) {
        if let Some(from) = from {
            self.timers.remove(&(from, key));
        }
        self.timers.extend(to.map(|to| (to, key)));
    }

    pub(super) fn boxed(&mut self, fresh: Transfer) -> Box<Transfer> {
        let Some(mut transfer) = self.spare.pop() else { return Box::new(fresh) };
        let pieces = std::mem::take(&mut transfer.pieces);
        *transfer = fresh;
        transfer.pieces = pieces;
        transfer
    }

    pub(super) fn recycle(&mut self, mut transfer: Box<Transfer>) {
        transfer.release();
        self.pool.recycle_all(transfer.pieces.drain(..).filter_map(|piece| piece.frame));
        if self.spare.len() < SPARE_TRANSFERS {
            self.spare.push(transfer);
        }
    }
}
