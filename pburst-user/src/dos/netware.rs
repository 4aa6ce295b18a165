//! NetWare's keyed login, as Pawel Szczerbina described it in Dr. Dobb's Journal, November 1993.

use super::Challenge;

/// 256 nibbles, the first of each row at the top.
const NIBBLES: [u64; 16] = [
    0x7808_64E4_5C17_BFA8,
    0xF8CC_941E_4624_0AB9,
    0x2FB1_D219_5E70_0266,
    0x0738_293F_7FCF_64A0,
    0x23AB_D83A_17CF_189D,
    0x9194_E4C5_5C8B_239E,
    0x7769_EFC8_D1A6_ED07,
    0x7A01_F54B_7BEC_95D1,
    0xBD13_5DE6_30BB_F364,
    0x9DA3_1494_83BE_5052,
    0xCBD5_D5D2_D9AC_A0B3,
    0x5369_51EE_0E82_D220,
    0x4F85_9686_BABF_0728,
    0xC73A_1425_F7AC_E593,
    0xE712_E1F4_A6C6_F430,
    0xC036_F87B_2DC6_AA8D,
];
const KEYS: [u8; 32] = [
    0x48, 0x93, 0x46, 0x67, 0x98, 0x3D, 0xE6, 0x8D, 0xB7, 0x10, 0x7A, 0x26, 0x5A, 0xB9, 0xB1, 0x35,
    0x6B, 0x0F, 0xD5, 0x70, 0xAE, 0xFB, 0xAD, 0x11, 0xF4, 0x47, 0xDC, 0xA7, 0xEC, 0xCF, 0x50, 0xC0,
];

/// The cipher for a new password: what each of a block's 16 nibbles becomes.
const SUBSTITUTIONS: [u64; 16] = [
    0xF857_C2E9_016D_34BA,
    0x2CE6_F018_D3A4_9B57,
    0x529F_C4D0_EA68_B137,
    0xFD26_7859_04C3_1ABE,
    0x5E2B_DA70_8641_FC39,
    0x82FA_596C_0B1D_734E,
    0xE809_4B27_C3A5_D16F,
    0x148A_DB7E_5F39_026C,
    0x53C8_B2EA_41D0_67F9,
    0x60BE_D4CF_728A_1539,
    0xB5AE_F1C0_6429_3D78,
    0x72A0_E8F4_CB91_5D36,
    0x74F9_51CB_038E_2A6D,
    0x9480_A31C_5F72_BE6D,
    0x9547_E831_DBC2_0F6A,
    0x9ABD_53F0_1C87_64E2,
];
/// And then which nibble goes to each place.
const SOURCES: u64 = 0x3EF2_DC45_9601_B7A8;

fn column(row: u64, index: u64) -> u64 {
    row >> (60 - 4 * index) & 15
}

fn nibble(index: u8) -> u8 {
    column(NIBBLES[usize::from(index >> 4)], (index & 15).into()) as u8
}

fn hash(salt: &[u8], data: &[u8]) -> [u8; 16] {
    let len = data.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let (blocks, tail) = data[..len].as_chunks::<32>();
    let mut state: [u8; 32] = std::array::from_fn(|i| {
        let filler =
            if tail.is_empty() { 0 } else { *tail.get(i % (tail.len() + 1)).unwrap_or(&KEYS[i]) };
        blocks.iter().fold(filler ^ salt[i % 4], |byte, block| byte ^ block[i])
    });
    let mut sum = 0_u8;
    for i in (0..32).chain(0..32) {
        state[i] =
            state[i].wrapping_add(sum) ^ state[(i + usize::from(sum)) % 32].wrapping_sub(KEYS[i]);
        sum = sum.wrapping_add(state[i]);
    }
    std::array::from_fn(|j| nibble(state[2 * j]) | nibble(state[2 * j + 1]) << 4)
}

