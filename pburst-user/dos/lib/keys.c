#include "keys.h"

/* The protocol's tables, a nibble to a digit. */
static const char nibbles[16][17] = {
    "780864E45C17BFA8", "F8CC941E46240AB9", "2FB1D2195E700266", "0738293F7FCF64A0",
    "23ABD83A17CF189D", "9194E4C55C8B239E", "7769EFC8D1A6ED07", "7A01F54B7BEC95D1",
    "BD135DE630BBF364", "9DA3149483BE5052", "CBD5D5D2D9ACA0B3", "536951EE0E82D220",
    "4F859686BABF0728", "C73A1425F7ACE593", "E712E1F4A6C6F430", "C036F87B2DC6AA8D"};
static const char substitutions[16][17] = {
    "F857C2E9016D34BA", "2CE6F018D3A49B57", "529FC4D0EA68B137", "FD26785904C31ABE",
    "5E2BDA708641FC39", "82FA596C0B1D734E", "E8094B27C3A5D16F", "148ADB7E5F39026C",
    "53C8B2EA41D067F9", "60BED4CF728A1539", "B5AEF1C064293D78", "72A0E8F4CB915D36",
    "74F951CB038E2A6D", "9480A31C5F72BE6D", "9547E831DBC20F6A", "9ABD53F01C8764E2"};
static const char sources[] = "3EF2DC459601B7A8";
static const byte keys[32] = {0x48, 0x93, 0x46, 0x67, 0x98, 0x3D, 0xE6, 0x8D, 0xB7, 0x10, 0x7A,
                              0x26, 0x5A, 0xB9, 0xB1, 0x35, 0x6B, 0x0F, 0xD5, 0x70, 0xAE, 0xFB,
                              0xAD, 0x11, 0xF4, 0x47, 0xDC, 0xA7, 0xEC, 0xCF, 0x50, 0xC0};

static word value_of(int digit)
{
    return is_digit(digit) ? digit - '0' : digit - 'A' + 10;
}

static word nibble_at(const byte *bytes, word place)
{
    return place & 1 ? bytes[place >> 1] >> 4 : bytes[place >> 1] & 15;
}

static void set_nibble(byte *bytes, word place, word value)
{
    byte *pair = bytes + (place >> 1);

    *pair = (byte)(place & 1 ? (*pair & 0x0F) | value << 4 : (*pair & 0xF0) | value);
}

void hash(const byte *salt, const byte *data, word length, byte *digest)
{
    byte state[32];
    word at, sum = 0;

    while (length > 0 && data[length - 1] == 0)
        length--;
    for (at = 0; at < 32; at++)
        state[at] = salt[at & 3];
    for (; length >= 32; length -= 32)
        for (at = 0; at < 32; at++)
            state[at] ^= *data++;
    for (at = 0; length > 0 && at < 32; at++)
        state[at] ^= at % (length + 1) < length ? data[at % (length + 1)] : keys[at];
    for (at = 0; at < 64; at++) {
        byte *mixed = state + (at & 31);

        *mixed = (byte)((*mixed + sum) ^ (state[(at + sum) & 31] - keys[at & 31]));
        sum += *mixed;
    }
    clear_bytes(digest, HASH_LENGTH);
    for (at = 0; at < 32; at++)
        set_nibble(digest, at, value_of(nibbles[state[at] >> 4][state[at] & 15]));
}

void respond(const byte *password_hash, const byte *challenge, byte *response)
{
    byte low[HASH_LENGTH], high[HASH_LENGTH];
    word at;

    hash(challenge, password_hash, HASH_LENGTH, low);
    hash(challenge + 4, password_hash, HASH_LENGTH, high);
    for (at = 0; at < 8; at++)
        response[at] = low[at] ^ low[15 - at] ^ high[at] ^ high[15 - at];
}

static void encipher_half(const byte *key, byte *block)
{
    byte changed[16];
    word round, place;

    for (round = 0; round < 16; round++) {
        for (place = 0; place < 16; place++) {
            word keyed = nibble_at(block, place) ^ nibble_at(key, (place - round) & 15);

            changed[place] = (byte)value_of(substitutions[place][keyed]);
        }
        for (place = 0; place < 16; place++)
            set_nibble(block, place, changed[value_of(sources[place])]);
    }
}

void encipher(const byte *old_hash, byte *new_hash)
{
    encipher_half(old_hash, new_hash);
    encipher_half(old_hash + 8, new_hash + 8);
}
