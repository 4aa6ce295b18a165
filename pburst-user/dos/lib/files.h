/* Reading a whole file, from a server with no drive mapped or through DOS. */
#ifndef FILES_H
#define FILES_H

#include "text.h"

#define NO_FILE 0xFF
#define TOO_LONG 0x01

/* Leaves a string, up to any Ctrl-Z. Returns a completion code. */
word load_file(const char *path, char *text, word room);
const char *file_problem(word code);
/* By a DOS path. */
int exists(const char *path);

#endif
