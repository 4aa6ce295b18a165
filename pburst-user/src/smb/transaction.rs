//! Transactions: a request and a reply, each in as many sequenced messages as it takes.
//!
//! Every part of a request but the last gets an interim reply. Every part of a reply but the last
//! is acknowledged by an empty secondary request, which says how much has come.

use super::commands::{Command, Named, Result, remote_admin, trans2};
use super::header::{Block, HEADER_LEN, slice};
use super::{Status, Worker};
use crate::store::{Charge, Resource};
use crate::wire::{Field, Reader, Rest, Terminated, Truncated, layout};

const REPLY_WORDS_LEN: usize = 20;

layout! { little
    #[derive(Copy)]
    struct Sizes { parameters: u16, data: u16 }
    #[derive(Copy)]
    struct Part { len: u16, at: u16, displacement: u16 }

    struct Primary {
        total: Sizes,
        most: Sizes,
        most_setup: u16,
        flags: u16,
        timeout: u32,
        reserved: u16,
        parameters_len: u16,
        parameters_at: u16,
        data_len: u16,
        data_at: u16,
        setup_count: u16,
        setup: Rest,
    }
    struct Secondary { total: Sizes, parameters: Part, data: Part }
    struct Answer { total: Sizes, reserved: u16, parameters: Part, data: Part, setup_count: u16 }

    struct Transact { primary: Primary }
    struct Transact2 { primary: Primary }
    struct TransactMore { secondary: Secondary }
    struct Transact2More { secondary: Secondary }
}

/// What a transaction carries, in either direction.
#[derive(Debug, Default)]
pub struct Payload {
    pub parameters: Vec<u8>,
    pub data: Vec<u8>,
}

impl Payload {
    pub fn new(parameters: &impl Field, data: &impl Field) -> Self {
        Self { parameters: parameters.to_bytes().into(), data: data.to_bytes().into() }
    }

    pub fn sizes(&self) -> Sizes {
        Sizes { parameters: self.parameters.len() as u16, data: self.data.len() as u16 }
    }

    /// Adds a message's parts. They come in order, and the last may come twice.
    pub fn add(
        &mut self,
        message: &[u8],
        total: Sizes,
        parameters: Part,
        data: Part,
    ) -> Result<bool, Truncated> {
        for (held, total, part) in [
            (&mut self.parameters, total.parameters, parameters),
            (&mut self.data, total.data, data),
        ] {
            let start = usize::from(part.displacement);
            if part.len > 0 {
                if start > held.len() || start + usize::from(part.len) > total.into() {
                    return Err(Truncated);
                }
                held.truncate(start);
                held.extend(slice(message, part.at, part.len)?);
            }
        }
        Ok(self.parameters.len() >= total.parameters.into() && self.data.len() >= total.data.into())
    }

    /// The reply message that goes on from `sent`, within `room` bytes.
    fn part(&self, sent: Sizes, room: usize) -> Result<Block> {
        let start = HEADER_LEN + Block::bytes_at(REPLY_WORDS_LEN);
        let mut bytes = Vec::new();
        let mut add = |all: &[u8], displacement: u16| -> Result<Part> {
            let rest = all.get(displacement.into()..).ok_or(Truncated)?;
            let at = (start + bytes.len()).next_multiple_of(4).min(room);
            let len = rest.len().min(room - at);
            bytes.resize(at - start, 0);
            bytes.extend(&rest[..len]);
            Ok(Part { len: len as u16, at: at as u16, displacement })
        };
        let (parameters, data) =
            (add(&self.parameters, sent.parameters)?, add(&self.data, sent.data)?);
        Ok(Block::new(
            &Answer { total: self.sizes(), reserved: 0, parameters, data, setup_count: 0 },
            &Rest(bytes),
        ))
    }
}

impl Primary {
    pub fn parts(&self) -> [Part; 2] {
        [(self.parameters_len, self.parameters_at), (self.data_len, self.data_at)]
            .map(|(len, at)| Part { len, at, displacement: 0 })
    }
}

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
            return transaction.payload.part(sent, self.room());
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
            remote_admin::dispatch(self, &transaction.name, &transaction.payload, most.data.into())?
        };
        reply.parameters.truncate(most.parameters.into());
        reply.data.truncate(most.data.into());
        transaction.charge = self.charge(reply.sizes())?;
        (transaction.payload, transaction.is_answered) = (reply, true);
        transaction.payload.part(Sizes::blank(), self.room())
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

/// A whole request in one block, as a client or a mailslot sends it.
pub fn request(name: &[u8], setup: &[u16], payload: &Payload, most: Sizes) -> Block {
    let total = payload.sizes();
    let setup_bytes = Rest(setup.iter().flat_map(|word| word.to_le_bytes()).collect());
    let mut primary = Primary {
        total,
        most,
        setup_count: setup.len() as u16,
        setup: setup_bytes,
        ..Primary::blank()
    };
    let at = (HEADER_LEN + Block::bytes_at(primary.to_bytes().len()) + name.len() + 1) as u16;
    (primary.parameters_len, primary.parameters_at) = (total.parameters, at);
    (primary.data_len, primary.data_at) = (total.data, at + total.parameters);
    Block::new(&primary, &Rest([name, &[0], &payload.parameters, &payload.data].concat()))
}
