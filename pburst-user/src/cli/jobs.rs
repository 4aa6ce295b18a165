//! `pburst jobs`.

use super::{bytes, say, say_json};
use crate::control::console::{self, Request};
use crate::dos::Time;
use crate::store::printing::{Job, Stage, Ticket};
use crate::text::printable;
use anyhow::Result;

/// List or cancel a running gateway's print jobs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  pburst jobs\n  pburst jobs --cancel 17")]
pub struct Jobs {
    /// The interface that it serves on [default: that of the only gateway]
    #[arg(long, value_name = "IF")]
    iface: Option<String>,
    /// Remove a job, and end its command if that is running; may be repeated
    #[arg(long, value_name = "NUMBER")]
    cancel: Vec<u16>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Jobs {
    pub fn run(self) -> Result<()> {
        for &job in &self.cancel {
            console::ask::<()>(self.iface.as_deref(), &Request::Cancel { job })?;
        }
        let mut jobs: Vec<Job> = console::ask(self.iface.as_deref(), &Request::Jobs)?;
        if self.json {
            // What is kept only for NetWare's clients is no part of this interface.
            for job in &mut jobs {
                job.ticket.netware = None;
            }
            return say_json(&jobs);
        } else if jobs.is_empty() {
            return Ok(say!("no print job is waiting")?);
        }
        say!("  Job Printer      User             Size Begun        Stage      Title")?;
        Ok(jobs.iter().try_for_each(print)?)
    }
}

fn print(Job { ticket, stage, error }: &Job) -> std::io::Result<()> {
    let Ticket { number, queue, user, title, .. } = ticket;
    let (size, stage) = match stage {
        Stage::Open => ("-".into(), "open"),
        Stage::Waiting if ticket.is_held => (bytes(ticket.bytes.into()), "held"),
        Stage::Waiting if !ticket.is_due(Time::now()) => (bytes(ticket.bytes.into()), "deferred"),
        Stage::Waiting => (bytes(ticket.bytes.into()), "waiting"),
        Stage::Delivering => (bytes(ticket.bytes.into()), "delivering"),
    };
    let begun = Time(ticket.created).civil().strftime("%b %d %H:%M");
    let line = format!("{number:>5} {queue:<12} {user:<12} {size:>8} {begun} {stage:<10} {title}");
    say!("{}", printable(line.trim_end()))?;
    error.iter().try_for_each(|error| say!("      {}", printable(error)))
}
