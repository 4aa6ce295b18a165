//! `pburst send`.

use super::say;
use crate::control::console::{self, Request};
use crate::engine::{Recipient, Sent};
use crate::text::parse_node;
use anyhow::{Result, ensure};

const EXAMPLES: &str = "\
Examples:
  pburst send 'The backup starts at six.'
  pburst send --to alice 'Your report is printed.'
  pburst send --to 52:54:00:12:34:56 'Please log out.'

NetWare's clients show it on one line of the screen. Microsoft's show it only while WinPopup runs.";

/// Show a message on one station, or on all
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Send {
    /// The interface that the gateway serves on [default: that of the only gateway]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// A station's address, or the user who is logged in there [default: every station]
    #[arg(long, value_name = "MAC|USER")]
    to: Option<String>,
    /// Up to 58 characters
    #[arg(required = true)]
    message: Vec<String>,
}

impl Send {
    pub fn run(self) -> Result<()> {
        let to = self.to.as_deref().map_or(Recipient::All, |name| {
            let user = |_| Recipient::User(name.to_ascii_uppercase());
            parse_node(name).map_or_else(user, Recipient::Station)
        });
        let request = Request::Send { to, text: self.message.join(" ") };
        let Sent { ncp, smb, full } = console::ask(self.iface.as_deref(), &request)?;
        if full > 0 {
            let refusal =
                format!("not sent to {full} connections that have too many unread messages");
            ensure!(ncp + smb > 0, refusal);
            tracing::warn!("{refusal}");
        }
        if let Some(name) = self.to {
            ensure!(ncp + smb > 0, "{name} is not connected: `pburst status` lists who is");
        }
        Ok(say!("sent to {ncp} NCP and {smb} SMB connections")?)
    }
}
