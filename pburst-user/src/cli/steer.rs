//! `pburst steer`.

use super::{say, say_json};
use crate::control::monitor::Monitor;
use crate::control::steering::Steering;
use crate::text::{node, parse_node};
use anyhow::Result;
use pburst_common::ipx::Node;
use pburst_common::maps::rule;

const EXAMPLES: &str = "\
Examples:
  pburst steer --iface eth0
  pburst steer --iface eth0 --block 52:54:00:12:34:56
  pburst steer --iface eth0 --remove-socket 0452

While any station is allowed by name, all others are blocked. Changes last until the gateway stops.";

/// List or change what a running gateway's XDP program lets through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Steer {
    /// The interface that it serves on [default: that of the only gateway]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// Steer an IPX socket to the gateway
    #[arg(long, value_name = "HEX", value_parser = socket)]
    add_socket: Vec<u16>,
    /// Leave an IPX socket to the kernel
    #[arg(long, value_name = "HEX", value_parser = socket)]
    remove_socket: Vec<u16>,
    /// Put a station on the allow list
    #[arg(long, value_name = "MAC", value_parser = parse_node)]
    allow: Vec<Node>,
    /// Put a station on the block list
    #[arg(long, value_name = "MAC", value_parser = parse_node)]
    block: Vec<Node>,
    /// Take a station off its list
    #[arg(long, value_name = "MAC", value_parser = parse_node)]
    forget: Vec<Node>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn socket(text: &str) -> Result<u16, &'static str> {
    u16::from_str_radix(text.strip_prefix("0x").unwrap_or(text), 16)
        .map_err(|_| "expected a hexadecimal socket, such as 0451")
}

impl Steer {
    pub fn run(self) -> Result<()> {
        let mut steering = Steering::open(&Monitor::choose(self.iface.as_deref())?)?;
        self.add_socket.iter().try_for_each(|&socket| steering.add_socket(socket))?;
        self.remove_socket.iter().try_for_each(|&socket| steering.remove_socket(socket))?;
        for (nodes, rule) in [
            (&self.allow, Some(rule::ALLOW)),
            (&self.block, Some(rule::BLOCK)),
            (&self.forget, None),
        ] {
            nodes.iter().try_for_each(|&node| steering.set_rule(node, rule))?;
        }

        let sockets: Vec<_> =
            steering.sockets()?.iter().map(|socket| format!("{socket:#06x}")).collect();
        let listed = |rule| {
            steering.stations(rule).map(|nodes| nodes.into_iter().map(node).collect::<Vec<_>>())
        };
        let (allowed, blocked) = (listed(rule::ALLOW)?, listed(rule::BLOCK)?);
        if self.json {
            return say_json(
                &serde_json::json!({ "sockets": sockets, "allowed": allowed, "blocked": blocked }),
            );
        }
        for (title, list, empty) in [
            ("sockets", sockets, "none"),
            ("allowed", allowed, "all that are not blocked"),
            ("blocked", blocked, "none"),
        ] {
            say!("{title}  {}", if list.is_empty() { empty.into() } else { list.join(" ") })?;
        }
        Ok(())
    }
}
