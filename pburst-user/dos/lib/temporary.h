/* The variables that TEMP SET changes only for as long as the login scripts run. */
#ifndef TEMPORARY_H
#define TEMPORARY_H

/* Notes its present value, unless an earlier one is noted. Returns whether there was room. */
int make_temporary(const char *name);
/* Forgets any value that is noted for it. */
void make_lasting(const char *name);
/* Gives each temporary variable the value that was noted. */
void restore_variables(void);

#endif
