//! Delivering a job to a program, with no shell between.

use super::scratch_file;
use crate::store::printing::Ticket;
use crate::text::printable;
use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process_group};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_mins(10);
const POLL: Duration = Duration::from_millis(20);
/// All that the program inherits of our own environment.
const INHERITED: [&str; 3] = ["PATH", "LANG", "TZ"];

/// Its input is the file itself and not a pipe, so that it has the whole job even if we are killed.
pub fn deliver(
    words: &[String],
    ticket: &Ticket,
    document: &File,
    is_wanted: impl Fn() -> bool,
) -> Result<()> {
    let (program, arguments) = words.split_first().context("the command is empty")?;
    let (said, mut command) = (scratch_file()?, Command::new(program));
    command.args(arguments).env_clear().current_dir("/").process_group(0);
    command.envs(INHERITED.iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
    command.envs([
        ("PBURST_JOB", &ticket.number.to_string()),
        ("PBURST_QUEUE", &ticket.queue),
        ("PBURST_USER", &ticket.user),
        ("PBURST_STATION", &ticket.station),
        ("PBURST_TITLE", &ticket.title),
    ]);
    command.stdin(document.try_clone()?).stdout(Stdio::null()).stderr(said.try_clone()?);
    let mut child = command.spawn().with_context(|| format!("cannot run {program}"))?;
    let give_up = Instant::now() + PATIENCE;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        } else if Instant::now() > give_up || !is_wanted() {
            kill_process_group(Pid::from_child(&child), Signal::KILL)?;
            child.wait()?;
            bail!("{program} did not end within {} minutes", PATIENCE.as_secs() / 60);
        }
        std::thread::sleep(POLL);
    };
    ensure!(status.success(), "{program} failed ({status}){}", first_line(&said));
    Ok(())
}

fn first_line(said: &File) -> String {
    let mut start = [0; 200];
    let len = said.read_at(&mut start, 0).unwrap_or(0);
    let text = String::from_utf8_lossy(&start[..len]);
    text.lines().next().map(|line| format!(": {}", printable(line))).unwrap_or_default()
}
