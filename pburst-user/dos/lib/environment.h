/* The environment of the command shell, which outlasts this program. */
#ifndef ENVIRONMENT_H
#define ENVIRONMENT_H

#include "text.h"

#define VALUE_ROOM 512

word shell_environment(void);
/* A variable that is not set is empty. */
void get_variable(const char *name, char *value, word room);
/* An empty value removes it. With no room it says so, changes nothing and returns 0. */
int set_variable(const char *name, const char *value);

#endif
