/* Runs a login script: reads its lines, and follows its IFs and GOTOs. */
#ifndef SCRIPT_H
#define SCRIPT_H

#include "text.h"

/* Set by EXIT, and by Ctrl-C after BREAK ON. No more is run then. */
extern int script_has_ended;

/* Returns a completion code, and says nothing of it. */
word run_script(const char *path);
/* Goes on at a label of the script that is running, or says why it cannot. */
void jump(const char *label);
/* Says what is wrong, with the file and the number of the line that is running. */
void complain(const char *problem, const char *text);

#endif
