//! Claims and defends our name among Microsoft's clients, and announces us to their browse lists.

use crate::engine::{Incoming, Io, Networks};
use crate::text::{node, padded};
use crate::wire::identity::{COMMENT, OS_VERSION, SERVER_TYPE};
use crate::wire::names::{
    ANNOUNCEMENT_REQUEST, Announcement, BROWSE_SLOT, HOST_ANNOUNCEMENT, LONGEST_NAME, Message,
    Name, SERVER, WORKGROUP, WORKSTATION, name, operation,
};
use crate::wire::smb::mailslot;
use crate::wire::{Field, Reader, Truncated};
use pburst_common::ipx::{packet_type, socket};
use std::time::{Duration, Instant};

const CLAIMS: u32 = 5;
const CLAIM_GAP: Duration = Duration::from_millis(500);
const ANNOUNCEMENT_MINUTES: [u64; 5] = [1, 2, 4, 8, 12];
/// Requests for an announcement are answered no more often than this.
const ANNOUNCEMENT_GAP: Duration = Duration::from_secs(5);

pub(super) struct Service {
    server: String,
    workgroup: String,
    /// The server's, as the wire has it.
    name: Name,
    /// Claims, then announcements.
    sent: u32,
    due: Instant,
    announced: Option<Instant>,
}

impl Service {
    pub fn new(server: String, workgroup: String, now: Instant) -> Self {
        Self { name: name(&server, SERVER), server, workgroup, sent: 0, due: now, announced: None }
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
        match message.operation {
            operation::CLAIM | operation::QUERY if is_ours => {
                let peer = networks.plain_reply(packet, packet_type::PEP);
                io.send(&peer, &[&Message { operation: operation::FOUND, ..message }.to_bytes()]);
            }
            operation::MAILSLOT
                if message.sought[..LONGEST_NAME] == name(&self.workgroup, 0)[..LONGEST_NAME]
                    && mailslot::parse(reader.0).is_some_and(|(slot, data)| {
                        slot == BROWSE_SLOT && data.first() == Some(&ANNOUNCEMENT_REQUEST)
                    })
                    && self.announced.is_none_or(|last| last + ANNOUNCEMENT_GAP <= io.now()) =>
            {
                self.announce(io, networks, SERVER_TYPE);
            }
            _ => {}
        }
        Ok(())
    }

    /// Returns when to call it next.
    pub fn tick(&mut self, io: &mut Io, networks: &Networks) -> Instant {
        if self.due > io.now() {
            return self.due;
        }
        if let Some(announcements) = self.sent.checked_sub(CLAIMS) {
            let step = (announcements as usize).min(ANNOUNCEMENT_MINUTES.len() - 1);
            self.due = io.now() + Duration::from_mins(ANNOUNCEMENT_MINUTES[step]);
            self.announce(io, networks, SERVER_TYPE);
        } else {
            self.due = io.now() + CLAIM_GAP;
            let claim = Message::about(operation::CLAIM, self.name, self.name).to_bytes();
            networks.broadcast(
                io,
                socket::SMB_NAMES,
                packet_type::NETBIOS_BROADCAST,
                false,
                &[&claim],
            );
        }
        self.sent += 1;
        self.due
    }

    /// A server of no type is one that is leaving.
    pub fn withdraw(&mut self, io: &mut Io, networks: &Networks) {
        self.due = io.now();
        self.announce(io, networks, 0);
    }

    fn announce(&mut self, io: &mut Io, networks: &Networks, server_type: u32) {
        self.announced = Some(io.now());
        let announcement = Announcement {
            operation: HOST_ANNOUNCEMENT,
            update_count: 0,
            next_in_ms: (self.due - io.now()).as_millis() as u32,
            name: padded(self.server.as_bytes(), 0),
            os_version: OS_VERSION,
            server_type,
            browser_version: [11, 3],
            signature: 0xAA55,
            comment: COMMENT.into(),
        };
        let (workgroup, sender) =
            (name(&self.workgroup, WORKSTATION), name(&self.server, WORKSTATION));
        let message = Message {
            name_type: WORKGROUP,
            ..Message::about(operation::MAILSLOT, workgroup, sender)
        };
        let letter = mailslot::write(BROWSE_SLOT, &announcement.to_bytes());
        networks.broadcast(
            io,
            socket::MAILSLOT,
            packet_type::NETBIOS_BROADCAST,
            false,
            &[&message.to_bytes(), &letter],
        );
    }
}
