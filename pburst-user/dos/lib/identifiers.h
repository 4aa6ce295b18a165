/* What a login script can ask about: LOGIN_NAME, DAY_OF_WEEK, %2, <TEMP> and their like. */
#ifndef IDENTIFIERS_H
#define IDENTIFIERS_H

#include "ncp.h"

#define PARAMETERS 10

extern struct login script_user;
/* The server, the user, and what followed on LOGIN's command line. Null past the last. */
extern const char *script_parameters[PARAMETERS];
/* Of the last program that the script ran. */
extern word error_level;

/* If one comes next, appends its value and moves `rest` past it. */
int take_identifier(char **rest, char *to, word room);

#endif