/// Clients upper-case the password first.
pub fn password_hash(object_id: u32, password: &[u8]) -> [u8; 16] {
    hash(&object_id.to_be_bytes(), &password.to_ascii_uppercase())
}

pub fn response(password_hash: &[u8; 16], challenge: Challenge) -> [u8; 8] {
    let [low, high] = [&challenge[..4], &challenge[4..]].map(|salt| hash(salt, password_hash));
    std::array::from_fn(|j| low[j] ^ low[15 - j] ^ high[j] ^ high[15 - j])
}

/// A new password's hash travels enciphered under the old one's, in two halves of 16 rounds.
pub fn decipher(old_hash: &[u8; 16], enciphered: &[u8; 16]) -> [u8; 16] {
    let undo_round = |block: u64, key: u64| {
        let undo_nibble = |place: u64| {
            let (source, value) = (column(SOURCES, place), block >> (4 * place) & 15);
            let before = (0..16).find(|&it| column(SUBSTITUTIONS[source as usize], it) == value);
            before.unwrap_or_default() << (4 * source)
        };
        (0..16).map(undo_nibble).sum::<u64>() ^ key
    };
    let mut plain = *enciphered;
    for (half, key) in plain.as_chunks_mut().0.iter_mut().zip(old_hash.as_chunks().0) {
        let keys = (0..16).rev().map(|round| u64::from_le_bytes(*key).rotate_left(4 * round));
        *half = keys.fold(u64::from_le_bytes(*half), undo_round).to_le_bytes();
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lab::unhex;

    /// Object ID, challenge, hash, response, and the password as hashed.
    const VECTORS: &str = "\
00000001 0000000000000000 4ad22a173e5984b681545a08bee44ce3 0000000000000000 ''
00000001 0102030405060708 4ad22a173e5984b681545a08bee44ce3 62158bbfd99410d5 ''
00000001 0102030405060708 431acc6aff11a6d53f71189f6e1ca901 0bb6423892796724 'SECRET'
00000001 0102030405060708 4801b293b138a6730cb208346ecc45dc 54c9a1ce74e31a67 'secret'
02000001 deadbeef00112233 ce8e1330d0abb9cb0ee173d6f17e5739 703488c55b8cd7ec 'A'
12345678 fffefdfcfbfaf9f8 96e9596013658e9031c649d17d5575d7 b1fff1dbd5c88e98 'PASSWORD'
12345678 0102030405060708 cd921a8f863a1143c4bb29f9c4431e7d 9b524475e24db9df '0123456789ABCDEF0123456789ABCDEF'
a1b2c3d4 0807060504030201 a8846f9d359f468f9dd5d11c7c033294 e5dff34834aed871 'THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG'
0000026b 0102030405060708 74a5eded3cc0628a4df52654fc11d000 4c0a87a2e67d0386 'SECRET'
00001234 0102030405060708 38121fad76215ef47bef99b4e7d73251 8d1d69f71b805cb8 'SECRET'";

    #[test]
    fn a_new_hash_that_ncpfs_enciphered_is_recovered() {
        let enciphered = unhex("8203b6579a12fc3f2c37c3bec3c6f30b").try_into().unwrap();
        let [old, new] = [&b"secret"[..], b"newer"].map(|password| password_hash(0x1234, password));
        assert_eq!(decipher(&old, &enciphered), new);
    }

    #[test]
    fn all_ten_vectors_pass() {
        assert_eq!(VECTORS.lines().count(), 10);
        for line in VECTORS.lines() {
            let fields: Vec<_> = line.splitn(5, ' ').collect();
            let stored = hash(&unhex(fields[0]), fields[4].trim_matches('\'').as_bytes());
            assert_eq!(hex::encode(stored), fields[2], "{line}");
            let challenge = unhex(fields[1]).try_into().unwrap();
            assert_eq!(hex::encode(response(&stored, challenge)), fields[3], "{line}");
        }
    }
}
