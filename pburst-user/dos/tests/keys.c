/* Prints the first password's hash, its response, and the second's hash enciphered under it. */

#include "keys.h"

#include <stdio.h>

static void print(const byte *bytes, int count, const char *end)
{
    while (count--)
        printf("%02x", *bytes++);
    printf("%s", end);
}

int main(int count, char **passwords)
{
    const byte id[] = {0, 0, 0x12, 0x34}, challenge[] = {1, 2, 3, 4, 5, 6, 7, 8};
    byte hashes[3][HASH_LENGTH], response[8];

    while (--count)
        hash(id, (byte *)passwords[count], length_of(passwords[count]), hashes[count]);
    respond(hashes[1], challenge, response);
    encipher(hashes[1], hashes[2]);
    print(hashes[1], HASH_LENGTH, " ");
    print(response, sizeof response, " ");
    print(hashes[2], HASH_LENGTH, "\n");
    return 0;
}
