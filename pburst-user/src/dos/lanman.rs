//! LAN Manager's challenge and response.

use super::Challenge;
use crate::text::padded;
use des::Des;
use des::cipher::{BlockCipherEncrypt, KeyInit};

pub const LONGEST_PASSWORD: usize = 14;

/// Encrypts `block` under each seven bytes of `keys` in turn.
fn encrypt<const N: usize>(keys: &[u8], block: [u8; 8]) -> [u8; N] {
    let mut out = [0; N];
    for (key, out) in keys.chunks(7).zip(out.as_chunks_mut().0) {
        // DES takes its 56 bits seven to a byte.
        let bits = u64::from_be_bytes(padded(key, 0));
        let key: [u8; 8] = std::array::from_fn(|i| (bits >> (56 - 7 * i)) as u8);
        let mut block = block.into();
        Des::new(&key.into()).encrypt_block(&mut block);
        *out = block.into();
    }
    out
}

/// None for a longer password: cutting it would accept a weaker one in its place.
pub fn hash(password: &[u8]) -> Option<[u8; 16]> {
    let key: [u8; LONGEST_PASSWORD] = padded(&password.to_ascii_uppercase(), 0);
    (password.len() <= LONGEST_PASSWORD).then(|| encrypt(&key, *b"KGS!@#$%"))
}

pub fn response(hash: &[u8; 16], challenge: Challenge) -> [u8; 24] {
    encrypt(hash, challenge)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_response_is_the_one_that_microsofts_client_sent() {
        let response = super::response(&super::hash(b"secret").unwrap(), [1, 2, 3, 4, 5, 6, 7, 8]);
        assert_eq!(hex::encode(response), "4889a4d86953ed55aa64effd686964b6a47d5310694655d1");
    }
}
