/* What follows IF in a login script. */
#ifndef CONDITIONS_H
#define CONDITIONS_H

/* Whether a condition holds, if it is well formed but asks for something that is not known. */
#define UNKNOWN (-1)

/* Reads comparisons and MEMBER OF, joined by AND, OR or commas, from left to right. Returns 0 if
   it does not understand them. */
int take_condition(char **rest, int *holds);

#endif
