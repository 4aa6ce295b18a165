//! `pburst check --listen`: who is speaking IPX, how, and what they want.

use super::say;
use crate::frame::Pool;
use crate::link::{BATCH, Interface, Link, PacketLink, Watch};
use crate::text::{from_padded, node};
use crate::wire::names::{self, Message, operation};
use crate::wire::novell::{Query, RouteEntry, Service, entries, rip, sap};
use crate::wire::{Field, Packet};
use anyhow::Result;
use pburst_common::ipx::socket;
use std::collections::HashSet;
use std::time::{Duration, Instant};

const MOST_LINES: usize = 500;
const NDS: u16 = 0x0278;
const NETBIOS: u16 = 0x0455;

pub(super) fn listen(interface: &Interface, duration: Duration) -> Result<()> {
    let (mut link, mut pool) = (PacketLink::open(interface)?, Pool::new(2 * BATCH)?);
    say!(
        "\nListening on {} for {:.0} s. Start the client now.",
        interface.name,
        duration.as_secs_f64()
    )?;
    if interface.xdp_program.is_some() {
        say!(
            "Frames that the XDP program takes do not show here: stop the gateway, or run it with -v or --capture."
        )?;
    }
    let (end, mut said, mut frames) = (Instant::now() + duration, HashSet::new(), Vec::new());
    while let Some(left) =
        end.checked_duration_since(Instant::now()).filter(|_| said.len() < MOST_LINES)
    {
        let mut watch = Watch::default();
        link.watch(&mut watch);
        watch.sleep(left)?;
        drop(watch);
        link.receive(&mut pool, &mut frames)?;
        for line in frames
            .drain(..)
            .filter_map(|frame| Packet::parse(0, frame).ok())
            .map(|packet| describe(&packet))
        {
            if said.insert(line.clone()) {
                say!("{line}")?;
            }
        }
    }
    if said.is_empty() {
        say!(
            "No IPX was heard. Check the cable or the emulator's network, and that the client's IPX driver has loaded."
        )?;
    }
    Ok(())
}

fn describe(packet: &Packet) -> String {
    let (sender, segment) = (packet.route.remote, packet.route.segment);
    let vlan = segment.vlan.map(|vlan| format!("  VLAN {vlan}")).unwrap_or_default();
    let wish = wish(packet).unwrap_or_else(|| format!("sends to socket {:#06x}", packet.socket()));
    format!(
        "{}  {:<5}{vlan}  network {:08X}  {wish}",
        node(sender.node),
        segment.framing.name(),
        sender.network.get()
    )
}

fn wish(packet: &Packet) -> Option<String> {
    let payload = packet.payload();
    Some(match packet.socket() {
        socket::SAP => match Query::parse(payload).ok()? {
            Query { operation: sap::GENERAL_RESPONSE | sap::NEAREST_RESPONSE, .. } => {
                format!(
                    "advertises {}",
                    from_padded(&entries::<Service>(payload).ok()?.1.next()?.name)
                )
            }
            Query { service_type: NDS, .. } => {
                "looks for an NDS tree: set NETWARE PROTOCOL = BIND in NET.CFG".into()
            }
            Query { service_type: crate::wire::novell::FILE_SERVER, .. } => {
                "looks for a NetWare file server".into()
            }
            Query { service_type, .. } => {
                format!("looks for a service of type {service_type:#06x}")
            }
        },
        socket::RIP => match entries::<RouteEntry>(payload).ok()? {
            (rip::REQUEST, mut routes) => {
                format!("asks the way to network {:08X}", routes.next()?.network)
            }
            _ => "is a router or a server".into(),
        },
        socket::SMB_NAMES => {
            let message = Message::parse(payload).ok()?;
            let verb = if message.operation == operation::QUERY {
                "looks for the SMB server"
            } else {
                "claims the name"
            };
            format!("{verb} {}", from_padded(&message.sought[..names::LONGEST_NAME]).trim_end())
        }
        socket::NCP => "talks to a NetWare server".into(),
        socket::SMB => "talks to an SMB server".into(),
        socket::MAILSLOT => "browses or announces itself".into(),
        NETBIOS => "uses NetBIOS over IPX: the gateway needs direct hosting".into(),
        _ => return None,
    })
}
