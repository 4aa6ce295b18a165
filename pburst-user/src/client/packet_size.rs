//! Agreeing on an NCP connection's packet size. Both ends may take jumbo frames while a switch
//! between them drops them, so a size above Ethernet's own is first tried with an echo.

use super::Result;
use super::calls::Calls;
use crate::wire::Route;
use crate::wire::burst::SMALLEST_PACKET;
use crate::wire::ncp::transport::{NegotiatePacket, PacketTerms};
use pburst_common::ipx;
use std::time::Duration;

/// As Novell's client begins its own.
const ECHO: &[u8] = b"\x11\x11\x01\x00LIP Echo Data   ";
/// So that a chance loss does not pass for a narrow path.
const TRIES: usize = 4;
const PATIENCE: Duration = Duration::from_millis(200);

pub(super) async fn agree(calls: &mut Calls) -> Result<usize> {
    let (framing, mtu) = (calls.route.segment.framing, calls.socket.net.inner().mtu);
    let usual = framing.largest_packet();
    let (size, echo_socket) = ask(calls, framing.largest_packet_at(mtu)).await?;
    if size <= usual {
        return Ok(size);
    }
    let route = Route { remote: calls.route.remote.with_socket(echo_socket), ..calls.route };
    for _ in 0..TRIES {
        if comes_back(calls, &route, size - ipx::HEADER_LEN).await {
            calls.largest_payload = size - ipx::HEADER_LEN;
            return Ok(size);
        }
    }
    tracing::warn!("packets of {size} bytes are lost on the way to the server: using {usual}");
    Ok(ask(calls, usual).await?.0)
}

/// Returns the size that the server agrees to, and its echo socket.
async fn ask(calls: &mut Calls, wanted: usize) -> Result<(usize, u16)> {
    let terms: PacketTerms =
        calls.ask(&NegotiatePacket { size: wanted as u16, options: 0 }).await?;
    Ok((wanted.min(terms.size.into()).max(SMALLEST_PACKET), terms.echo_socket))
}

/// A small echo follows the large one. If it comes back first, there is no need to wait.
async fn comes_back(calls: &Calls, route: &Route, len: usize) -> bool {
    let socket = &calls.socket;
    socket.send(route, &[ECHO, &vec![0; len - ECHO.len()]]);
    socket.send(route, &[ECHO]);
    let deadline = socket.net.now() + PATIENCE;
    while let Some(packet) = socket.receive(deadline).await {
        if packet.payload().starts_with(ECHO) {
            return packet.payload_range.len() == len;
        }
    }
    false
}
