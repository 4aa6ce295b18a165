/* What a login script can ask about: LOGIN_NAME, DAY_OF_WEEK, %2, <TEMP> and their like. */
#ifndef IDENTIFIERS_H
#define IDENTIFIERS_H

#include "ncp.h"

#define PARAMETERS 32
#define MACHINE_ROOM 16
/* NetWare cuts LOGIN_NAME to this many letters. */
#define SHORT_NAME 8

extern struct login script_user;
/* The server, the user, and what followed on LOGIN's command line. Null past the last. */
extern const char *script_parameters[PARAMETERS];
/* How far SHIFT has moved them. It wraps round for a move backwards. */
extern word parameter_shift;
/* Of the last program or ATTACH that the script ran. */
extern word error_level;
/* The user's ID in hexadecimal, as the user's folder in SYS:MAIL is named. */
extern char script_user_id[9];
/* What the statement MACHINE has set. While it is empty, the shell is asked. */
extern char script_machine[MACHINE_ROOM];
/* While this is set, LOGIN_NAME is cut as on NetWare. */
extern int cuts_login_name;

/* What %0 to %9 stand for. */
const char *script_parameter(word digit);
/* If one comes next, appends its value and moves `rest` past it. */
int take_identifier(char **rest, char *to, word room);

#endif
