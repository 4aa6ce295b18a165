/* The shell's connections, which it numbers from 1 to 8. */
#ifndef SERVERS_H
#define SERVERS_H

#include "text.h"

#define MOST_SERVERS 8

/* Chooses the default server, or ends the program if there is no shell. */
void require_shell(void);
/* Later calls go to this one. */
void choose_server(word server);
word chosen_server(void);
int is_attached(word server);
/* Good until the next call. */
const char *server_name(word server);
/* 0 unless we are attached to it. */
word server_named(const char *name);
/* Our connection's number on the chosen server. */
word connection_number(void);
/* Chooses a server that we are attached to; with no name, keeps the choice. Says if it cannot. */
int choose_named(const char *name);
/* As that, but first attaches if need be. */
int attach(const char *name);
/* Says so if it is not known. Unless it is attached, its address is left in the reply. */
int find_server(const char *name);
/* Takes SERVER/ off the front of a name, and returns it, or an empty string. */
const char *split_server(char **name);

#endif
