/* MAP's language, for the command and for login scripts. */
#ifndef MAPPING_H
#define MAPPING_H

#include "text.h"

/* Whether to ask before a local drive is hidden. */
extern int asks_about_local_drives;

/* Changes its text. Returns an exit code, and says nothing of MISUSED. */
int run_mappings(char *text);
/* As that, but shows neither what it maps nor what it cannot. */
int map_quietly(const char *text);
/* Quietly inserts a search drive at that place, unless the directory is already searched. */
void search_also(word number, const char *path);
/* Adds SYS:LOGIN to the end of the search drives, unless it is among them. */
void search_tools(void);

#endif
