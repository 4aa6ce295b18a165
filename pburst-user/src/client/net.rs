//! IPX sockets for `async` code. Whoever owns the [`Net`] moves its frames and tells it the time.

use crate::frame::{Frame, Pool};
use crate::wire::ncp::header::watchdog;
use crate::wire::{Envelope, Packet, Route};
use pburst_common::framing::ETHERNET_MTU;
use pburst_common::ipx::{Address, BROADCAST, Node};
use rand::RngExt;
use rand::rngs::StdRng;
use rustc_hash::FxHashMap;
use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::ops::Range;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

/// Each connection has an even socket, and the next for its watchdog.
const SOCKETS: u16 = 32;

const LOCALLY_ADMINISTERED: u8 = 0x02;
const LONGEST_MAILBOX: usize = 256;
/// Writers take turns once this many frames are queued, so that their timers start on time.
const OUTBOX_FULL: usize = 64;

/// The sockets that one client has on its machine.
#[derive(Clone, Copy)]
pub struct SocketNumbers {
    pub first: u16,
}

impl SocketNumbers {
    pub fn random(rng: &mut impl rand::Rng) -> Self {
        Self { first: rng.random_range(0x4100 / SOCKETS..0x7F00 / SOCKETS) * SOCKETS }
    }

    pub fn all(self) -> Range<u16> {
        self.first..self.first + SOCKETS
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub frames_sent: u64,
    pub frames_received: u64,
    /// Requests and fragments sent or asked for again.
    pub resends: u64,
}

type Key = (Node, u16);

#[derive(Default)]
struct Mailbox {
    packets: VecDeque<Packet>,
    waker: Option<Waker>,
    deadline: Option<Instant>,
    may_send: bool,
}

impl Mailbox {
    fn wake(&mut self) {
        self.deadline = None;
        if let Some(waker) = self.waker.take() {
            waker.wake();
        }
    }
}

pub struct Inner {
    pub pool: Pool,
    pub outbox: VecDeque<Frame>,
    pub now: Instant,
    pub mac: Node,
    /// The largest IPX packet that the link carries.
    pub mtu: u16,
    pub rng: StdRng,
    tally: Tally,
    pub is_interrupted: bool,
    sockets: SocketNumbers,
    mailboxes: FxHashMap<Key, Mailbox>,
    /// No mailbox's deadline is earlier.
    earliest: Option<Instant>,
    senders: VecDeque<Key>,
}

#[derive(Clone)]
pub struct Net(Rc<RefCell<Inner>>);

impl Net {
    pub fn new(pool: Pool, mac: Node, sockets: SocketNumbers, rng: StdRng, now: Instant) -> Self {
        Self(Rc::new(RefCell::new(Inner {
            sockets,
            pool,
            outbox: VecDeque::new(),
            now,
            mac,
            mtu: ETHERNET_MTU,
            rng,
            tally: Tally::default(),
            is_interrupted: false,
            mailboxes: FxHashMap::default(),
            earliest: None,
            senders: VecDeque::new(),
        })))
    }

    pub fn inner(&self) -> RefMut<'_, Inner> {
        self.0.borrow_mut()
    }

    pub fn now(&self) -> Instant {
        self.inner().now
    }

    pub fn tally(&self) -> Tally {
        self.inner().tally
    }

    /// Once this station's numbers are used up, further sockets are on made-up nodes, as if behind
    /// a router. A load generator thus counts as many stations.
    pub fn socket(&self) -> Socket {
        let numbers = self.inner().sockets.all();
        let inner = &mut *self.inner();
        let own = numbers.clone().step_by(2).map(|number| (inner.mac, number));
        let made_up = std::iter::repeat_with(|| {
            let mut node: Node = inner.rng.random();
            node[0] = LOCALLY_ADMINISTERED;
            (node, numbers.start)
        });
        let key = own
            .chain(made_up)
            .find(|key| !inner.mailboxes.contains_key(key))
            .expect("the nodes never end");
        inner.mailboxes.insert(key, Mailbox::default());
        Socket { net: self.clone(), key }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.inner().earliest
    }
}

