//! Finds the connection that a packet belongs to, and makes new ones.

use super::roster::Roster;
use super::{Settings, State, Worker};
use crate::engine::{
    AnyConnections, Arrival, Connections, Fault, Incoming, Io, Job, Peer, Recipient, Sent, Urgency,
};
use crate::store::services::Services;
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{BAD_CONNECTION, Header, kind, watchdog};
use crate::wire::{Field, burst};
use pburst_common::ipx::packet_type;
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Server {
    connections: Connections<State>,
    roster: Arc<Roster>,
    /// Connections that have had a half-sent burst since the last look.
    assembling: FxHashSet<u16>,
    /// The connection that last began one.
    expected: Option<u16>,
}

impl Server {
    pub fn new(settings: Settings, services: Arc<Services>) -> Self {
        let roster = Arc::new(Roster::new(settings, services));
        Self {
            connections: Connections::default(),
            roster,
            assembling: FxHashSet::default(),
            expected: None,
        }
    }

    /// Takes the frame if it is the next fragment of the burst that is coming in.
    #[inline]
    pub fn take_next_fragment(&mut self, io: &mut Io, frame: Arrival) -> Result<(), Arrival> {
        match self.expected.and_then(|number| self.connections.enter(io, number)) {
            Some((state, mut cx)) => state.follow(&mut cx, frame),
            None => Err(frame),
        }
    }

    pub fn receive(&mut self, io: &mut Io, packet: &mut Incoming) {
        if let Some((header, _)) =
            burst::Header::parse_start(packet.payload(), packet.payload_len())
        {
            return self.burst(io, &header, packet);
        }
        let (header, peer) = (
            Header::parse(packet.payload()).unwrap_or(Header::blank()),
            &packet.sender().with_packet_type(packet_type::NCP),
        );
        match header.kind {
            kind::CREATE => self.create(io, header, peer),
            kind::REQUEST | kind::DESTROY
                if !self.connections.hear(io, header.connection(), peer) =>
            {
                io.count(Fault::Stray);
                io.send(peer, &[&header.answer(kind::REPLY, Completion::FAILURE, BAD_CONNECTION)]);
            }
            kind::REQUEST => {
                self.connections
                    .with(io, header.connection(), |state, cx| state.request(cx, header, packet));
            }
            kind::DESTROY => {
                io.send(peer, &[&header.reply(Completion::SUCCESS)]);
                self.connections
                    .with(io, header.connection(), |_, cx| cx.close("the client has left"));
            }
            _ => io.count(Fault::Malformed),
        }
    }

    fn create(&mut self, io: &mut Io, header: Header, peer: &Peer) {
        let now = io.now();
        let number = self.connections.open(io, *peer, |number, session| {
            self.roster.add(number, peer.address());
            let state = State::new(Arc::clone(&self.roster), header.sequence, now);
            (state, Worker::new(session, Arc::clone(&self.roster), number))
        });
        let reply = match number {
            Some(number) => header.on(number).reply(Completion::SUCCESS),
            None => header.reply(Completion::CONNECTION_LIMIT),
        };
        io.send(peer, &[&reply]);
    }

    /// A burst ID is a connection's number and sixteen random bits, and counts only from the
    /// connection's own station. The socket may be any of that station's.
    #[inline]
    fn burst(&mut self, io: &mut Io, header: &burst::Header, packet: &mut Incoming) {
        if !io.may_hold_more() {
            self.make_room(io);
        }
        let number = header.receiver.get() as u16;
        let started =
            self.connections.with(io, number, |state, cx| state.burst(cx, header, packet));
        match started {
            Some(true) => {
                self.assembling.insert(number);
                self.expected = Some(number);
            }
            Some(false) => {}
            None => io.count(Fault::Stray),
        }
    }

    /// Abandons the half-sent bursts that have stood still the longest, so that a flood of them
    /// cannot keep out a client that sends whole ones.
    #[cold]
    fn make_room(&mut self, io: &mut Io) {
        let since =
            |&number: &u16| Some((self.connections.state(number)?.assembling_since()?, number));
        let mut stalest: Vec<_> = self.assembling.iter().filter_map(since).collect();
        stalest.sort_unstable();
        let (abandoned, kept) = stalest.split_at(stalest.len().div_ceil(4));
        self.assembling = kept.iter().map(|&(_, number)| number).collect();
        for &(_, number) in abandoned {
            self.connections.with(io, number, State::abandon_burst);
        }
    }

    pub fn send_message(
        &mut self,
        io: &mut Io,
        to: &Recipient,
        text: &[u8],
        urgency: Urgency,
    ) -> Sent {
        let mut sent = Sent::default();
        for number in self.connections.of(io, to) {
            let is_left = self.roster.mailboxes.send_from_operator(number, text, urgency);
            *if is_left { &mut sent.ncp } else { &mut sent.full } += 1;
            self.connections.with(io, number, State::announce_message);
        }
        sent
    }

    pub fn has_unfetched_messages(&self) -> bool {
        !self.roster.mailboxes.are_empty()
    }

    pub fn hear_watchdog(&mut self, io: &mut Io, packet: &Incoming) {
        // It comes from the socket after the connection's own.
        let peer =
            packet.sender().with_socket(packet.sender().address().socket.get().wrapping_sub(1));
        if let [low, watchdog::ALIVE, ..] = *packet.payload()
            && let Some(number) =
                self.connections.number_of(&peer).filter(|number| *number as u8 == low)
        {
            self.connections.hear(io, number, &peer);
        }
    }
}

impl AnyConnections for Server {
    fn tick(&mut self, io: &mut Io, number: u16) {
        self.connections.tick(io, number);
    }

    /// A call may have left messages for other connections, which only this thread can tell.
    fn finish(&mut self, io: &mut Io, job: Job) {
        let is_call = matches!(job, Job::Call(_));
        self.connections.finish(io, job);
        if is_call {
            for number in self.roster.mailboxes.take_untold() {
                self.connections.with(io, number, State::announce_message);
            }
        }
    }

    fn wake(&mut self, io: &mut Io, number: u16) {
        self.connections.wake(io, number);
    }

    fn close_all(&mut self, io: &mut Io) {
        self.connections.close_all(io);
    }
}

/// A client tests the agreed packet size by having packets of that size sent back.
pub fn echo(io: &mut Io, packet: &Incoming) {
    // Two gateways could otherwise be made to bounce one packet between them for ever.
    if packet.sender().address().socket != packet.socket() {
        let parts: Vec<_> = packet.payload_parts().collect();
        io.send(&packet.sender().with_packet_type(packet_type::NCP), &parts);
    }
}
