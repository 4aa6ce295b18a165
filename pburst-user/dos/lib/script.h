/* Login scripts, in the common part of NetWare's language. */
#ifndef SCRIPT_H
#define SCRIPT_H

#include "text.h"

/* Set by EXIT. No more is run then. */
extern int script_has_ended;
/* What EXIT has asked the shell to run. */
extern char exit_command[];
/* Cleared by SET_TIME OFF. */
extern int sets_time;

/* Returns a completion code, and says nothing of it. */
word run_script(const char *path);

#endif
