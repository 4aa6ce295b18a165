/* NetWare's keyed login and change of password. src/dos/netware.rs is the server's side. */
#ifndef KEYS_H
#define KEYS_H

#include "text.h"

#define HASH_LENGTH 16

/* The salt has four bytes. For a password it is the user's ID. */
void hash(const byte *salt, const byte *data, word length, byte *digest);
/* The challenge and the response have eight. */
void respond(const byte *password_hash, const byte *challenge, byte *response);
void encipher(const byte *old_hash, byte *new_hash);

#endif
