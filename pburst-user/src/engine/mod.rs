//! Joins the protocols to frames, timers and the disk.
//!
//! [`Engine`] has no socket, clock or thread: frames and the time go in, and frames, jobs and a
//! deadline come out. The [`Driver`] runs it on real links, and the simulation on made-up ones.

mod call;
mod connections;
mod driver;
mod io;
mod numbers;
mod pacer;
mod relay;
mod scheduler;
mod stations;
#[cfg(test)]
mod tests;
mod transfer;

pub use call::{Call, Clock, Fault, Outcome, Worker};
pub use connections::{Connection, Connections, Conversation};
pub use driver::{Board, Driver, Tuning};
pub use io::{Io, Key, SPARE_FRAMES};
pub use relay::Relay;
pub use transfer::{Direction, MAX_PIECES, Piece, Transfer, addressable};

use crate::discovery::{Discovery, NetworkRule};
use crate::frame::{Frame, Pool};
use crate::store::services::Services;
use crate::store::{Limits, Patience, Store};
use crate::wire::{Packet, Protocol};
use crate::{ncp, smb};
use io::Timer;
use pburst_common::counters::EngineCounters;
use pburst_common::ipx::{BROADCAST, Node, socket};
use rand::rngs::StdRng;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// What is fixed for as long as the gateway runs.
#[derive(Clone, Debug)]
pub struct Settings {
    pub name: String,
    pub workgroup: String,
    /// The MAC of each interface.
    pub ports: Vec<Node>,
    pub ncp: bool,
    pub smb: bool,
    pub burst: bool,
    pub internal_network: Option<u32>,
    pub networks: Vec<NetworkRule>,
    /// Replaces the adaptive gap between read fragments.
    pub pace: Option<Duration>,
    pub write_mpx_delay: Duration,
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            name: "PBURST".into(),
            workgroup: "WORKGROUP".into(),
            ports: Vec::new(),
            ncp: true,
            smb: true,
            burst: true,
            internal_network: None,
            networks: Vec::new(),
            pace: None,
            write_mpx_delay: Duration::from_millis(1),
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// The IPX sockets that XDP must steer to us.
    pub fn sockets(&self) -> Vec<u16> {
        use socket::{ECHO, MAILSLOT, NCP, RIP, SAP, SMB, SMB_NAMES, WATCHDOG};
        let ncp = [NCP, SAP, RIP, WATCHDOG, ECHO].into_iter().filter(|_| self.ncp);
        ncp.chain([SMB, SMB_NAMES, MAILSLOT].into_iter().filter(|_| self.smb)).collect()
    }
}

/// Work that may wait for a disk. It owns all that it needs, so any thread can run it.
pub enum Job {
    Transfer(Box<Transfer>),
    Ncp(Call<ncp::Worker>),
    Smb(Call<smb::Worker>),
}

impl Job {
    pub fn run(&mut self, now: Instant) {
        match self {
            Self::Transfer(transfer) => transfer.run(Patience::Wait),
            Self::Ncp(call) => call.run(now),
            Self::Smb(call) => call.run(now),
        }
    }
}

pub struct Engine {
    pub io: Io,
    discovery: Discovery,
    ncp: ncp::Server,
    smb: smb::Server,
    jobs_out: usize,
    is_stopping: bool,
}

impl Engine {
    pub fn new(
        settings: Settings,
        store: Arc<Store>,
        pool: Pool,
        rng: StdRng,
        now: Instant,
    ) -> Self {
        let mut io = Io::new(settings, store, pool, rng, now);
        let services = Arc::new(Services::default());
        let discovery = Discovery::new(&mut io, Arc::clone(&services));
        let ncp = ncp::Server::new(&io, discovery.internal_address(), services);
        Self { io, discovery, ncp, smb: smb::Server::default(), jobs_out: 0, is_stopping: false }
    }

    /// Call [`Self::advance`] first, so that the time is right.
    #[inline]
    pub fn receive(&mut self, port: u8, frame: Frame) {
        self.io.counters.frames_received += 1;
        if let Err(frame) = self.ncp.predict(&mut self.io, port, frame) {
            self.dispatch(port, frame);
        }
    }

