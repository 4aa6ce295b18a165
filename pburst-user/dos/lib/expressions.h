/* A login script's texts and sums. Each function returns 0 if it does not understand them. */
#ifndef EXPRESSIONS_H
#define EXPRESSIONS_H

#include "text.h"

/* NetWare 4 allows a line 512 characters. */
#define LINE_ROOM 514

/* Set when a text is well formed but has no value, as with an identifier that is not known. */
extern int lacks_value;

/* Copies a text with each %IDENTIFIER, %<VARIABLE> and %2 replaced by its value. */
int expand(char *text, char *to);
/* Reads quoted texts, numbers and identifiers, joined by operators. From the tightest, they are
 * / %, + -, << >> and the semicolon. A semicolon at the end of the line is left. */
int take_text(char **rest, char *to);
/* As that, but reads on past what has no value, and only sets `lacks_value`. */
int take_expression(char **rest, char *to);

#endif
