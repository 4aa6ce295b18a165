//! Finds the connection that a message belongs to, and makes new ones.

use super::state::State;
use super::worker::Context;
use super::{Settings, Worker};
use crate::engine::{Connections, Fault, Incoming, Io, Peer, Recipient};
use crate::store::browse_list::BrowseList;
use crate::wire::names::{self, LONGEST_NAME, MESSAGE_SLOT, Message, PopUp, operation};
use crate::wire::smb::header::{Block, Header, MAGIC};
use crate::wire::smb::session::{Negotiate, Parties};
use crate::wire::smb::{Status, mailslot};
use crate::wire::{Field, Named, Reader};
use pburst_common::ipx::{packet_type, socket};
use std::sync::Arc;

pub struct Server {
    pub connections: Connections<State>,
    settings: Arc<Settings>,
    browse_list: Arc<BrowseList>,
}

impl Server {
    pub fn new(settings: Settings, browse_list: Arc<BrowseList>) -> Self {
        Self { connections: Connections::default(), settings: Arc::new(settings), browse_list }
    }

    pub fn receive(&mut self, io: &mut Io, packet: &mut Incoming) {
        let peer = packet.sender().with_packet_type(packet_type::PEP);
        let mut reader = Reader(packet.payload());
        let Some(header) =
            reader.get().ok().filter(|header: &Header| header.magic == MAGIC && !header.is_reply())
        else {
            return io.count(Fault::Malformed);
        };
        let status = if header.command == Negotiate::CODE {
            self.negotiate(io, peer, header, reader).err()
        } else if self.connections.hear(io, header.connection, &peer) {
            self.connections.with(io, header.connection, |state, cx| {
                state.receive(cx, header, packet);
            });
            None
        } else {
            io.count(Fault::Stray);
            Some(Status::INVALID_SESSION)
        };
        if let Some(status) = status {
            io.send(&peer, &[&header.refusal(status)]);
        }
    }

    /// Writes to WinPopup's mailslot on each machine, once however many connections it has.
    /// Returns how many connections those machines have. Nothing acknowledges the datagram.
    ///
    /// It goes to the computer's own name, with the suffix 00, as any mailslot's datagrams do.
    /// Windows for Workgroups ignores the messenger's name, with 03, and a client that took both
    /// would show the message twice.
    pub fn send_message(&mut self, io: &mut Io, to: &Recipient, text: &[u8]) -> usize {
        let from = &self.settings.name;
        let mut told: Vec<Peer> = Vec::new();
        let mut send = |state: &mut State, cx: &mut Context<'_>| {
            let client = state.client?;
            if told.iter().any(|peer| peer.is_on_machine_of(cx.peer())) {
                return Some(());
            }
            told.push(*cx.peer());
            let to = client[..LONGEST_NAME].trim_ascii_end();
            let pop_up = PopUp { from: from.into(), to: to.into(), text: text.into() };
            let (mut sought, sender) = (client, names::name(from, names::WORKSTATION));
            sought[LONGEST_NAME] = names::WORKSTATION;
            let head = Message::about(operation::MAILSLOT, sought, sender);
            let peer = cx.peer().with_own_socket(socket::MAILSLOT).with_socket(socket::MAILSLOT);
            cx.send_to(
                &peer,
                &[&head.to_bytes(), &mailslot::write(MESSAGE_SLOT, &pop_up.to_bytes())],
            );
            Some(())
        };
        let numbers = self.connections.of(io, to).into_iter();
        numbers.filter_map(|number| self.connections.with(io, number, &mut send).flatten()).count()
    }

    fn negotiate(
        &mut self,
        io: &mut Io,
        peer: Peer,
        header: Header,
        mut reader: Reader<'_>,
    ) -> Result<(), Status> {
        let dialects: Block = reader.get().map_err(|_| Status::ERROR)?;
        let ours = names::name(&self.settings.name, names::SERVER);
        let parties: Option<Parties> = reader.get().ok();
        // A client may have found us under the name of the workgroup's master browser.
        let master = names::name(&self.settings.workgroup, names::MASTER_BROWSER);
        if parties.as_ref().is_some_and(|named| {
            !named.server[..LONGEST_NAME].eq_ignore_ascii_case(&ours[..LONGEST_NAME])
                && !named.server.eq_ignore_ascii_case(&master)
        }) {
            return Err(Status::NOT_ME);
        }
        let (settings, list) = (Arc::clone(&self.settings), Arc::clone(&self.browse_list));
        let make = |_, session| {
            (State::default(), Worker::new(session, settings, list, peer.usual_payload()))
        };
        let connection = self.connections.open(io, peer, make).ok_or(Status::NO_RESOURCE)?;
        self.connections.with(io, connection, |state, cx| {
            state.client = parties.map(|named| named.client);
            state.negotiate(cx, Header { connection, ..header }, &dialects.bytes);
        });
        Ok(())
    }
}
