//! Takes each frame, timer and finished job to the protocol whose it is.

use super::Settings;
use crate::discovery::Discovery;
use crate::engine::{
    AnyConnections, Core, Incoming, Io, Job, Key, Networks, Recipient, Sent, Urgency,
};
use crate::frame::{Frame, Pool};
use crate::store::Store;
use crate::wire::Protocol;
use crate::{ncp, smb};
use pburst_common::counters::EngineCounters;
use pburst_common::ipx::socket;
use rand::rngs::StdRng;
use std::sync::Arc;
use std::time::Instant;

/// The engine's core, and the protocols that stand on it.
pub struct Engine {
    pub core: Core,
    pub settings: Settings,
    store: Arc<Store>,
    discovery: Discovery,
    ncp: ncp::Server,
    smb: smb::Server,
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
        let (of_core, services) = (settings.of_core(), Arc::default());
        let computers = Arc::default();
        let networks = Networks::new(&of_core);
        Self {
            discovery: Discovery::new(
                settings.of_discovery(),
                networks,
                Arc::clone(&services),
                Arc::clone(&computers),
                now,
            ),
            ncp: ncp::Server::new(settings.of_ncp(), services),
            smb: smb::Server::new(settings.of_smb(), computers),
            core: Core::new(of_core, Arc::clone(&store), pool, rng, now),
            store,
            settings,
            is_stopping: false,
        }
    }

    /// Call [`Self::advance`] first, so that the time is right.
    #[inline]
    pub fn receive(&mut self, port: u8, frame: Frame) {
        let arrival = self.core.receive(port, frame);
        if let Err(arrival) = self.ncp.take_next_fragment(self.core.io(), arrival)
            && let Some(mut packet) = self.core.parse(arrival)
        {
            self.dispatch(&mut packet);
            self.core.recycle(packet);
        }
    }

    #[inline(never)]
    fn dispatch(&mut self, packet: &mut Incoming) {
        let io = self.core.io();
        let [ncp, smb] = [self.settings.ncp, self.settings.smb].map(|on| on && packet.is_for_us());
        match packet.socket() {
            _ if self.is_stopping => {}
            socket::NCP if ncp => self.ncp.receive(io, packet),
            socket::WATCHDOG if ncp => self.ncp.hear_watchdog(io, packet),
            socket::ECHO if ncp => ncp::echo(io, packet),
            socket::SMB if smb => self.smb.receive(io, packet),
            _ => self.discovery.receive(io, packet),
        }
    }

    fn connections_of(&mut self, key: Key) -> (&mut dyn AnyConnections, &mut Io) {
        if key.protocol == Protocol::Ncp as u8 {
            (&mut self.ncp, self.core.io())
        } else {
            (&mut self.smb.connections, self.core.io())
        }
    }

    /// Sets the time and runs the timers that are due. Returns whether there were any.
    pub fn advance(&mut self, now: Instant) -> bool {
        self.core.set_time(now);
        for key in self.core.take_woken() {
            let (connections, io) = self.connections_of(key);
            connections.wake(io, key.number);
        }
        self.discovery.set_has_printers(self.store.spool.has_queues());
        let mut fired = self.discovery.deadline().is_some_and(|at| at <= now);
        if fired {
            self.discovery.tick(self.core.io());
        }
        while let Some(key) = self.core.pop_timer() {
            let (connections, io) = self.connections_of(key);
            connections.tick(io, key.number);
            fired = true;
        }
        fired
    }

    /// When [`Self::advance`] next has work.
    pub fn deadline(&self) -> Option<Instant> {
        self.core.deadline().into_iter().chain(self.discovery.deadline()).min()
    }

    /// Takes back a job that [`Core::next_job`] gave out, once it has run.
    pub fn finish(&mut self, job: Job) {
        let (connections, io) = self.connections_of(job.key());
        connections.finish(io, job);
    }

    pub fn send_message(&mut self, to: &Recipient, text: &[u8], urgency: Urgency) -> Sent {
        let io = self.core.io();
        let sent = self.ncp.send_message(io, to, text, urgency);
        Sent { smb: self.smb.send_message(io, to, text), ..sent }
    }

    pub fn has_unfetched_messages(&self) -> bool {
        self.ncp.has_unfetched_messages()
    }

    /// Withdraws the advertisements and takes no more requests. Those under way are finished.
    pub fn stop(&mut self) {
        self.is_stopping = true;
        self.discovery.withdraw(self.core.io());
        self.ncp.close_all(self.core.io());
        self.smb.connections.close_all(self.core.io());
    }

    pub fn has_stopped(&self) -> bool {
        self.is_stopping && self.core.connections() == 0
    }

    pub fn counters(&mut self) -> EngineCounters {
        self.core.counters()
    }
}
