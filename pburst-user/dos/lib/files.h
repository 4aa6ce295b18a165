/* Reading a whole file, from a server with no drive mapped or through DOS. */
#ifndef FILES_H
#define FILES_H

#include "text.h"

#define NO_FILE 0xFF
#define TOO_LONG 0x01
#define UNREADABLE 0x100

/* Leaves the file, up to any Ctrl-Z, as a string at the start of a new segment, since the
   program's own has too little room. Returns a completion code. */
word load_file(const char *path, word *segment);
void release_file(word segment);
const char *file_problem(word code);
/* By a DOS path. */
int exists(const char *path);

#endif
