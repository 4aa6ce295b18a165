//! Claims and defends our name among Microsoft's clients, and takes in their browser frames.

use super::announcer::Announcer;
use super::browser::Browser;
use crate::engine::{Incoming, Io, Networks};
use crate::store::browse_list::BrowseList;
use crate::text::node;
use crate::wire::identity::own_type;
use crate::wire::names::{Message, Name, SERVER, name, operation};
use crate::wire::smb::browse::{BROWSE_SLOT, opcode};
use crate::wire::smb::mailslot;
use crate::wire::{Field, Reader, Truncated};
use pburst_common::ipx::{packet_type, socket};
use std::sync::Arc;
use std::time::{Duration, Instant};

const CLAIMS: u32 = 5;
const CLAIM_GAP: Duration = Duration::from_millis(500);

pub(super) struct Service {
    server: String,
    /// The server's, as the wire has it.
    name: Name,
    claims_left: u32,
    next_claim: Instant,
    announcer: Announcer,
    browser: Browser,
}

impl Service {
    pub fn new(server: String, workgroup: String, list: Arc<BrowseList>, now: Instant) -> Self {
        let claimed = now + CLAIMS * CLAIM_GAP;
        Self {
            name: name(&server, SERVER),
            announcer: Announcer::new(server.clone(), workgroup.clone(), own_type(false), claimed),
            browser: Browser::new(server.clone(), workgroup, list),
            server,
            claims_left: CLAIMS,
            next_claim: now,
        }
    }

    pub fn receive(
        &mut self,
        io: &mut Io,
        networks: &mut Networks,
        packet: &Incoming,
    ) -> Result<(), Truncated> {
        let mut reader = Reader(packet.payload());
        let message: Message = reader.get()?;
        let sender = packet.sender().address().node;
        if io.is_own_node(sender) {
            return Ok(());
        }
        networks.note(packet);
        let is_ours = message.sought == self.name;
        if is_ours && matches!(message.operation, operation::CLAIM | operation::FOUND) {
            tracing::warn!(
                "{} also has the name {}: rename one of the two",
                node(sender),
                self.server
            );
        }
        // A claim to the master's name is not contested: any PC may have that role.
        let is_for_master = message.operation == operation::QUERY
            && self.browser.stands_in_for(&message.sought, io.now());
        match message.operation {
            operation::CLAIM | operation::QUERY if is_ours || is_for_master => {
                let peer = networks.plain_reply(packet, packet_type::PEP);
                io.send(&peer, &[&Message { operation: operation::FOUND, ..message }.to_bytes()]);
            }
            operation::MAILSLOT => {
                let Some((_, frame)) = mailslot::parse(reader.0).filter(|it| it.0 == BROWSE_SLOT)
                else {
                    return Ok(());
                };
                if frame.first() == Some(&opcode::ANNOUNCEMENT_REQUEST)
                    && self.browser.is_workgroup(&message.sought)
                {
                    self.announcer.request();
                    self.announcer.tick(io, networks);
                }
                self.browser.receive(io, networks, (packet, &message), frame)?;
            }
            _ => {}
        }
        Ok(())
    }

    pub fn set_has_printers(&mut self, has_printers: bool) {
        self.announcer.set_type(own_type(has_printers));
    }

    /// When [`Self::tick`] next has work.
    pub fn deadline(&self) -> Instant {
        if self.claims_left > 0 { self.next_claim } else { self.announcer.deadline() }
    }

    pub fn tick(&mut self, io: &mut Io, networks: &Networks) {
        if self.claims_left == 0 {
            self.announcer.tick(io, networks);
        } else if self.next_claim <= io.now() {
            (self.claims_left, self.next_claim) = (self.claims_left - 1, io.now() + CLAIM_GAP);
            let claim = Message::about(operation::CLAIM, self.name, self.name).to_bytes();
            let kind = packet_type::NETBIOS_BROADCAST;
            networks.broadcast(io, socket::SMB_NAMES, kind, false, &[&claim]);
        }
    }

    pub fn withdraw(&self, io: &mut Io, networks: &Networks) {
        self.announcer.withdraw(io, networks);
    }
}
