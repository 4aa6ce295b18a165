//! Transactions: a request and a reply, each in as many sequenced messages as it takes.
//!
//! Every part of a request but the last gets an interim reply. Every part of a reply but the last
//! is acknowledged by an empty secondary request, which says how much has come.

use super::Worker;
use super::commands::{Command, Result, remote_admin, trans2};
use crate::store::{Charge, Resource};
use crate::wire::smb::Status;
use crate::wire::smb::header::Block;
use crate::wire::smb::transaction::{
    Payload, Primary, Secondary, Sizes, Transact, Transact2, Transact2More, TransactMore,
};
use crate::wire::{Field, Named, Reader, Terminated};

pub(super) struct Transaction {
    command: u8,
    multiplex: u16,
    primary: Primary,
    name: Vec<u8>,
    /// The request while it comes in, then the reply while it goes out.
    payload: Payload,
    is_answered: bool,
    charge: Charge,
}

pub(super) fn continues(command: u8) -> bool {
    [TransactMore::CODE, Transact2More::CODE].contains(&command)
}

impl Worker {
    fn begin(&mut self, primary: Primary, name: Vec<u8>) -> Result<Block> {
        // A transaction may change things, so it must not be able to run twice.
        if self.header.sequence == 0 {
            return Err(Status::ERROR.into());
        }
        let ([parameters, data], total) = (primary.parts(), primary.total);
        let charge = self.charge(total)?;
        let (command, multiplex, payload) =
            (self.header.command, self.header.multiplex, Payload::default());
        self.transaction = Some(Transaction {
            command,
            multiplex,
            primary,
            name,
            payload,
            is_answered: false,
            charge,
        });
        self.proceed(&Secondary { total, parameters, data })
    }

    fn charge(&self, sizes: Sizes) -> Result<Charge> {
        Ok(self.session.quota.charge(
            Resource::TransactionBytes,
            u32::from(sizes.parameters) + u32::from(sizes.data),
        )?)
    }

    /// The most data that the client will fetch of a remote call's reply.
    fn list_room(&self, most: Sizes) -> usize {
        let asked = usize::from(most.data);
        if self.takes_one_part {
            asked.min(Payload::data_in_first_part(most.parameters, self.room()))
        } else {
            asked
        }
    }

    fn proceed(&mut self, next: &Secondary) -> Result<Block> {
        let header = self.header;
        let is_ours =
            |held: &mut Transaction| header.sequence != 0 && held.multiplex == header.multiplex;
        let mut transaction = self.transaction.take_if(is_ours).ok_or(Status::ERROR)?;
        let reply = self.advance(&mut transaction, next);
        if reply
            .as_ref()
            .is_err_and(|failure| failure.fault == Some(crate::store::Error::Busy.into()))
        {
            self.transaction = Some(transaction);
            return reply;
        }
        // Every reply goes by the primary request's command.
        self.header.command = transaction.command;
        self.transaction = reply.is_ok().then_some(transaction);
        reply
    }

    fn advance(&mut self, transaction: &mut Transaction, next: &Secondary) -> Result<Block> {
        if transaction.is_answered {
            let sent =
                Sizes { parameters: next.parameters.displacement, data: next.data.displacement };
            return Ok(transaction.payload.part(sent, self.room())?);
        }
        let Primary { total, most, ref setup, .. } = transaction.primary;
        // The totals may shrink, but never grow past what was charged.
        let total = Sizes {
            parameters: total.parameters.min(next.total.parameters),
            data: total.data.min(next.total.data),
        };
        if !transaction.payload.add(&self.message, total, next.parameters, next.data)? {
            return Ok(Block::EMPTY);
        }
        let mut reply = if transaction.command == Transact2::CODE {
            trans2::dispatch(self, u16::parse(setup)?, &transaction.payload, most.data.into())?
        } else {
            remote_admin::dispatch(
                self,
                &transaction.name,
                &transaction.payload,
                self.list_room(most),
            )?
        };
        reply.parameters.truncate(most.parameters.into());
        reply.data.truncate(most.data.into());
        transaction.charge = self.charge(reply.sizes())?;
        (transaction.payload, transaction.is_answered) = (reply, true);
        Ok(transaction.payload.part(Sizes::blank(), self.room())?)
    }
}

impl Command for Transact {
    fn run(self, cx: &mut Worker, mut bytes: Reader<'_>) -> Result<Block> {
        cx.begin(self.primary, bytes.get::<Terminated>()?.0)
    }
}

impl Command for Transact2 {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        cx.begin(self.primary, Vec::new())
    }
}

impl Command for TransactMore {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        cx.proceed(&self.secondary)
    }
}

impl Command for Transact2More {
    fn run(self, cx: &mut Worker, _: Reader<'_>) -> Result<Block> {
        cx.proceed(&self.secondary)
    }
}
