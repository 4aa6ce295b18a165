/* Proving a password, without sending it, and logging out. */
#ifndef ACCOUNT_H
#define ACCOUNT_H

#include "text.h"

/* Asks for it unseen, and keeps only its hash. Returns its length. */
word ask_password(const char *prompt, const byte *id, byte *password_hash);
/* Begins a keyed call about a user, with the proof. Returns a completion code. */
word begin_keyed_call(word subfunction, const char *user, const byte *password_hash);
/* Of one server, or with 0 of all. Their drives are taken out of PATH. */
void log_out(word server);

#endif
