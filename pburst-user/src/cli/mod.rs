//! The command line: argument parsing and printing. Scripts depend on these spellings.

mod bench;
mod check;
mod demo;
mod jobs;
mod lan;
mod listen;
mod passwd;
mod remote;
mod remote_path;
mod send;
mod serve;
mod status;
mod steer;
mod top;
mod transfer;

#[cfg(any(test, feature = "lab"))]
pub use demo::private_network;

use crate::control::logging;
use crate::text::printable;
use anyhow::Result;
use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  pburst demo                                     try it, on a private network
  pburst serve --iface eth0 --name DOS /srv/dos   serve a folder, read-only, as DOS/SYS:
  pburst serve --lan --writable /srv/dos          serve emulators, on a network of their own
  pburst check --iface eth0 --listen              find out why a client sees no server
  pburst top --iface eth0                         watch the stations";

/// A file gateway for IPX networks: NCP with Packet Burst, and SMB over Direct IPX, through XDP
#[derive(Parser)]
#[command(name = "pburst", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log more; twice for every call
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 100)]
    verbose: u8,
    /// Log in JSON, an object a line
    #[arg(long, global = true, display_order = 100)]
    log_json: bool,
}

#[derive(Subcommand)]
enum Command {
    Serve(Box<serve::Serve>),
    Servers(transfer::Servers),
    Ls(transfer::Ls),
    Get(transfer::Get),
    Put(transfer::Put),
    Bench(bench::Bench),
    Status(status::Status),
    Top(top::Top),
    Steer(steer::Steer),
    Jobs(jobs::Jobs),
    Send(send::Send),
    Check(check::Check),
    Passwd(passwd::Passwd),
    Demo(demo::Demo),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  pburst completions bash > /etc/bash_completion.d/pburst")]
    Completions {
        shell: clap_complete::Shell,
    },
    /// Undo a gateway's changes to the host when it ends
    #[command(hide = true)]
    Janitor {
        work: String,
    },
    /// Write the manual pages into a folder
    #[command(hide = true)]
    Manpages {
        folder: std::path::PathBuf,
    },
}

/// Several errors, to be shown a line each.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.iter().map(|error| format!("{error:#}")).collect::<Vec<_>>().join("\n"))]
struct Failures(Vec<anyhow::Error>);

pub fn main() -> ExitCode {
    let Cli { command, verbose, log_json } = Cli::parse();
    // The journal has timestamps of its own.
    let timestamps =
        matches!(command, Command::Serve(_)) && std::env::var_os("JOURNAL_STREAM").is_none();
    let quiet = matches!(&command, Command::Serve(serve) if serve.quiet);
    logging::start(logging::Options { verbosity: verbose, quiet, json: log_json, timestamps });
    let Err(error) = run(command) else { return ExitCode::SUCCESS };
    let is_unheard = error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe);
    if log_json {
        tracing::error!("{error:#}");
    } else if !is_unheard {
        for error in error.downcast().map_or_else(|only| vec![only], |Failures(all)| all) {
            // After a hangup there is nowhere to write, and `eprintln!` would panic.
            let _ = writeln!(std::io::stderr(), "pburst: {}", printable(&format!("{error:#}")));
        }
    }
    ExitCode::FAILURE
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Serve(command) => command.run(),
        Command::Servers(command) => command.run(),
        Command::Ls(command) => command.run(),
        Command::Get(command) => command.run(),
        Command::Put(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Status(command) => command.run(),
        Command::Top(command) => command.run(),
        Command::Steer(command) => command.run(),
        Command::Jobs(command) => command.run(),
        Command::Send(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Passwd(command) => command.run(),
        Command::Demo(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pburst", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        Command::Janitor { work } => crate::control::janitor::run(&work),
        Command::Manpages { folder } => Ok(clap_mangen::generate_to(Cli::command(), folder)?),
    }
}

/// As `println!`, but a closed pipe is an error and not a panic.
macro_rules! say {
    ($($format:tt)*) => {
        std::io::Write::write_fmt(&mut std::io::stdout(), format_args!("{}\n", format_args!($($format)*)))
    };
}
use say;

fn say_json(value: &impl serde::Serialize) -> Result<()> {
    Ok(say!("{}", serde_json::to_string_pretty(value)?)?)
}

/// With a decimal prefix and three digits, such as `41.2 MB`.
fn bytes(count: f64) -> String {
    let step = (0..5).find(|&step| count < 999.5 * 1000_f64.powi(step)).unwrap_or(4);
    let value = count / 1000_f64.powi(step);
    let decimals = usize::from(step > 0 && value < 99.95);
    format!("{value:.decimals$} {}B", ["", "k", "M", "G", "T"][step.unsigned_abs() as usize])
}

/// Parses a positive number of seconds, up to a day.
fn seconds(text: &str) -> Result<std::time::Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=86_400.0).contains(seconds));
    seconds
        .map(std::time::Duration::from_secs_f64)
        .ok_or_else(|| "expected seconds, from 0.01 to 86400".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_are_consistent_and_every_command_has_an_example() {
        Cli::command().debug_assert();
        for command in Cli::command().get_subcommands().filter(|command| !command.is_hide_set()) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains(&format!("pburst {}", command.get_name())), "{command}");
        }
    }
}
