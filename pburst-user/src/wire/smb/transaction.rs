//! Transactions: a request and a reply, each with parameters and data, in one message or several.

use super::header::{Block, HEADER_LEN, slice};
use crate::wire::{Field, Rest, Truncated, layout};

pub const REPLY_WORDS_LEN: usize = 20;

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

    /// How much data a reply's first message of `room` bytes can carry after these parameters.
    pub fn data_in_first_part(parameters: u16, room: usize) -> usize {
        let parameters_at = (HEADER_LEN + Block::bytes_at(REPLY_WORDS_LEN)).next_multiple_of(4);
        room.saturating_sub((parameters_at + usize::from(parameters)).next_multiple_of(4))
    }

    /// The reply message that goes on from `sent`, within `room` bytes.
    pub fn part(&self, sent: Sizes, room: usize) -> Result<Block, Truncated> {
        let start = HEADER_LEN + Block::bytes_at(REPLY_WORDS_LEN);
        let mut bytes = Vec::new();
        let mut add = |all: &[u8], displacement: u16| -> Result<Part, Truncated> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::assert_bytes;

    #[test]
    fn a_secondary_says_where_its_parts_belong() {
        let (total, data) =
            (Sizes { parameters: 1, data: 2 }, Part { len: 3, at: 4, displacement: 5 });
        assert_bytes(
            &Secondary { total, parameters: Part::blank(), data },
            "0100 0200 00*6 0300 0400 0500",
        );
    }
}
