/* Search drives, which are the entries of PATH, counted from 1. One on a server reads "Z:.". */
#ifndef SEARCH_H
#define SEARCH_H

#include "text.h"

/* Reads S2: or SEARCH2:, and moves `rest` past it. Returns 0 if neither comes next. */
word take_search(char **rest);
/* Copies a path, with a drive's letter in place of the S2: or *3: that it may start with. `to` has
   PATH_ROOM bytes. */
void resolve_search(const char *given, char *to);
/* Returns whether PATH has that many entries. */
int get_search(word number, char *entry, word room);
/* DRIVES unless the entry is the current directory of a mapped drive. */
word search_drive(word number);
/* 0 if the drive is not searched. */
word search_number(word drive);
/* Puts an entry, unless it is empty, in that place or else at the end. What was there is removed
   or moved on. Returns whether there was room. */
int set_search(word number, const char *entry, int removes);
/* Gives the shell the drives that PATH now has. NETX looks there for a program's data files. */
void tell_shell_of_search_drives(void);
/* Removes every entry that is on the drive. */
void stop_searching(word drive);

#endif
