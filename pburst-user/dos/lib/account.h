/* Logging in and out, and proving a password without sending it. */
#ifndef ACCOUNT_H
#define ACCOUNT_H

#include "text.h"

/* Asks for it unseen, and keeps only its hash. Returns its length. */
word ask_password(const char *prompt, const byte *id, byte *password_hash);
/* Begins a keyed call about a user, with the proof. Returns a completion code. */
word begin_keyed_call(word subfunction, const char *user, const byte *password_hash);
/* Logs in to the chosen server. Asks for the password, unless the user is GUEST, and keeps it for
   `attach_as`. Says so if it is refused, and returns whether it is done. */
int log_in(const char *user);
/* Logs in to one more server, given as [server[/user[;password]]]. With no password it tries that
   of `log_in` before it asks. Returns an exit code. */
int attach_as(char *text, const char *usual_user);
/* Wipes the password that `log_in` kept, since the next program gets this memory as it is. */
void forget_password(void);
/* Puts the refusal of a keyed call in words. */
const char *password_problem(word code);
/* Of one server, or with 0 of all. Their drives are taken out of PATH. */
void log_out(word server);

#endif
