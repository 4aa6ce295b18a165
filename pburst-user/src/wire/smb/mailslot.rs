//! A mailslot message: a transaction with no connection and no reply.

use super::header::{Block, Header, slice};
use super::transaction::{self, Payload, Primary, Sizes, Transact};
use crate::text::until_nul;
use crate::wire::Named;
use crate::wire::{Field, Reader};
use bytes::BytesMut;

/// Write, with priority 1, unreliably.
const SETUP: [u16; 3] = [1, 1, 2];

pub fn write(slot: &[u8], data: &[u8]) -> BytesMut {
    let payload = Payload { parameters: Vec::new(), data: data.into() };
    Header::request(Transact::CODE).with(&transaction::request(
        slot,
        &SETUP,
        &payload,
        Sizes::blank(),
    ))
}

/// The slot's name and the data.
pub fn parse(message: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut reader = Reader(message);
    reader.get().ok().filter(|header: &Header| header.command == Transact::CODE)?;
    let block: Block = reader.get().ok()?;
    let primary = Primary::parse(&block.words).ok()?;
    Some((until_nul(&block.bytes).into(), slice(message, primary.data_at, primary.data_len).ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_follows_the_name_of_its_slot() {
        let message = write(b"S", b"AB");
        let words = "11 0000 0200 0000 0000 0000 0000 00000000 0000 0000 4700 0200 4700 0300 0100 0100 0200";
        assert_eq!(message[32..], crate::lab::unhex(&format!("{words} 0400 5300 4142")));
        assert_eq!(parse(&message), Some((b"S".into(), &b"AB"[..])));
    }
}
