/* The options that CAPTURE and NPRINT share, in the spellings of NetWare 3 and 4. */
#ifndef PRINT_OPTIONS_H
#define PRINT_OPTIONS_H

#include "ncp.h"
#include "options.h"

/* A job's flags, as the shell and a queue's entry both hold them. */
#define KEEP 0x04
#define NO_FORM_FEED 0x08
#define NOTIFY 0x10
#define EXPAND_TABS 0x40
#define BANNER 0x80

/* Of a text for the banner, or a form's name. */
#define LABEL_ROOM 13

struct print_options {
    char server[NAME_ROOM], queue[NAME_ROOM];
    /* CAPTURE writes to this file, if there is one, and not to a queue. */
    char file[OPTION_ROOM];
    char banner[LABEL_ROOM], name[LABEL_ROOM], form_name[LABEL_ROOM];
    /* The port counts from 1, and the time-out is in seconds. */
    word port, printer, copies, timeout, form, tab_size, flags;
    int ends_with_program, shows, shows_details, deletes, holds;
    /* Whether to end a capture, to discard what it holds, and to do so for every port. */
    int ends, cancels, takes_all_ports;
};

/* Says which options will have no effect. Ends the program at one that it does not know. D is short
   for DELETE if the tool prints files, and for DETAILS if not. */
void parse_print_options(char *rest, struct print_options *options, int prints_files);
/* Reads a port's number, as in 2, LPT2 or LPT2:. */
int parse_port(char *text, word *port);

#endif
