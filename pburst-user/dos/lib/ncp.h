/* NetWare calls, sent as they are through the shell to the server that is chosen. */
#ifndef NCP_H
#define NCP_H

#include "text.h"

#define NAME_ROOM 48
#define USER 1
#define GROUP 2
#define PRINT_QUEUE 3
#define FILE_SERVER 4
/* The most that every shell carries in one call. */
#define MOST_DATA 512

#define NO_OBJECT 0xFC

extern byte reply[];

/* A call is begun, given its arguments in order, and sent. */
void begin_call(word function);
void begin_subcall(word function, word subfunction);
void put_byte(word value);
/* High byte first. */
void put_word(word value);
void put_bytes(const void *bytes, word count);
/* After a byte that counts it. */
void put_text(const char *text);
void put_object(word type, const char *name);
/* Returns the completion code, which is 0 for success. */
word send_call(void);
word word_in_reply(word at);
/* In words, for what the tools can meet. */
const char *reason(word code);

word get_object_id(word type, const char *name, byte *id);
/* Finds the next after `id`, which starts as four bytes of 0xFF. Returns whether there is one. */
int scan_objects(word type, const char *pattern, byte *id, char *name);
/* The first 128 bytes of the value are left in `reply`. */
word read_property(word type, const char *name, const char *property);
int is_member(const char *user, const char *group);

/* Who is logged in on a connection. The name is empty if nobody is. */
struct login {
    byte id[4];
    char name[NAME_ROOM];
    /* Years since 1900, month, day, hour and minute. */
    byte since[5];
};

/* The highest number that a connection to the chosen server can have. */
word last_connection(void);
void get_login(word connection, struct login *login);
/* The network, node and socket are left in `reply`. */
word get_address(word connection);
void append_time(char *to, const byte *time, word room);
/* Its network and node. */
void append_address(char *to, const byte *address, word room);

#endif
