//! Announces the server to its workgroup's lists of computers (MS-BRWS 3.2).

use crate::engine::{Io, Networks};
use crate::text::padded;
use crate::wire::Field;
use crate::wire::identity::{COMMENT, OS_VERSION};
use crate::wire::names::{Message, WORKGROUP, WORKSTATION, name, operation};
use crate::wire::smb::browse::{Announcement, AnnouncementRequest, BROWSE_SLOT, opcode};
use crate::wire::smb::mailslot;
use pburst_common::ipx::{packet_type, socket};
use std::time::{Duration, Instant};

/// The gaps between the regular announcements. The last one repeats.
const PERIOD_MINUTES: [u64; 5] = [1, 2, 4, 8, 12];
/// An extra announcement comes no sooner than this after the one before it.
const SHORTEST_GAP: Duration = Duration::from_secs(5);

pub(super) struct Announcer {
    server: String,
    workgroup: String,
    server_type: u32,
    /// How many regular announcements have been sent.
    sent: usize,
    next_regular: Instant,
    last: Option<Instant>,
    is_extra_wanted: bool,
}

impl Announcer {
    pub fn new(server: String, workgroup: String, server_type: u32, first: Instant) -> Self {
        let (next_regular, last) = (first, None);
        Self { server, workgroup, server_type, sent: 0, next_regular, last, is_extra_wanted: false }
    }

    /// Asks for an announcement as soon as [`SHORTEST_GAP`] allows.
    pub fn request(&mut self) {
        self.is_extra_wanted = true;
    }

    pub fn set_type(&mut self, server_type: u32) {
        self.is_extra_wanted |= server_type != self.server_type;
        self.server_type = server_type;
    }

    pub fn deadline(&self) -> Instant {
        let extra = self.last.filter(|_| self.is_extra_wanted).map(|last| last + SHORTEST_GAP);
        extra.map_or(self.next_regular, |extra| extra.min(self.next_regular))
    }

    pub fn tick(&mut self, io: &mut Io, networks: &Networks) {
        if self.deadline() > io.now() {
            return;
        }
        if self.next_regular <= io.now() {
            self.sent += 1;
            self.next_regular = io.now() + self.period();
        }
        self.is_extra_wanted = false;
        self.announce(io, networks, self.server_type, self.period());
        // The others' next announcements may be twelve minutes away, so they are asked at the start.
        if self.last.replace(io.now()).is_none() {
            let (opcode, sender) = (opcode::ANNOUNCEMENT_REQUEST, self.server.as_str().into());
            self.broadcast(io, networks, &AnnouncementRequest { opcode, reserved: 0, sender });
        }
    }

    /// A server of no type is one that is leaving.
    pub fn withdraw(&self, io: &mut Io, networks: &Networks) {
        self.announce(io, networks, 0, Duration::ZERO);
    }

    fn period(&self) -> Duration {
        Duration::from_mins(PERIOD_MINUTES[self.sent.clamp(1, PERIOD_MINUTES.len()) - 1])
    }

    fn announce(&self, io: &mut Io, networks: &Networks, server_type: u32, period: Duration) {
        let announcement = Announcement {
            opcode: opcode::HOST_ANNOUNCEMENT,
            update_count: 0,
            period_ms: period.as_millis() as u32,
            name: padded(self.server.as_bytes(), 0),
            os_version: OS_VERSION,
            server_type,
            browser_version: [11, 3],
            signature: 0xAA55,
            comment: COMMENT.into(),
        };
        self.broadcast(io, networks, &announcement);
    }

    /// Sends a browser frame to every member of the workgroup.
    fn broadcast(&self, io: &mut Io, networks: &Networks, frame: &impl Field) {
        let (workgroup, sender) =
            (name(&self.workgroup, WORKSTATION), name(&self.server, WORKSTATION));
        let heading = Message {
            name_type: WORKGROUP,
            ..Message::about(operation::MAILSLOT, workgroup, sender)
        };
        let parts = [&heading.to_bytes()[..], &mailslot::write(BROWSE_SLOT, &frame.to_bytes())];
        networks.broadcast(io, socket::MAILSLOT, packet_type::NETBIOS_BROADCAST, false, &parts);
    }
}
