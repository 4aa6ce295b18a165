//! Finds the connection that a message belongs to, and makes new ones.

use super::Worker;
use super::state::State;
use crate::engine::{Connections, Fault, Io};
use crate::wire::names::{self, LONGEST_NAME};
use crate::wire::smb::Status;
use crate::wire::smb::header::{Block, Header, MAGIC};
use crate::wire::smb::session::{Negotiate, Parties};
use crate::wire::{Named, Packet, Reader, Route};
use pburst_common::ipx::packet_type;

#[derive(Default)]
pub struct Server {
    pub connections: Connections<State>,
}

impl Server {
    pub fn receive(&mut self, io: &mut Io, packet: &Packet) {
        let route = Route { packet_type: packet_type::PEP, ..packet.route };
        let mut reader = Reader(packet.payload());
        let Some(header) =
            reader.get().ok().filter(|header: &Header| header.magic == MAGIC && !header.is_reply())
        else {
            return io.count(Fault::Malformed);
        };
        let status = if header.command == Negotiate::CODE {
            self.negotiate(io, route, header, reader).err()
        } else if self.connections.hear(io, header.connection, &route) {
            self.connections.with(io, header.connection, |cx, io| {
                State::receive(cx, io, header, packet.payload());
            });
            None
        } else {
            io.count(Fault::Stray);
            Some(Status::INVALID_SESSION)
        };
        if let Some(status) = status {
            io.send(&route, &[&header.refusal(status)]);
        }
    }

    fn negotiate(
        &mut self,
        io: &mut Io,
        route: Route,
        header: Header,
        mut reader: Reader<'_>,
    ) -> Result<(), Status> {
        let dialects: Block = reader.get().map_err(|_| Status::ERROR)?;
        let ours = names::name(&io.settings.name, names::SERVER);
        if reader.get().is_ok_and(|named: Parties| {
            !named.server[..LONGEST_NAME].eq_ignore_ascii_case(&ours[..LONGEST_NAME])
        }) {
            return Err(Status::NOT_ME);
        }
        let settings = std::sync::Arc::clone(&io.settings);
        let make = |_, session| {
            (State::default(), Worker::new(session, settings, route.largest_payload()))
        };
        let connection = self.connections.open(io, route, make).ok_or(Status::NO_RESOURCE)?;
        self.connections.with(io, connection, |cx, io| {
            State::negotiate(cx, io, Header { connection, ..header }, &dialects.bytes);
        });
        Ok(())
    }
}
