/* A made-up PC, on which a whole tool runs on the host. It takes the place of lib/start.s, and
   prints in brackets what the tool has DOS, the NetWare shell or the server do. */
#ifndef PC_H
#define PC_H

#include "dos.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ROOM 256
/* A drive's directory handle is this plus its number. */
#define DRIVE_HANDLES 0x80
#define FAILURE 0xFF
/* The segment that holds the shell's tables. */
#define TABLES 4

struct file {
    /* As SYS:PUBLIC\MENU.BAT or C:\DOS\X.COM. Null past the last. */
    const char *path, *text;
    byte flags;
};

extern struct file files[];
extern byte memory[][0x10000];
/* The directory that each drive leads to. It is empty unless the drive is mapped. */
extern char drives[26][ROOM];

/* What a result of `offset_of` stands for. */
void *near(word offset);
struct file *find_file(const char *path);
/* Whether a name fits a pattern that is a name, or *.* or * with an extension. */
int fits(const char *name, const char *pattern);
/* Returns whether the call is one of the shell's. */
int call_shell(struct registers *call);
/* A text that follows its length. It is good until the next call. */
const char *counted(const byte *text);
/* These two return the completion code. */
word call_volume(word function, const byte *request, byte *answer);
word call_server(word server, word function, const byte *request, byte *answer);
int is_logged_in(word server);

#endif
