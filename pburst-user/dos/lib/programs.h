/* Running another program, found as the command shell would find it. */
#ifndef PROGRAMS_H
#define PROGRAMS_H

#define NOT_RUN (-1)

/* Returns its exit code, or NOT_RUN. Changes the command's text. */
int run_program(char *command);

#endif