impl Inner {
    pub fn deliver(&mut self, frame: Frame) {
        self.tally.frames_received += 1;
        let mut packet = match Packet::parse(0, frame) {
            Ok(packet) => packet,
            Err(frame) => return self.pool.recycle(frame),
        };
        packet.route.local_mac = self.mac;
        let (node, number) = (packet.route.local.node, packet.socket());
        match self
            .mailboxes
            .get_mut(&(if node == BROADCAST { self.mac } else { node }, number & !1))
        {
            Some(_) if number & 1 == 1 => {
                if let [connection, watchdog::POLL, ..] = *packet.payload() {
                    self.send(&packet.route.envelope(2), &[&[connection, watchdog::ALIVE]]);
                }
            }
            Some(mailbox) if mailbox.packets.len() < LONGEST_MAILBOX => {
                mailbox.packets.push_back(packet);
                return mailbox.wake();
            }
            _ => {}
        }
        self.pool.recycle(packet.frame);
    }

    /// With no frame to be had, the packet is as good as lost on the wire.
    fn send(&mut self, envelope: &Envelope, parts: &[&[u8]]) {
        if let Some(mut frame) = self.pool.take_sized(envelope.frame_len()) {
            envelope.fill(&mut frame, parts);
            self.outbox.push_back(frame);
            self.tally.frames_sent += 1;
        }
    }

    /// Sets the time, and wakes those whose time or turn has come.
    pub fn advance(&mut self, now: Instant) {
        self.now = now;
        if self.earliest.is_some_and(|earliest| earliest <= now) {
            for mailbox in self
                .mailboxes
                .values_mut()
                .filter(|mailbox| mailbox.deadline.is_some_and(|at| at <= now))
            {
                mailbox.wake();
            }
            self.earliest = self.mailboxes.values().filter_map(|mailbox| mailbox.deadline).min();
        }
        while self.outbox.len() < OUTBOX_FULL
            && let Some(key) = self.senders.pop_front()
        {
            if let Some(mailbox) = self.mailboxes.get_mut(&key) {
                mailbox.may_send = true;
                return mailbox.wake();
            }
        }
    }

    pub fn has_senders(&self) -> bool {
        !self.senders.is_empty()
    }
}

pub struct Socket {
    pub net: Net,
    key: Key,
}

impl Socket {
    /// The same route, from this socket.
    pub fn adopt(&self, route: Route) -> Route {
        Route { local: Address::new(route.local.network.get(), self.key.0, self.key.1), ..route }
    }

    pub fn send(&self, route: &Route, parts: &[&[u8]]) {
        self.net.inner().send(&route.envelope(parts.iter().map(|part| part.len()).sum()), parts);
    }

    pub fn recycle(&self, packet: Packet) {
        self.net.inner().pool.recycle(packet.frame);
    }

    pub fn count_resends(&self, count: usize) {
        self.net.inner().tally.resends += count as u64;
    }

    /// None at the deadline.
    pub async fn receive(&self, deadline: Instant) -> Option<Packet> {
        poll_fn(|context| {
            let packet =
                self.net.inner().mailboxes.entry(self.key).or_default().packets.pop_front();
            if packet.is_some() {
                Poll::Ready(packet)
            } else {
                self.wait(context, deadline).map(|()| None)
            }
        })
        .await
    }

    /// Packets that come meanwhile are kept.
    pub async fn pause(&self, deadline: Instant) {
        poll_fn(|context| self.wait(context, deadline)).await;
    }

    fn wait(&self, context: &Context<'_>, deadline: Instant) -> Poll<()> {
        let inner = &mut *self.net.inner();
        if deadline <= inner.now {
            return Poll::Ready(());
        }
        let mailbox = inner.mailboxes.entry(self.key).or_default();
        (mailbox.waker, mailbox.deadline) = (Some(context.waker().clone()), Some(deadline));
        inner.earliest = Some(inner.earliest.map_or(deadline, |earliest| earliest.min(deadline)));
        Poll::Pending
    }

    /// Waits for this socket's turn to send a burst.
    pub async fn turn(&self) {
        let mut is_queued = false;
        poll_fn(|context| {
            let inner = &mut *self.net.inner();
            let mailbox = inner.mailboxes.entry(self.key).or_default();
            if std::mem::take(&mut mailbox.may_send)
                || (inner.senders.is_empty() && inner.outbox.is_empty())
            {
                return Poll::Ready(());
            }
            mailbox.waker = Some(context.waker().clone());
            if !std::mem::replace(&mut is_queued, true) {
                inner.senders.push_back(self.key);
            }
            Poll::Pending
        })
        .await;
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.net.inner().mailboxes.remove(&self.key);
    }
}
