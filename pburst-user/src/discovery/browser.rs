//! Stands in for the workgroup's master browser, the computer that tells clients where to get the
//! list of computers (MS-BRWS 3.3), for as long as no PC does that.
//!
//! The gateway never stands for election or announces itself as a browser. So a PC that can be the
//! master still becomes it, and any number of gateways can stand in side by side.

use crate::engine::{Incoming, Io, Networks};
use crate::store::browse_list::{BrowseList, Computer};
use crate::text::until_nul;
use crate::wire::identity::server_type;
use crate::wire::names::{
    LONGEST_NAME, MASTER_BROWSER, Message, Name, WORKSTATION, name, operation,
};
use crate::wire::smb::browse::{Announcement, BROWSE_SLOT, BackupList, BackupListRequest, opcode};
use crate::wire::smb::mailslot;
use crate::wire::{Field, Truncated};
use pburst_common::ipx::{Node, packet_type};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// MS-BRWS 2.2.1 allows 43 bytes, with the NUL.
const LONGEST_COMMENT: usize = 42;
/// A client that has asked this often within [`RETRY_WINDOW`] is getting no answer from the master,
/// which may have been switched off, or be on another cable or framing.
const UNANSWERED_REQUESTS: usize = 3;
const RETRY_WINDOW: Duration = Duration::from_secs(10);
const REMEMBERED_REQUESTS: usize = 64;

pub(super) struct Browser {
    server: String,
    workgroup: String,
    list: Arc<BrowseList>,
    /// The latest requests for the list of browsers: who asked, and when.
    requests: VecDeque<(Node, Instant)>,
}

impl Browser {
    pub fn new(server: String, workgroup: String, list: Arc<BrowseList>) -> Self {
        Self { server, workgroup, list, requests: VecDeque::new() }
    }

    /// Whether this is our workgroup's name, with any suffix.
    pub fn is_workgroup(&self, sought: &Name) -> bool {
        sought[..LONGEST_NAME].eq_ignore_ascii_case(&name(&self.workgroup, 0)[..LONGEST_NAME])
    }

    /// Whether this is the master browser's name, and no PC is known to have it.
    pub fn stands_in_for(&self, sought: &Name, now: Instant) -> bool {
        self.is_workgroup(sought)
            && sought[LONGEST_NAME] == MASTER_BROWSER
            && self.list.master(now).is_none()
    }

    /// Takes a browser frame, which came in a datagram with this heading.
    pub fn receive(
        &mut self,
        io: &mut Io,
        networks: &mut Networks,
        (packet, heading): (&Incoming, &Message),
        frame: &[u8],
    ) -> Result<(), Truncated> {
        match u8::parse(frame)? {
            opcode::WORKGROUP_ANNOUNCEMENT => self.hear(&Field::parse(frame)?, io.now()),
            _ if !self.is_workgroup(&heading.sought) => {}
            opcode::HOST_ANNOUNCEMENT | opcode::MASTER_ANNOUNCEMENT => {
                self.hear(&Field::parse(frame)?, io.now());
            }
            // Somebody has found no master. If there is a winner, it will announce itself.
            opcode::ELECTION => self.list.forget_master(),
            opcode::BACKUP_LIST_REQUEST => {
                let BackupListRequest { token, .. } = Field::parse(frame)?;
                if self.should_answer(packet, io.now()) {
                    self.offer_list(io, networks, (packet, heading), token);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn hear(&self, announcement: &Announcement, now: Instant) {
        let Announcement { opcode, period_ms, os_version, server_type: kind, .. } = *announcement;
        let name = until_nul(&announcement.name).trim_ascii_end();
        if !(1..=LONGEST_NAME).contains(&name.len()) || name.iter().any(u8::is_ascii_control) {
            return;
        }
        let comment = announcement.comment.iter().take(LONGEST_COMMENT).copied().collect();
        let heard =
            Computer { name: name.to_ascii_uppercase(), version: os_version, kind, comment };
        let period = Duration::from_millis(period_ms.into());
        if opcode == opcode::WORKGROUP_ANNOUNCEMENT {
            if heard.name != self.workgroup.as_bytes() {
                let kind = kind | server_type::WORKGROUP;
                self.list.hear_workgroup(Computer { kind, ..heard }, period, now);
            }
        } else if kind == 0 {
            self.list.withdraw_server(&heard.name);
        } else if heard.name != self.server.as_bytes() {
            let is_master =
                opcode == opcode::MASTER_ANNOUNCEMENT || kind & server_type::MASTER_BROWSER != 0;
            self.list.hear_server(heard, is_master, period, now);
        }
    }

    /// A master's list is the better one, because servers that know it announce themselves to it
    /// alone. So while there is one, only a client that it does not answer is answered.
    fn should_answer(&mut self, packet: &Incoming, now: Instant) -> bool {
        if self.list.master(now).is_none() {
            return true;
        }
        let client = packet.sender().address().node;
        if self.requests.len() == REMEMBERED_REQUESTS {
            self.requests.pop_front();
        }
        self.requests.push_back((client, now));
        let is_recent =
            |(who, when): &&(Node, Instant)| *who == client && *when + RETRY_WINDOW > now;
        self.requests.iter().filter(is_recent).count() >= UNANSWERED_REQUESTS
    }

    fn offer_list(
        &self,
        io: &mut Io,
        networks: &mut Networks,
        (packet, heading): (&Incoming, &Message),
        token: u32,
    ) {
        let server = self.server.as_str().into();
        let list = BackupList { opcode: opcode::BACKUP_LIST, count: 1, token, server };
        let mut client = heading.sender;
        client[LONGEST_NAME] = WORKSTATION;
        let heading = Message::about(operation::MAILSLOT, client, name(&self.server, WORKSTATION));
        // The basic redirector listens only on the socket that it asked from.
        let peer = networks.plain_reply(packet, packet_type::PEP);
        io.send(&peer, &[&heading.to_bytes(), &mailslot::write(BROWSE_SLOT, &list.to_bytes())]);
    }
}
