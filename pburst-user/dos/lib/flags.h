/* A file's flags, which NetWare also calls attributes, and their names in FLAG's language. */
#ifndef FLAGS_H
#define FLAGS_H

#include "text.h"

/* As a directory entry holds them, low byte first. DOS knows only the first. */
#define FLAG_BYTES 3

struct flag_change {
    byte set[FLAG_BYTES], cleared[FLAG_BYTES];
};

/* Adds a word such as RO, -S or SRW to a change. `removes` is the last sign that was given, and
   holds until the next. Returns whether the word is understood. */
int parse_flags(char *text, struct flag_change *change, int *removes);
void apply_change(const struct flag_change *change, byte *flags);
/* Appends the short name of each flag that is set, after a space. */
void append_flags(char *to, const byte *flags, word room);

#endif
