//! Runs a request's commands in turn. One that must wait is resumed, never started over, because
//! those before it have had their effect.

use super::Worker;
use super::commands::{self, Failure};
use crate::engine::{Clock, Fault, Outcome};
use crate::store::Handle;
use crate::wire::smb::chain::{Link, NO_COMMAND, last_block};
use crate::wire::smb::header::{Block, HEADER_LEN};
use crate::wire::smb::{Status, is_and_x};
use crate::wire::{Field, Reader};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Chain {
    command: u8,
    /// Where that command's block is in the request.
    at: usize,
    /// Where the reply has the link that must lead to its next block.
    link_at: Option<usize>,
    pub opened: Option<Handle>,
    /// The present command's unlocks are done, and its locks are being waited for.
    pub has_unlocked: bool,
    /// The request has no reply.
    pub is_silent: bool,
}

impl Chain {
    pub fn starting_with(command: u8) -> Self {
        Self { command, at: HEADER_LEN, ..Self::default() }
    }

    /// Whether all that is left of the request is one quick command.
    pub fn is_quick(&self, message: &[u8]) -> bool {
        let block = message.get(self.at..).unwrap_or_default();
        commands::is_quick(self.command) && last_block(self.command, block).is_some()
    }
}

impl Worker {
    pub(super) fn run_chain(&mut self, clock: Clock) -> Outcome {
        let (status, fault) = loop {
            let command = self.chain.command;
            self.lock_timeout = Duration::ZERO;
            match self.step() {
                Ok(true) => {}
                Ok(false) => break (Status::SUCCESS, None),
                Err(Failure { code: status, fault }) => {
                    if let Some(wait) =
                        fault.and_then(|fault| clock.wait_out(fault, self.lock_timeout))
                    {
                        return wait;
                    }
                    if fault == Some(Fault::UnknownCall) {
                        tracing::info!(
                            "SMB command {command:#04X} or its subcommand is not supported"
                        );
                    }
                    fault.inspect(|fault| fault.log(&self.session, commands::name(command)));
                    self.append(&Block::EMPTY);
                    break (status, fault);
                }
            }
        };
        tracing::trace!("SMB {}: {status}", commands::name(self.header.command));
        self.header.reply(status).put(&mut &mut self.reply[..]);
        if self.reply.len() > self.our_buffer {
            self.reply = self.header.refusal(Status::ERROR);
        } else if self.chain.is_silent {
            self.reply.clear();
        }
        Outcome::Done(fault)
    }

    /// Runs one command, and returns whether another follows.
    fn step(&mut self) -> commands::Result<bool> {
        let Chain { command, at, .. } = self.chain;
        let request = Block::parse(self.message.get(at..).unwrap_or_default())?;
        let mut words = Reader(&request.words);
        let link: Option<Link> = is_and_x(command).then(|| words.get()).transpose()?;
        let next = link.as_ref().filter(|link| link.command != NO_COMMAND);
        // A link that led backwards would never end.
        if next.is_some_and(|next| usize::from(next.offset) <= at)
            || (at > HEADER_LEN && !commands::may_follow(command))
        {
            return Err(crate::wire::Truncated.into());
        }
        let mut reply = commands::dispatch(self, command, words.0, &request.bytes)?;
        if link.is_some() {
            reply.words.splice(..0, Link::END.to_bytes());
        }
        let link_at = Some(self.reply.len() + 1);
        self.append(&reply);
        let Some(next) = next else { return Ok(false) };
        self.chain = Chain {
            command: next.command,
            at: next.offset.into(),
            link_at,
            opened: self.chain.opened,
            ..Chain::default()
        };
        Ok(true)
    }

    fn append(&mut self, block: &Block) {
        if let Some(at) = self.chain.link_at {
            let link =
                Link { command: self.chain.command, reserved: 0, offset: self.reply.len() as u16 };
            link.put(&mut &mut self.reply[at..]);
        }
        block.put(&mut self.reply);
    }
}
