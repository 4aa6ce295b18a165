/* The statements of a login script that do something, such as MAP, WRITE and SET. */
#ifndef STATEMENTS_H
#define STATEMENTS_H

/* What EXIT has asked the command shell to run. */
extern char exit_command[];
/* Cleared by SET_TIME OFF and by NO_DEFAULT. */
extern int sets_time, runs_default_script;
/* Set by BREAK ON. */
extern int allows_break;

/* Returns whether it is understood, and complains of any other trouble itself. Changes the text. */
int run_statement(char *rest);

#endif
