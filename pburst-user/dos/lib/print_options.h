/* The options that CAPTURE and NPRINT share, in NetWare's spellings. */
#ifndef PRINT_OPTIONS_H
#define PRINT_OPTIONS_H

#include "ncp.h"

struct print_options {
    const char *server, *queue;
    /* The port counts from 1, and the time-out is in seconds. */
    word port, printer, copies, timeout, form, tab_size, flags;
    int ends_with_program, shows, deletes;
};

/* Ends the program at one that it does not know. */
void parse_print_options(char *rest, struct print_options *options);
/* Chooses the server, and finds the queue that is named or else that of the printer. Ends the
   program if there is none that we may use. */
void find_queue(const struct print_options *options, byte *id, char *name);
/* Returns a completion code. */
word get_queue_name(const byte *id, char *name);
/* Splits an option into its name, which it returns, and its value. Null at the end. */
const char *next_option(char **rest, const char **value);

#endif
