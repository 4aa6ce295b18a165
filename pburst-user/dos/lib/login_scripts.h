/* Which scripts a login runs: the system's, and then the user's own or else the default one. */
#ifndef LOGIN_SCRIPTS_H
#define LOGIN_SCRIPTS_H

/* Runs them for `script_user`. If `only` is not null, runs that script alone. */
void run_login_scripts(const char *only);

#endif