    #[inline(never)]
    fn dispatch(&mut self, port: u8, frame: Frame) {
        let io = &mut self.io;
        let mut packet = match Packet::parse(port, frame) {
            Ok(packet) => packet,
            Err(frame) => return io.pool.recycle(frame),
        };
        let (mac, route) = (io.settings.ports[usize::from(port)], &mut packet.route);
        let sent_to = std::mem::replace(&mut route.local_mac, mac);
        // An answer to a group address would reach every station.
        let is_answerable = route.remote_mac[0] & 1 == 0 && !self.is_stopping;
        let is_internal = self.discovery.is_internal(route.local);
        // A bridge such as ipxbox addresses each frame to its IPX node. Every server's internal
        // node is the same, so only the network says whose it is.
        let is_ours = is_meant_for(sent_to, mac) || (is_internal && sent_to == route.local.node);
        let is_direct = is_ours && (route.local.node == mac || is_internal);
        let (ncp, smb) = (io.settings.ncp, io.settings.smb);
        match packet.socket() {
            _ if !is_answerable || !(is_ours || sent_to == BROADCAST) => {}
            socket::NCP if ncp && is_direct => return self.ncp.receive(io, packet),
            socket::WATCHDOG if ncp && is_direct => self.ncp.hear_watchdog(io, &packet),
            socket::ECHO if ncp && is_direct => ncp::echo(io, &packet),
            socket::SMB if smb && is_direct => self.smb.receive(io, &packet),
            _ => self.discovery.receive(io, &packet),
        }
        io.pool.recycle(packet.frame);
    }

    /// Sets the time and runs the timers that are due. Returns whether there were any.
    pub fn advance(&mut self, now: Instant) -> bool {
        let io = &mut self.io;
        io.now = now;
        for Key { protocol, number } in io.store.take_woken().into_iter().map(Key::tagged) {
            match protocol {
                Protocol::Ncp => self.ncp.connections.wake(io, number),
                Protocol::Smb => self.smb.connections.wake(io, number),
            }
        }
        let mut fired = false;
        while let Some(timer) = io.pop_timer() {
            fired = true;
            match timer {
                Timer::Discovery if self.is_stopping => {}
                Timer::Discovery => self.discovery.tick(io),
                Timer::Connection(Key { protocol: Protocol::Ncp, number }) => {
                    self.ncp.connections.tick(io, number);
                }
                Timer::Connection(Key { protocol: Protocol::Smb, number }) => {
                    self.smb.connections.tick(io, number);
                }
            }
        }
        fired
    }

    /// Each job must come back through [`Self::finish`].
    pub fn next_job(&mut self) -> Option<Job> {
        let job = self.io.next_job()?;
        self.jobs_out += 1;
        Some(job)
    }

    pub fn finish(&mut self, job: Job) {
        let io = &mut self.io;
        self.jobs_out -= 1;
        match job {
            Job::Ncp(call) => self.ncp.connections.finish_call(io, call),
            Job::Smb(call) => self.smb.connections.finish_call(io, call),
            Job::Transfer(mut transfer) => {
                io.note_finished(&mut transfer);
                match transfer.key.protocol {
                    Protocol::Ncp => self.ncp.connections.finish_transfer(io, &mut transfer),
                    Protocol::Smb => self.smb.connections.finish_transfer(io, &mut transfer),
                }
                io.recycle(transfer);
            }
        }
    }

    pub fn jobs_out(&self) -> usize {
        self.jobs_out
    }

    /// Withdraws the advertisements and takes no more requests. Those under way are finished.
    pub fn stop(&mut self) {
        self.is_stopping = true;
        self.discovery.withdraw(&mut self.io);
        self.ncp.connections.close_all(&mut self.io);
        self.smb.connections.close_all(&mut self.io);
    }

    pub fn has_stopped(&self) -> bool {
        self.is_stopping && self.io.stations.connections() == 0
    }

    pub fn counters(&mut self) -> EngineCounters {
        let io = &mut self.io;
        EngineCounters {
            connections: io.stations.connections().into(),
            open_files: io.store.open_files(),
            locks: io.store.locks(),
            frames_total: io.pool.capacity() as u64,
            frames_free: io.pool.available() as u64,
            frames_held: io.held_frames() as u64,
            ..io.counters
        }
    }
}

/// Microsoft's DOS stack clears the top bit of every address that it sends to: on Token Ring that
/// bit marks a source route.
pub fn as_microsoft_sends(mut mac: Node) -> Node {
    mac[0] &= 0x7F;
    mac
}

fn is_meant_for(sent_to: Node, mac: Node) -> bool {
    sent_to == mac || sent_to == as_microsoft_sends(mac)
}
