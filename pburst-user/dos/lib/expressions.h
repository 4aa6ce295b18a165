/* A login script's texts and conditions. Each returns 0 if it does not understand what comes next.
 */
#ifndef EXPRESSIONS_H
#define EXPRESSIONS_H

#include "text.h"

#define LINE_ROOM 256
/* Whether a condition holds, if it is well formed but asks for something that is not known. */
#define UNKNOWN (-1)

/* Copies a text with each %IDENTIFIER, %<VARIABLE> and %2 replaced by its value. */
int expand(char *text, char *to);
/* Quoted texts and identifiers, joined by semicolons. One after the last is left. */
int take_text(char **rest, char *to);
/* Comparisons and MEMBER OF, joined by AND, OR or commas, from left to right. */
int take_condition(char **rest, int *holds);

#endif
