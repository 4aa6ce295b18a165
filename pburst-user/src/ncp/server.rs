//! Finds the connection that a packet belongs to, and makes new ones.

use super::roster::Roster;
use super::{State, Worker};
use crate::engine::{Connections, Fault, Io};
use crate::frame::Frame;
use crate::store::services::Services;
use crate::wire::ncp::Completion;
use crate::wire::ncp::header::{BAD_CONNECTION, Header, kind, watchdog};
use crate::wire::{Field, Packet, Route, burst};
use pburst_common::ipx::{Address, packet_type};
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub struct Server {
    pub connections: Connections<State>,
    roster: Arc<Roster>,
    /// Connections that have had a half-sent burst since the last look.
    assembling: FxHashSet<u16>,
    /// The connection that last began one.
    expected: Option<u16>,
}

impl Server {
    pub fn new(io: &Io, address: Address, services: Arc<Services>) -> Self {
        let roster = Arc::new(Roster::new(io.settings.name.clone(), address, services));
        Self {
            connections: Connections::default(),
            roster,
            assembling: FxHashSet::default(),
            expected: None,
        }
    }

    /// Takes the frame if it is the next fragment of the burst that is coming in.
    #[inline]
    pub fn predict(&mut self, io: &mut Io, port: u8, frame: Frame) -> Result<(), Frame> {
        match self.expected.and_then(|number| self.connections.get_mut(number)) {
            Some(connection) => State::follow(connection, io, port, frame),
            None => Err(frame),
        }
    }

    pub fn receive(&mut self, io: &mut Io, mut packet: Packet) {
        packet.route.packet_type = packet_type::NCP;
        if let Some((header, _)) = burst::Header::parse(packet.payload()) {
            return self.burst(io, &header, packet);
        }
        let (header, route) =
            (Header::parse(packet.payload()).unwrap_or(Header::blank()), &packet.route);
        match header.kind {
            kind::CREATE => self.create(io, header, route),
            kind::REQUEST | kind::DESTROY
                if !self.connections.hear(io, header.connection(), route) =>
            {
                io.count(Fault::Stray);
                io.send(route, &[&header.answer(kind::REPLY, Completion::FAILURE, BAD_CONNECTION)]);
            }
            kind::REQUEST => {
                self.connections
                    .with(io, header.connection(), |cx, io| State::request(cx, io, header, packet));
                return;
            }
            kind::DESTROY => {
                io.send(route, &[&header.reply(Completion::SUCCESS)]);
                self.connections
                    .with(io, header.connection(), |cx, _| cx.close("the client has left"));
            }
            _ => io.count(Fault::Malformed),
        }
        io.pool.recycle(packet.frame);
    }

    fn create(&mut self, io: &mut Io, header: Header, route: &Route) {
        let number = self.connections.open(io, *route, |number, session| {
            self.roster.seat(number, route.remote);
            let state = State::new(Arc::clone(&self.roster), header.sequence);
            (state, Worker::new(session, Arc::clone(&self.roster), number))
        });
        let reply = match number {
            Some(number) => header.on(number).reply(Completion::SUCCESS),
            None => header.reply(Completion::CONNECTION_LIMIT),
        };
        io.send(route, &[&reply]);
    }

    /// A burst ID is a connection's number and sixteen random bits, and counts only from the
    /// connection's own station. The socket may be any of that station's.
    #[inline]
    fn burst(&mut self, io: &mut Io, header: &burst::Header, packet: Packet) {
        if !io.may_hold_more() {
            self.make_room(io);
        }
        let number = header.receiver.get() as u16;
        let started =
            self.connections.with(io, number, |cx, io| State::burst(cx, io, header, packet));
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
            |&number: &u16| Some((self.connections.get(number)?.state.assembling_since()?, number));
        let mut stalest: Vec<_> = self.assembling.iter().filter_map(since).collect();
        stalest.sort_unstable();
        let (abandoned, kept) = stalest.split_at(stalest.len().div_ceil(4));
        self.assembling = kept.iter().map(|&(_, number)| number).collect();
        for &(_, number) in abandoned {
            self.connections.with(io, number, State::abandon_burst);
        }
    }

    pub fn hear_watchdog(&mut self, io: &mut Io, packet: &Packet) {
        // It comes from the socket after the connection's own.
        let remote =
            packet.route.remote.with_socket(packet.route.remote.socket.get().wrapping_sub(1));
        let route = Route { remote, ..packet.route };
        if let [low, watchdog::ALIVE, ..] = *packet.payload()
            && let Some(number) =
                self.connections.number_of(&route.peer()).filter(|number| *number as u8 == low)
        {
            self.connections.hear(io, number, &route);
        }
    }
}

/// A client tests the agreed packet size by having packets of that size sent back.
pub fn echo(io: &mut Io, packet: &Packet) {
    // Two gateways could otherwise be made to bounce one packet between them for ever.
    if packet.route.remote.socket != packet.route.local.socket {
        io.send(&Route { packet_type: packet_type::NCP, ..packet.route }, &[packet.payload()]);
    }
}
