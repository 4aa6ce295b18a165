//! `pburst serve --lan`: its options, and what to tell each emulator.

use super::say;
use crate::control::lan::{Plan, parse_name};
use anyhow::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "For emulators")]
pub struct LanOptions {
    /// Make a private network, serve on it, and remove it at the end [default name: dosnet]
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "dosnet", value_parser = parse_name)]
    lan: Option<String>,
    /// How many taps it has: one for each QEMU guest
    #[arg(long, value_name = "N", default_value_t = 2, requires = "lan", value_parser = clap::value_parser!(u8).range(..100))]
    taps: u8,
    /// Who may open the taps [default: whoever ran sudo]
    #[arg(long, value_name = "USER", requires = "lan")]
    tap_user: Option<String>,
    /// Join it to a card that has no IP address, or to a bridge
    #[arg(long, value_name = "IF", requires = "lan")]
    join: Option<String>,
}

impl LanOptions {
    pub fn plan(&self) -> Option<Plan> {
        let user = self.tap_user.clone().or_else(|| std::env::var("SUDO_UID").ok());
        Some(Plan { name: self.lan.clone()?, taps: self.taps, user, join: self.join.clone() })
    }
}

pub fn print_directions(plan: &Plan) -> Result<()> {
    if plan.taps > 0 {
        say!(
            "QEMU, a line for each guest. For Microsoft's client, use pcnet in place of ne2k_isa,iobase=0x300,irq=10."
        )?;
    }
    for number in 0..plan.taps {
        say!(
            "  -netdev tap,id=lan,ifname={},script=no,downscript=no -device ne2k_isa,iobase=0x300,irq=10,netdev=lan,mac=52:54:00:00:00:{:02x}",
            plan.tap(number),
            number + 1
        )?;
    }
    let pcap = plan.pcap();
    Ok(say!(
        "86Box, under [Network] in 86box.cfg:
  net_01_card = novell_ne2k
  net_01_net_type = pcap
  net_01_host_device = {pcap}
DOSBox-X:
  -set \"ipx ipx=false\" -set \"ne2000 ne2000=true\" -set \"ne2000 nicirq=10\" -set \"ne2000 backend=pcap\" -set \"realnic={pcap}\"
Those two need: sudo setcap cap_net_raw,cap_net_admin=eip PATH-OF-THE-EMULATOR"
    )?)
}
