//! A socket that repeats a request, byte for byte, until it is answered.

use crate::client::{Net, Socket};
use crate::lab::rig;
use crate::wire::Route;
use rand::RngExt;
use rand::rngs::StdRng;
use std::time::{Duration, Instant};

const LONGEST_INTERVAL: Duration = Duration::from_millis(500);
const PATIENCE: Duration = Duration::from_mins(1);

pub struct Line {
    socket: Socket,
    route: Route,
    /// Some are so short that the reply and the repeat cross.
    first_interval: Duration,
}

impl Line {
    pub fn new(net: &Net, to: u16, rng: &mut StdRng) -> Self {
        let socket = net.socket();
        let route = socket.adopt(Route { local_mac: net.inner().mac, ..rig::route(0, to) });
        Self { socket, route, first_interval: Duration::from_millis(1 << rng.random_range(0..8)) }
    }

    pub fn now(&self) -> Instant {
        self.socket.net.now()
    }

    pub async fn pause(&self, duration: Duration) {
        self.listen(duration, |_| false).await;
    }

    pub fn send(&self, request: &[u8]) {
        self.socket.send(&self.route, &[request]);
    }

    pub async fn exchange(&self, request: &[u8], is_reply: impl Fn(&[u8]) -> bool) -> Vec<u8> {
        let (give_up, mut interval) = (self.now() + PATIENCE, self.first_interval);
        loop {
            assert!(self.now() < give_up, "no reply to {}", hex::encode(request));
            self.send(request);
            if let Some(reply) = self.listen(interval, &is_reply).await {
                return reply;
            }
            interval = LONGEST_INTERVAL.min(interval * 2);
        }
    }

    async fn listen(&self, duration: Duration, wanted: impl Fn(&[u8]) -> bool) -> Option<Vec<u8>> {
        let deadline = self.now() + duration;
        loop {
            let packet = self.socket.receive(deadline).await?;
            let reply = wanted(packet.payload()).then(|| packet.payload().to_vec());
            self.socket.recycle(packet);
            if reply.is_some() {
                return reply;
            }
        }
    }
}
