//! A bounded flood of rubbish and of bursts that never end, for the gateway to shrug off.

use super::{noise, unhex};
use crate::client::{Net, Options, Runner, Server, locate};
use crate::frame::Pool;
use crate::link::{Choice, Interface, Link, PacketLink};
use crate::wire::Field;
use crate::wire::burst::Header as BurstHeader;
use crate::wire::ncp::header::{Header, REPLY_LEN, kind};
use crate::wire::ncp::transport::BurstTerms;
use anyhow::Result;
use futures_util::future::join_all;
use pburst_common::ipx::socket;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use zerocopy::IntoBytes;

const STATIONS: u64 = 100;
const LONGEST: Duration = Duration::from_mins(5);
const PAUSE: Duration = Duration::from_millis(100);
const FRAGMENT: u32 = 1400;

/// Floods the gateway that answers on `interface` until told to stop. Returns the frames sent.
pub fn flood(interface: &str, stop: &AtomicBool) -> Result<u64> {
    let mut runner = Runner::open(interface, Choice::Xdp)?;
    runner.polls = false;
    let (net, end) = (runner.net.clone(), Instant::now() + LONGEST);
    let server = runner.run(locate::find(&net, None, &Options::default()))??;
    runner.run(join_all((0..STATIONS).map(|seed| {
        station(&net, &server, seed, || stop.load(Ordering::Relaxed) || net.now() > end)
    })))?;
    Ok(net.tally().frames_sent)
}

/// Broadcasts so many queries for a server, slowly enough for an emulated card, and hears nothing.
pub fn chatter(interface: &str, count: usize) -> Result<()> {
    let (mut link, mut pool) = (PacketLink::open(&Interface::find(interface)?)?, Pool::new(64)?);
    let query = unhex(
        "ffffffffffff 525400000099 8137 ffff 0022 0011 00000000 ffffffffffff 0452 00000000 525400000099 4008 00030278",
    );
    for _ in 0..count {
        let mut outbox = pool.copy(&query).into_iter().collect();
        link.send(&mut pool, &mut outbox)?;
        std::thread::sleep(Duration::from_micros(500));
    }
    Ok(())
}

async fn station(net: &Net, server: &Server, seed: u64, is_over: impl Fn() -> bool) -> Option<()> {
    let socket = net.socket();
    let route = socket.adopt(server.route);
    let ask = async |request: &[u8]| {
        for _ in 0..20 {
            socket.send(&route, &[request]);
            let reply = socket.receive(net.now() + PAUSE).await;
            if let Some(reply) = reply.filter(|reply| reply.payload().get(2) == request.get(2)) {
                return Some(reply.payload().to_vec());
            }
        }
        None
    };
    let header = Header {
        kind: kind::REQUEST,
        sequence: 1,
        ..Header::parse(&ask(&unhex("1111 00 ff 00 ff 00")).await?).ok()?
    };
    let reply =
        ask(&[&header.to_bytes()[..], &unhex("65 00000001 000005d4 4006 0000ffff 0000ffff")]
            .concat())
        .await?;
    let (id, rubbish) = (
        BurstTerms::parse(reply.get(REPLY_LEN..)?).ok()?.server_id,
        noise(FRAGMENT as usize, seed),
    );

    for number in (0..u16::MAX).take_while(|_| !is_over()) {
        socket.turn().await;
        for start in (0..40).map(|n| n * FRAGMENT) {
            let header = BurstHeader::new(1, id, number, number).fragment(
                start..start + FRAGMENT,
                65_000,
                false,
            );
            socket.send(&route, &[header.as_bytes(), &rubbish]);
        }
        for to in [socket::NCP, socket::SAP, socket::RIP, socket::SMB, socket::SMB_NAMES] {
            let route = crate::wire::Route { remote: route.remote.with_socket(to), ..route };
            socket.send(
                &route,
                &[&rubbish[usize::from(number % 1300)..][..usize::from(number % 100)]],
            );
        }
        // A frame that ends before its IPX packet does.
        socket.send(&route, &[&rubbish]);
        net.inner().outbox.back_mut()?.resize(100);
        let until = net.now() + PAUSE;
        while socket.receive(until).await.is_some() {}
    }
    socket.send(&route, &[&Header { kind: kind::DESTROY, ..header }.to_bytes(), &[0]]);
    Some(())
}
