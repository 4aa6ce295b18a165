/* Splits a command line into options, as NetWare's printing commands do. */
#ifndef OPTIONS_H
#define OPTIONS_H

#include "text.h"

#define OPTION_ROOM 128

struct option {
    /* The words of a name such as /No Form Feed are joined. */
    char name[24];
    /* What follows an equals sign, or the digits in L2. */
    char value[OPTION_ROOM];
};

/* Returns whether there was another. */
int take_option(char **rest, struct option *option);
/* Says that it is not understood, and ends the program. */
void refuse_option(const struct option *option);

#endif
